//! Bindings around streams, and synchronous code as a stream. Needs the feature `stream`.
//!
//! | to | use |
//! | --- | --- |
//! | bind one variable whenever a [`Stream`](futures_core::Stream) is polled | [`dlet`] |
//! | give a stream the caller's `inheritable` bindings | [`Snapshot::wrap_stream`](crate::env::Snapshot::wrap_stream) |
//! | write a stream as plain code that emits items and waits for futures | [`from_sync`](from_sync()) |
//!
//! These work on any executor. [`future`](crate::future) has the same for futures.
//!
//! A stream sees the bindings of whoever polls it, and not those of the code that made it. That
//! code has often returned by then: a server sends a response's body when the handler is done. So
//! bind what the stream needs around the stream itself:
//!
//! ```
//! use delimited::{dref, dynvar, stream};
//! use tokio_stream::StreamExt;
//!
//! dynvar! { static REQUEST: u32; }
//!
//! # #[tokio::main(flavor = "current_thread")] async fn main() {
//! let lines = tokio_stream::iter(["a", "b"]).map(|line| format!("{}{line}", dref(REQUEST)));
//! assert_eq!(stream::dlet(REQUEST, 7, lines).collect::<Vec<_>>().await, ["7a", "7b"]);
//! # }
//! ```

mod bound;
mod from_sync;

pub use bound::{Bound, Wrapped, dlet};
pub use from_sync::{Emitter, FromSync, from_sync};
