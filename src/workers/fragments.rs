//! Splits a message into fragments of bounded size, and joins them again, for `ranks`. MPI counts the bytes of a
//! message in an `i32`, so it cannot send 2 GiB at once.
//!
//! Every fragment but the last has the full size. The last is shorter, possibly empty, and so marks the end.

/// Returns the fragments of a message. `size` must be above 0.
pub fn split(message: &[u8], size: usize) -> impl Iterator<Item = &[u8]> {
    let full = message.chunks_exact(size);
    let last = full.remainder();
    full.chain([last])
}

/// Reassembles a message from the fragments that `next` returns. `next` is not called again after the last fragment.
pub fn join(size: usize, mut next: impl FnMut() -> Vec<u8>) -> Vec<u8> {
    let mut message = next();
    let mut latest_len = message.len();
    while latest_len == size {
        let fragment = next();
        latest_len = fragment.len();
        message.extend(fragment);
    }
    message
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn messages_in_a_row_come_back_whole_from_bounded_fragments() {
        let messages = Vec::from_iter((0..=20).map(|len| Vec::from_iter(len..2 * len)));
        for size in [1, 2, 5, 20, 21] {
            let mut fragments = messages.iter().flat_map(|message| split(message, size));
            let mut next = || Vec::from(fragments.next().filter(|fragment| fragment.len() <= size).unwrap());
            for message in &messages {
                assert_eq!(join(size, &mut next), *message);
            }
            assert_eq!(fragments.next(), None);
        }
    }
}
