//! Decompresses a source that starts with gzip's signature, and passes any other through. [`decode`](super::decode) is
//! the next stage.

use std::io::{self, BufReader, Chain, Cursor, ErrorKind, Read};

use flate2::bufread::MultiGzDecoder;

const SIGNATURE: [u8; 2] = [0x1f, 0x8b];

/// Little is read ahead, since the progress bar goes by the compressed bytes that have been read.
const READ_AHEAD_BYTES: usize = 1 << 12;

/// A source whose first bytes have been taken off it to be looked at.
type Peeked<R> = Chain<Cursor<Vec<u8>>, R>;

/// A reader of a source's content. A cut or damaged archive gives an error once all that precedes the fault has been
/// read, and never a clean end.
pub enum Decompressed<R> {
    /// The source is `None` if it was empty.
    Unread(Option<R>),
    Plain(Peeked<R>),
    Gzip(Box<MultiGzDecoder<BufReader<Peeked<R>>>>),
}

impl<R: Read> Decompressed<R> {
    pub fn new(source: R) -> Self {
        Self::Unread(Some(source))
    }

    /// Chooses the variant from the bytes of the first read, and from one more if needed.
    fn begin(&mut self, mut source: R, first: &[u8]) -> io::Result<()> {
        let mut start = first.to_vec();
        if start == SIGNATURE[..1] {
            source.by_ref().take(1).read_to_end(&mut start)?;
        }
        let (is_gzip, source) = (start.starts_with(&SIGNATURE), Cursor::new(start).chain(source));
        *self = match is_gzip {
            true => Self::Gzip(Box::new(MultiGzDecoder::new(BufReader::with_capacity(READ_AHEAD_BYTES, source)))),
            false => Self::Plain(source),
        };
        Ok(())
    }
}

impl<R: Read> Read for Decompressed<R> {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Plain(source) => source.read(room),
            Self::Gzip(decoder) => decoder.read(room).map_err(|error| match error.kind() {
                ErrorKind::UnexpectedEof => io::Error::new(ErrorKind::InvalidData, "its gzip data is cut short"),
                ErrorKind::InvalidInput | ErrorKind::InvalidData => {
                    io::Error::new(ErrorKind::InvalidData, format!("its gzip data is damaged: {error}"))
                }
                _ => error,
            }),
            Self::Unread(unread) => {
                let len = unread.as_mut().map_or(Ok(0), |source| source.read(room))?;
                // A terminal would wait for more if it were read again after its end.
                let Some(source) = unread.take().filter(|_| len > 0) else { return Ok(0) };
                self.begin(source, &room[..len])?;
                self.read(room)
            }
        }
    }
}
