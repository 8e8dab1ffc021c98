//! Keeps a private key out of messages, when one is given where numbers were expected. Whatever format then misreads it
//! would quote its lines.

/// What PEM, OpenSSL's listing and a JSON Web Key hold before, or near, their secrets.
const MARKS: [&[u8]; 3] = [b"PRIVATE KEY-----", b"Private-Key:", b"\"kty\""];
pub const LONGEST_MARK: usize = MARKS[0].len();

/// Returns whether a text holds what may be a private key.
pub fn has_private_key(text: &[u8]) -> bool {
    // Each mark has this letter, and a list of numbers does not. This search has no early exit, so that it is
    // vectorised.
    let has_letter = text.iter().fold(false, |found, &byte| found | (byte | 0x20 == b'k'));
    has_letter
        && MARKS.iter().any(|mark| text.windows(mark.len()).any(|window| window[0] == mark[0] && window == *mark))
}

/// Returns a message without the input that it quotes.
pub fn redacted(message: &str) -> String {
    const HINT: &str = "primecheck audit";
    let is_kept = |at: usize, part: &str| at.is_multiple_of(2) || part == HINT || part.ends_with("PRIVATE KEY");
    let parts =
        Vec::from_iter(message.split('`').enumerate().map(|(at, part)| if is_kept(at, part) { part } else { "..." }));
    let text = parts.join("`");
    if text == message || text.contains(HINT) { text } else { format!("{text} (the input holds a key: use `{HINT}`)") }
}
