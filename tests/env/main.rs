//! Snapshots.

#[path = "../support/mod.rs"]
mod support;

mod masks;
mod snapshots;
mod threads;
