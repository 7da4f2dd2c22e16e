//! Snapshots.

#[path = "../support/mod.rs"]
mod support;

mod many;
mod masks;
mod replay;
mod reuse;
mod snapshots;
mod threads;
