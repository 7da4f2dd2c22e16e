//! A writer whose bytes become the items of a stream.

use std::io::{self, Write};
use std::{fmt, mem};

use super::{gate, turn};
use crate::error::{Error, Refusal};
use crate::stream::Emitter;

/// The most bytes in one item.
const CHUNK: usize = 16 << 10;

/// A buffered [`Write`] that emits its bytes to a stream, in chunks of up to 16 KiB.
///
/// `B` is the type of a chunk, such as `Vec<u8>` or `Bytes`. A chunk is emitted when more is written
/// than fits, and by `flush`. The writer then waits for the consumer, so memory stays constant.
///
/// ```
/// use delimited::{io::Chunks, task};
/// use std::io::{self, Write};
/// use tokio_stream::StreamExt;
///
/// fn report(mut out: Chunks<Vec<u8>>) -> io::Result<()> {
///     (1..=3).try_for_each(|n| writeln!(out, "line {n}"))?;
///     out.finish()
/// }
///
/// # #[tokio::main] async fn main() -> io::Result<()> {
/// // In axum, pass this to `Body::from_stream`.
/// let body = task::spawn_stream(|out| {
///     if let Err(error) = report(Chunks::new(out)) {
///         eprintln!("the report stopped: {error}");
///     }
/// });
/// let chunks: Vec<_> = body.collect::<io::Result<_>>().await?;
/// assert_eq!(chunks.concat(), b"line 1\nline 2\nline 3\n");
/// # Ok(()) }
/// ```
///
/// # Output that is cut short
///
/// Only [`finish`](Self::finish) says that the output is whole. If the writer is dropped without it,
/// the bytes in its buffer are discarded, and the stream gives an error as its last item, when the
/// body has ended. A server then breaks the response off, so its client can tell.
///
/// To give the consumer the real cause, `try_emit` that error: it comes first. A panic in the body
/// comes out of the stream's poll, as it does without a `Chunks`.
///
/// # Errors
///
/// A write fails once the body is cancelled and while it is unwinding: see
/// [the module's page](super#cancellation-and-panics). It also fails where
/// [`try_emit`](Emitter::try_emit) does, as under [`blocking`](crate::future::blocking). That loses a
/// chunk, so every later call fails in the same way.
#[must_use = "without `finish`, the stream ends with an error"]
pub struct Chunks<B> {
    out: Emitter<io::Result<B>>,
    buffer: Vec<u8>,
    /// The first error of `out`.
    health: Result<(), Error>,
}

impl<B: From<Vec<u8>>> Chunks<B> {
    /// A writer to the stream of `out`. Make it inside that stream's body: one that is made anywhere
    /// else fails at each call.
    pub fn new(out: Emitter<io::Result<B>>) -> Self {
        let health = out.begin_part(|| {
            Err(io::Error::other(
                "this stream is cut short: its `Chunks` was dropped without a `finish` that \
                 succeeded",
            ))
        });
        Self { out, buffer: Vec::new(), health }
    }

    /// Emits what is left in the buffer, and marks the output as whole.
    ///
    /// # Errors
    ///
    /// As for a write. The stream then ends with an error.
    pub fn finish(mut self) -> io::Result<()> {
        self.flush()?;
        Ok(self.out.finish_part()?)
    }

    fn admit(&self) -> io::Result<()> {
        gate::before_output()?;
        Ok(self.health.clone()?)
    }

    /// An emit begins no new turn: a consumer that is always ready polls again at once.
    fn emit(&mut self) -> io::Result<()> {
        // If the emit unwinds, the chunk is lost just as if it had failed.
        self.health = Err(Error::CaptureRefused(Refusal::Unwinding));
        self.health = self.out.try_emit(Ok(mem::take(&mut self.buffer).into()));
        Ok(self.health.clone()?)
    }
}

impl<B: From<Vec<u8>>> Write for Chunks<B> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.admit()?;
        if self.buffer.len() == CHUNK {
            self.emit()?;
            self.buffer.reserve_exact(CHUNK);
        }
        let taken = bytes.len().min(CHUNK - self.buffer.len());
        self.buffer.extend_from_slice(&bytes[..taken]);
        turn::spend(taken);
        Ok(taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.admit()?;
        if self.buffer.is_empty() { Ok(()) } else { self.emit() }
    }
}

impl<B> fmt::Debug for Chunks<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Chunks").field("buffered", &self.buffer.len()).finish_non_exhaustive()
    }
}
