//! Holds 10,000 slow streams open on a runtime with two workers, in three ways.
//!
//! Each stream's producer makes eleven chunks of 1 KiB. Its consumer takes the first, waits until
//! all streams are open, and then takes one every 200 ms. So two seconds is the least that reading
//! can take. Each way runs in a process of its own; memory, threads and CPU time need Linux.
//! The memory leaves out what the kernel keeps for each thread.

#[path = "../../benches/scale/memory.rs"]
mod memory;

use std::pin::Pin;
use std::process::Command;
use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{env, fs};

use delimited::task;
use tokio::sync::{Barrier, mpsc};
use tokio_stream::wrappers::ReceiverStream;
use tokio_stream::{Stream, StreamExt};

const STREAMS: usize = 10_000;
const CHUNKS: usize = 11;
const PAUSE: Duration = Duration::from_millis(200);

type Chunks = Pin<Box<dyn Stream<Item = Vec<u8>> + Send>>;
type Open = fn() -> Chunks;

const WAYS: [(&str, Open); 3] = [
    ("`spawn_stream`", || {
        Box::pin(task::spawn_stream(|out| produce(|chunk| out.try_emit(chunk).is_ok())))
    }),
    ("`spawn_blocking` and a channel", || {
        let (sender, receiver) = mpsc::channel(1);
        tokio::task::spawn_blocking(move || produce(|chunk| sender.blocking_send(chunk).is_ok()));
        Box::pin(ReceiverStream::new(receiver))
    }),
    ("the producer rewritten as `async`, and a channel", || {
        let (sender, receiver) = mpsc::channel(1);
        tokio::spawn(async move {
            for n in 0..CHUNKS {
                sender.send(chunk(n)).await.unwrap();
            }
        });
        Box::pin(ReceiverStream::new(receiver))
    }),
];

fn chunk(n: usize) -> Vec<u8> {
    vec![n as u8; 1024]
}

fn produce(mut send: impl FnMut(Vec<u8>) -> bool) {
    assert!((0..CHUNKS).all(|n| send(chunk(n))));
}

async fn consume(mut chunks: Chunks, all_open: Arc<Barrier>) {
    assert_eq!(chunks.next().await, Some(chunk(0)));
    all_open.wait().await;
    for n in 1..CHUNKS {
        tokio::time::sleep(PAUSE).await;
        assert_eq!(chunks.next().await, Some(chunk(n)));
    }
    assert_eq!(chunks.next().await, None);
}

/// A field of `/proc/self/stat`, numbered as in its manual.
fn stat(field: usize) -> Option<usize> {
    let line = fs::read_to_string("/proc/self/stat").ok()?;
    line.rsplit_once(") ")?.1.split(' ').nth(field - 3)?.parse().ok()
}

async fn measure(open: Open) {
    let (before, start) = (memory::resident(), Instant::now());
    let all_open = Arc::new(Barrier::new(STREAMS + 1));
    let consumers =
        Vec::from_iter((0..STREAMS).map(|_| tokio::spawn(consume(open(), all_open.clone()))));
    all_open.wait().await;
    let opening = start.elapsed();

    tokio::time::sleep(PAUSE / 2).await;
    let (held, threads) = (memory::resident(), stat(20));
    for consumer in consumers {
        consumer.await.unwrap();
    }
    let reading = start.elapsed() - opening;

    let cpu = stat(14).zip(stat(15)).map(|(user, system)| 10 * (user + system));
    let each = held.zip(before).map(|(held, before)| held.saturating_sub(before) / STREAMS);
    let [cpu, each, threads] =
        [cpu, each, threads].map(|figure| figure.map_or("?".to_owned(), |n| n.to_string()));
    print!("{} | {} | {cpu} | {each} | {threads}", opening.as_millis(), reading.as_millis());
}

fn main() {
    if let Some(way) = env::args().find_map(|word| word.parse::<usize>().ok()) {
        // With tokio's usual limit of 512 blocking threads, the 513th stream would never open.
        let mut builder = tokio::runtime::Builder::new_multi_thread();
        builder.worker_threads(2).max_blocking_threads(STREAMS).enable_time();
        return builder.build().unwrap().block_on(measure(WAYS[way].1));
    }
    println!("| way | ms to open | ms to read | ms of CPU | bytes per stream | threads |");
    println!("| --- | ---: | ---: | ---: | ---: | ---: |");
    for (way, (name, _)) in WAYS.iter().enumerate() {
        let child =
            Command::new(env::current_exe().unwrap()).arg(way.to_string()).output().unwrap();
        assert!(child.status.success(), "{name}: {}", String::from_utf8_lossy(&child.stderr));
        println!("| {name} | {} |", String::from_utf8_lossy(&child.stdout));
    }
}
