//! Bindings around futures, and synchronous code as a future.
//!
//! | to | use |
//! | --- | --- |
//! | bind a variable for the whole of a future, across its `.await`s | [`dlet`] |
//! | make a future of synchronous code | [`from_sync`](from_sync()) |
//! | wait for a future, at any call depth in that code | [`wait`](wait()), [`try_wait`] |
//! | make those waits block the thread instead | [`blocking`] |
//!
//! All of them work with any executor. What such a future binds is seen only inside it. Any variable
//! that it does not bind comes from whoever polls it.
//!
//! ```
//! use delimited::{dref, dynvar, future};
//!
//! dynvar! { static REQUEST: u32; }
//!
//! fn deep_in_sync_code() -> u32 {
//!     future::wait(tokio::task::yield_now());
//!     dref(REQUEST)
//! }
//!
//! # #[tokio::main(flavor = "current_thread")] async fn main() {
//! let task = |id| future::dlet(REQUEST, id, future::from_sync(deep_in_sync_code));
//! assert_eq!(tokio::join!(task(1), task(2)), (1, 2));
//! # }
//! ```

mod bound;
mod budget;
mod from_sync;
mod park;
mod wait;
mod within;

pub use bound::{Bound, dlet};
pub use from_sync::{FromSync, from_sync};
pub use wait::{blocking, try_wait, wait};

#[cfg(feature = "tokio")]
pub(crate) use park::during_sleeps;
#[cfg(feature = "tokio")]
pub(crate) use wait::is_blocking;
#[cfg(feature = "durable")]
pub(crate) use wait::task_variable;
pub(crate) use within::{Bindings, Within};
#[cfg(feature = "stream")]
pub(crate) use {bound::Binding, from_sync::from_sync_with, wait::Pauser};
