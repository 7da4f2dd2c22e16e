//! Snapshots.

#[path = "../support/mod.rs"]
mod support;

mod many;
mod masks;
mod replay;
mod snapshots;
mod threads;
