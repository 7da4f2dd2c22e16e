//! Bindings around futures, and synchronous code as a future.

#[path = "../support/mod.rs"]
mod support;

mod blocking;
mod bound;
mod destructors;
mod from_sync;
mod look;
mod wakers;
