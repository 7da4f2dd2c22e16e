//! Spawning on tokio, and the crate's frames among tokio's.

#![cfg(feature = "tokio")]

#[path = "../support/mod.rs"]
mod support;

mod frames;
mod look;
mod paused;
mod pool;
mod shutdown;
mod spawn;
mod stream;

use std::sync::mpsc;
use std::time::Duration;

use delimited::task;
use tokio::runtime::{Builder, Runtime};
use tokio::task::JoinHandle;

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

/// Spawns `body` on `runtime`, and returns once it is about to run.
fn running_on(runtime: &Runtime, body: impl FnOnce() + Send + 'static) -> JoinHandle<()> {
    let (_current, (start, started)) = (runtime.enter(), mpsc::channel());
    let handle = task::spawn_sync(move || {
        start.send(()).unwrap();
        body();
    });
    started.recv().unwrap();
    handle
}
