//! Stock synchronous libraries in bodies that wait, written as a user would first write them.

mod readers;
mod shared_state;
mod writers;

use std::time::Duration;

use tokio::runtime::Builder;

/// Runs `test` on a runtime whose pinned bodies share so many threads, and fails if it hangs.
fn on_threads(threads: usize, test: impl Future<Output = ()>) {
    let runtime = Builder::new_multi_thread().worker_threads(threads).enable_all().build().unwrap();
    let limited = async { tokio::time::timeout(Duration::from_secs(60), test).await };
    runtime.block_on(limited).expect("the test ends");
}

/// Bytes that do not compress, and are the same each time.
fn noise(length: usize) -> Vec<u8> {
    let states =
        std::iter::successors(Some(1_u32), |n| Some(n.wrapping_mul(747_796_405).wrapping_add(1)));
    states.map(|state| (state >> 24) as u8).take(length).collect()
}
