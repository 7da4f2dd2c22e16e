//! Bindings around streams, and synchronous code as a stream. Needs the feature `stream`.
//!
//! This is [`future`](crate::future) for a [`Stream`](futures_core::Stream), and needs no
//! particular executor either.
//!
//! A stream is often polled long after the code that made it has returned: a server sends a
//! response's body when the handler is done. So a stream that needs its maker's bindings has to
//! carry them, by [`dlet`] or [`Snapshot::wrap_stream`](crate::env::Snapshot::wrap_stream).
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
