//! Synchronous I/O over asynchronous I/O. Needs the feature `tokio`.
//!
//! A library that knows only [`Read`](std::io::Read) and [`Write`](std::io::Write), such as a
//! decompressor or a serializer, can work on a socket without a thread of its own.
//!
//! | the library is to | give it | and run it in |
//! | --- | --- | --- |
//! | read, write or seek something of tokio's | a [`SyncIo`] | [`spawn_sync`](crate::task::spawn_sync), or any other place where [`wait`](crate::future::wait) works |
//! | write a stream, such as a response | a [`Chunks`] | [`spawn_stream`](crate::task::spawn_stream) or [`stream::from_sync`](crate::stream::from_sync()) |
//!
//! ```
//! use delimited::{io::SyncIo, task};
//! use std::io::{BufRead, BufReader};
//! use tokio::io::AsyncWriteExt;
//!
//! # #[tokio::main] async fn main() -> std::io::Result<()> {
//! let (mut peer, socket) = tokio::io::duplex(4);
//! let lines = task::spawn_sync(|| BufReader::new(SyncIo::new(socket)).lines().nth(1));
//! peer.write_all(b"first\nsecond\n").await?;
//! assert_eq!(lines.await?.unwrap()?, "second");
//! # Ok(()) }
//! ```
//!
//! # Cancellation and panics
//!
//! Once a body is cancelled, each call fails with an [`io::Error`](std::io::Error) that holds
//! [`Error::Cancelled`](crate::Error::Cancelled). Its kind is `Other`, which nothing retries, so the
//! library returns by its usual path for errors.
//!
//! Many writers finish their format when they are dropped. After a cancellation or a panic, that
//! would make half an archive look whole. So writes also fail while the thread is unwinding. They
//! do not panic, so a destructor can try them safely.
//!
//! The general rules of [cancellation](crate::coroutine#cancellation) still hold. A `from_sync`
//! body that was not made `cooperative` is unwound from where it is suspended. So is a body that
//! ignores a thousand of these errors, since it might never end.
//!
//! # Giving way
//!
//! A peer that is always ready would never make the body wait. So both types look at the clock
//! after every 64 calls or 4 KiB, and let the thread's other tasks run if the body has had it for a
//! millisecond. A timeout or an abort takes effect there too.
//!
//! They can do that only when they are called. A decompressor that is handed 32 KiB may make 32 MiB
//! of it before it reads again. If it takes a [`BufRead`](std::io::BufRead), give it the `SyncIo`
//! itself, which it then calls for each piece of output. For that, the reader inside must be an
//! `AsyncBufRead`, so a bare socket needs tokio's `BufReader`.

mod chunks;
mod gate;
mod sync_io;
mod turn;

pub use chunks::Chunks;
pub use sync_io::SyncIo;
