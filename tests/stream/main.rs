//! Bindings around streams, and synchronous code as a stream.

#![cfg(feature = "stream")]

#[path = "../support/mod.rs"]
mod support;

mod bound;
mod from_sync;

use std::pin::pin;
use std::task::Poll;

use tokio_stream::{Stream, StreamExt};

fn poll_next<S: Stream + Unpin>(stream: &mut S) -> Poll<Option<S::Item>> {
    support::poll(&mut pin!(stream.next()))
}

fn items<S: Stream>(stream: S) -> Vec<S::Item> {
    support::block_on(stream.collect())
}
