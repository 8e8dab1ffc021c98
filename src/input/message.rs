//! What a [batch](super::batch) holds between its numbers, for the command to print in the order of the input.

/// The most characters of an item that its error record repeats.
const MAX_RECORDED_CHARS: usize = 4096;

/// Something to print between two numbers.
pub struct InputMessage {
    /// How many of the batch's numbers come before the message.
    pub after: usize,
    /// The line that a note or an error is about, if it is about one.
    pub line: Option<u64>,
    /// What it is.
    pub kind: MessageKind,
}

/// The kinds of message. The text of a note or an error starts with its file and line.
pub enum MessageKind {
    /// A note for standard error.
    Note(String),
    /// An error for standard error.
    Error(String),
    /// The object that `--error-records` prints in the place of something that cannot be read.
    Record(ErrorRecord),
    /// A line of a table's header, for `--header`.
    Header {
        /// Its number in the file.
        line: u64,
        /// Its bytes, as they stood there.
        text: Vec<u8>,
    },
}

/// Something that cannot be read.
pub struct ErrorRecord {
    /// Its text, or `None` if the fault lies in no one item.
    pub input: Option<String>,
    /// The message, without the file and the line.
    pub error: String,
    /// Its line, or `None` if the fault is of the whole source.
    pub line: Option<u64>,
}

impl ErrorRecord {
    /// Returns a record for `line`, where 0 stands for the whole source.
    pub fn new(input: Option<&str>, error: &str, line: u64) -> Self {
        let input = input.map(|input| input.chars().take(MAX_RECORDED_CHARS).collect());
        Self { input, error: error.into(), line: Some(line).filter(|&line| line > 0) }
    }
}
