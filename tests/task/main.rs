//! Spawning on tokio, and the crate's frames among tokio's.

#![cfg(feature = "tokio")]

#[path = "../support/mod.rs"]
mod support;

mod frames;
mod pool;
mod spawn;
mod stream;

use std::time::Duration;

use tokio::runtime::{Builder, Runtime};

/// A `current_thread` runtime, and a `multi_thread` one with two workers.
fn runtimes() -> [Runtime; 2] {
    [Builder::new_current_thread(), Builder::new_multi_thread()]
        .map(|mut builder| builder.worker_threads(2).enable_time().build().unwrap())
}

/// Runs `test` on each of the [`runtimes`], and fails if it hangs.
fn on_each_flavour(test: impl AsyncFn()) {
    for runtime in runtimes() {
        let limited = async { tokio::time::timeout(Duration::from_secs(60), test()).await };
        runtime.block_on(limited).expect("the test ends");
    }
}
