//! Bindings around futures, and synchronous code as a future.

#[path = "../support/mod.rs"]
mod support;

mod bound;
mod from_sync;
