//! Lets [`lines`](super::lines) ask whether more input has arrived without waiting for it. The standard library cannot
//! ask that of a pipe, so a thread reads ahead into a channel.

use std::io::{self, Read};
use std::sync::mpsc::{Receiver, channel, sync_channel};

/// The most bytes that are read at once.
pub const CHUNK: usize = 1 << 16;
const CHUNKS_AHEAD: usize = 24;

type ChunkResult = io::Result<Vec<u8>>;

/// A source that is read directly until [`Self::is_ready`] is first called, and through a thread after that.
pub enum ReadAhead {
    Direct(Box<dyn Read + Send>),
    /// A regular file, which always counts as ready. It is therefore divided into the same batches on every run.
    File(Box<dyn Read + Send>),
    Threaded {
        chunks: Receiver<ChunkResult>,
        next: Option<ChunkResult>,
    },
}

impl ReadAhead {
    /// Reads into `room`, which must have space for [`CHUNK`] bytes.
    pub fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Direct(source) | Self::File(source) => source.read(room),
            Self::Threaded { chunks, next } => {
                let chunk =
                    next.take().unwrap_or_else(|| chunks.recv().unwrap_or_else(|end| Err(io::Error::other(end))))?;
                room[..chunk.len()].copy_from_slice(&chunk);
                Ok(chunk.len())
            }
        }
    }

    /// Returns whether the next read is known not to wait.
    pub fn is_ready(&mut self) -> bool {
        if let Self::File(_) = self {
            return true;
        } else if let Self::Threaded { chunks, next } = self {
            *next = next.take().or_else(|| chunks.try_recv().ok());
            return next.is_some();
        }
        let ((give_source, source), (give_chunk, chunks)) = (channel::<Self>(), sync_channel(CHUNKS_AHEAD));
        let read_ahead = move || {
            let (Ok(mut source), mut room) = (source.recv(), vec![0; CHUNK]) else { return };
            loop {
                let chunk = source.read(&mut room).map(|len| room[..len].to_vec());
                let is_last =
                    chunk.as_ref().map_or_else(|error| error.kind() != io::ErrorKind::Interrupted, Vec::is_empty);
                if give_chunk.send(chunk).is_err() || is_last {
                    return;
                }
            }
        };
        // If the thread cannot be started, reading stays direct, which only makes the batches smaller.
        if std::thread::Builder::new().spawn(read_ahead).is_ok() {
            _ = give_source.send(std::mem::replace(self, Self::Threaded { chunks, next: None }));
        }
        false
    }
}
