//! The traits of `std::io`, over those of tokio.

use std::future::poll_fn;
use std::io::{self, BufRead, IoSlice, Read, Seek, SeekFrom, Write};
use std::mem;
use std::pin::pin;

use tokio::io::{
    AsyncBufRead, AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncSeek, AsyncSeekExt, AsyncWrite,
    AsyncWriteExt,
};

use super::{gate, turn};
use crate::future::try_wait;

/// Makes one of tokio's readers or writers a synchronous one. Each call
/// [waits](crate::future::wait) until it is ready, which suspends the task and not the thread.
///
/// It has [`Read`], [`BufRead`], [`Write`] and [`Seek`] where `T` has tokio's counterpart and is
/// `Unpin`. Like a [`File`](std::fs::File) it has no buffer. For a library that reads or writes a few
/// bytes at a time, put std's `BufReader` or `BufWriter` around it, which is faster than tokio's
/// inside it.
///
/// ```
/// use delimited::{io::SyncIo, task};
/// use std::io::{self, BufWriter, Write};
/// use tokio::io::AsyncReadExt;
///
/// # #[tokio::main] async fn main() -> io::Result<()> {
/// let (mut peer, socket) = tokio::io::duplex(4);
/// let sending = task::spawn_sync(|| {
///     let mut out = BufWriter::new(SyncIo::new(socket));
///     (1..=3).try_for_each(|n| writeln!(out, "line {n}"))?;
///     out.into_inner()?.shutdown()
/// });
/// let mut text = String::new();
/// peer.read_to_string(&mut text).await?;
/// assert_eq!(text, "line 1\nline 2\nline 3\n");
/// sending.await?
/// # }
/// ```
///
/// # Errors
///
/// Besides those of `T`, a call fails
///
/// - once the body is cancelled, and a write also while it is unwinding: see
///   [the module's page](super#cancellation-and-panics);
/// - where [`try_wait`] does, as when there is no task around it. The [`Error`](crate::Error) is
///   inside the `io::Error`.
///
/// A body that leaves early by `?` is neither cancelled nor unwinding. An encoder that it drops then
/// writes its trailer, as it would to a file. A [`Chunks`](super::Chunks) guards against that too.
#[derive(Debug)]
pub struct SyncIo<T> {
    inner: T,
}

impl<T> SyncIo<T> {
    /// Wraps `inner`. This needs no task and no runtime, so it can be done before the body starts.
    pub fn new(inner: T) -> Self {
        Self { inner }
    }

    /// The reader or writer inside.
    pub fn get_ref(&self) -> &T {
        &self.inner
    }

    /// The reader or writer inside. What is written straight to it is never refused, so a body that
    /// is ending can still send a last message, under [`blocking`](crate::future::blocking).
    pub fn get_mut(&mut self) -> &mut T {
        &mut self.inner
    }

    /// Gives the reader or writer back. No bytes are held here, so none are lost.
    pub fn into_inner(self) -> T {
        self.inner
    }
}

impl<T: AsyncWrite + Unpin> SyncIo<T> {
    /// Flushes the writer and closes it, so that the peer sees the end. `Write` has no such call,
    /// and some writers need it, such as those for TLS.
    ///
    /// # Errors
    ///
    /// As for a write.
    pub fn shutdown(&mut self) -> io::Result<()> {
        gate::before_output()?;
        complete(self.inner.shutdown())
    }
}

impl<T: AsyncRead + Unpin> Read for SyncIo<T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        gate::before_input()?;
        transfer(self.inner.read(buffer))
    }
}

impl<T: AsyncBufRead + Unpin> BufRead for SyncIo<T> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        gate::before_input()?;
        complete(self.inner.fill_buf())
    }

    fn consume(&mut self, bytes: usize) {
        turn::spend(bytes);
        self.inner.consume(bytes);
    }
}

impl<T: AsyncWrite + Unpin> Write for SyncIo<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        gate::before_output()?;
        transfer(self.inner.write(bytes))
    }

    fn write_vectored(&mut self, slices: &[IoSlice<'_>]) -> io::Result<usize> {
        gate::before_output()?;
        transfer(self.inner.write_vectored(slices))
    }

    fn flush(&mut self) -> io::Result<()> {
        gate::before_output()?;
        complete(self.inner.flush())
    }
}

impl<T: AsyncSeek + Unpin> Seek for SyncIo<T> {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        gate::before_input()?;
        complete(self.inner.seek(position))
    }
}

/// Waits for an operation that returns how many bytes it has moved.
fn transfer(operation: impl Future<Output = io::Result<usize>>) -> io::Result<usize> {
    complete(operation).inspect(|&bytes| turn::spend(bytes))
}

fn complete<R>(operation: impl Future<Output = io::Result<R>>) -> io::Result<R> {
    let (mut operation, mut was_pending) = (pin!(operation), false);
    try_wait(poll_fn(|cx| {
        if mem::replace(&mut was_pending, true) {
            turn::after_wait();
        }
        operation.as_mut().poll(cx)
    }))?
}
