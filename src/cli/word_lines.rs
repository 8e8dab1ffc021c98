//! Writes long runs of nearby 64-bit numbers in decimal, one on each line.

/// The digits that are looked up for each number. Those before them seldom differ from the last number's.
const LOW_DIGITS: usize = 4;
const LOW_LIMIT: u64 = 10u64.pow(LOW_DIGITS as u32);

/// The most bytes of a line: twenty digits and the line ending.
const LONGEST_LINE: usize = 21;

/// Appends the numbers to `text`.
pub fn write(text: &mut Vec<u8>, numbers: &[u64]) {
    static LOW: [[u8; LOW_DIGITS]; LOW_LIMIT as usize] = {
        let (mut table, mut n) = ([[0; LOW_DIGITS]; LOW_LIMIT as usize], 0);
        while n < table.len() {
            let digits = [n / 1000, n / 100 % 10, n / 10 % 10, n % 10];
            table[n] = [b'0' + digits[0] as u8, b'0' + digits[1] as u8, b'0' + digits[2] as u8, b'0' + digits[3] as u8];
            n += 1;
        }
        table
    };
    let (mut rest, mut formatter) = (numbers, itoa::Buffer::new());
    while let Some(&first) = rest.first() {
        let digits = formatter.format(first).as_bytes();
        if first < LOW_LIMIT {
            text.extend(digits.iter().chain(b"\n"));
            rest = &rest[1..];
            continue;
        }
        let (floor, high_len) = (first - first % LOW_LIMIT, digits.len() - LOW_DIGITS);
        let (mut line, start) = ([b'\n'; LONGEST_LINE.next_multiple_of(8)], text.len());
        line[..high_len].copy_from_slice(&digits[..high_len]);
        let count = rest.iter().take_while(|&&n| n >= floor && n - floor < LOW_LIMIT).count();
        // Each line is copied at a fixed length, and the next overwrites what is too much.
        text.resize(start + count * (digits.len() + 1) + line.len(), 0);
        for (at, &n) in (start..).step_by(digits.len() + 1).zip(&rest[..count]) {
            let place = &mut text[at..at + line.len()];
            place.copy_from_slice(&line);
            place[high_len..high_len + LOW_DIGITS].copy_from_slice(&LOW[(n - floor) as usize]);
        }
        text.truncate(text.len() - line.len());
        rest = &rest[count..];
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_lines_are_those_of_the_standard_library_in_either_direction() {
        let around = |power: u32| 10u64.pow(power) - 3..10u64.pow(power) + 3;
        let rising = Vec::from_iter((1..20).flat_map(around).chain(u64::MAX - 2000..=u64::MAX));
        let (numbers, mut text) = (Vec::from_iter(rising.iter().chain(rising.iter().rev()).copied()), b"x".to_vec());
        super::write(&mut text, &numbers);
        assert!(text == numbers.iter().fold("x".to_owned(), |text, n| text + &format!("{n}\n")).into_bytes());
    }
}
