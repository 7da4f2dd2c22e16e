//! Pinned bodies beside tokio's own ways, on a runtime with two workers.
//!
//! The first table holds 10,000 slow streams open, in three ways. The second, which the argument
//! `costs` gives alone, times single operations.
//!
//! Each stream's producer makes eleven chunks of 1 KiB. Its consumer takes the first, waits until
//! all streams are open, and then takes one every 200 ms. So two seconds is the least that reading
//! can take. Each way runs in a process of its own; memory, threads and CPU time need Linux.
//! The memory leaves out what the kernel keeps for each thread.

#[path = "../../benches/scale/memory.rs"]
mod memory;
#[path = "support/process.rs"]
mod process;

use std::env;
use std::hint::black_box;
use std::pin::Pin;
use std::sync::Arc;
use std::time::{Duration, Instant};

use delimited::future::wait;
use delimited::{dynvar, future, task};
use tokio::runtime::{Builder, Handle, Runtime};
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

async fn measure(open: Open) {
    let (before, start) = (memory::resident(), Instant::now());
    let all_open = Arc::new(Barrier::new(STREAMS + 1));
    let consumers =
        Vec::from_iter((0..STREAMS).map(|_| tokio::spawn(consume(open(), all_open.clone()))));
    all_open.wait().await;
    let opening = start.elapsed();

    tokio::time::sleep(PAUSE / 2).await;
    let (held, threads) = (memory::resident(), process::threads());
    for consumer in consumers {
        consumer.await.unwrap();
    }
    let reading = start.elapsed() - opening;

    let cpu = process::cpu_ms();
    let each = held.zip(before).map(|(held, before)| held.saturating_sub(before) / STREAMS);
    let [cpu, each, threads] =
        [cpu, each, threads].map(|figure| figure.map_or("?".to_owned(), |n| n.to_string()));
    print!("{} | {} | {cpu} | {each} | {threads}", opening.as_millis(), reading.as_millis());
}

dynvar! {
    inheritable static REQUEST: u64;
    inheritable static DEADLINE: u64;
    inheritable static TENANT: Arc<str>;
}

/// Nanoseconds for each of `count` operations, done by a task that has three variables bound.
fn time(runtime: &Runtime, count: u32, work: impl Future<Output = ()> + Send + 'static) -> f64 {
    let work = future::dlet(TENANT, "acme".into(), work);
    let work = future::dlet(REQUEST, 1, future::dlet(DEADLINE, 2, work));
    let start = Instant::now();
    runtime.block_on(runtime.spawn(work)).unwrap();
    start.elapsed().as_secs_f64() * 1e9 / f64::from(count)
}

/// Prints the medians of rounds in which the two are taken in turn.
fn compare<A, B>(names: &str, count: u32, ours: fn(u32) -> A, theirs: fn(u32) -> B)
where
    A: Future<Output = ()> + Send + 'static,
    B: Future<Output = ()> + Send + 'static,
{
    let runtime = runtime();
    let rounds = [(); 15].map(|()| {
        let pair = [time(&runtime, count, ours(count)), time(&runtime, count, theirs(count))];
        [pair[0], pair[1], pair[0] / pair[1]]
    });
    let [ours, theirs, ratio] = [0, 1, 2].map(|column| {
        let mut figures = rounds.map(|round| round[column]);
        figures.sort_by(f64::total_cmp);
        figures[figures.len() / 2]
    });
    println!("| {names} | {ours:.0} | {theirs:.0} | {ratio:.2} |");
}

fn costs() {
    println!("| work | against | ns | its ns | ratio |");
    println!("| --- | --- | ---: | ---: | ---: |");
    compare(
        "`spawn_sync`, awaited | `spawn_blocking`",
        5_000,
        |count| async move {
            for n in 0..count {
                assert_eq!(task::spawn_sync(move || n).await.unwrap(), n);
            }
        },
        |count| async move {
            for n in 0..count {
                assert_eq!(tokio::task::spawn_blocking(move || n).await.unwrap(), n);
            }
        },
    );
    compare(
        "an item of `spawn_stream` | `spawn_blocking` and a channel of one",
        5_000,
        |count| async move {
            let items = task::spawn_stream(move |out| (0..count).for_each(|n| out.emit(n)));
            assert_eq!(items.fold(0, |seen, _| seen + 1).await, count);
        },
        |count| async move {
            let (sender, receiver) = mpsc::channel(1);
            tokio::task::spawn_blocking(move || {
                (0..count).try_for_each(|n| sender.blocking_send(n))
            });
            assert_eq!(ReceiverStream::new(receiver).fold(0, |seen, _| seen + 1).await, count);
        },
    );
    compare(
        "`wait` for a ready future | `Handle::block_on`",
        500_000,
        |count| async move {
            let job = move || (0..count).for_each(|n| _ = black_box(wait(async { n })));
            task::spawn_sync(job).await.unwrap();
        },
        |count| async move {
            let runtime = Handle::current();
            let job = move || (0..count).for_each(|n| _ = black_box(runtime.block_on(async { n })));
            tokio::task::spawn_blocking(job).await.unwrap();
        },
    );
}

fn slow_streams() {
    println!("| way | ms to open | ms to read | ms of CPU | bytes per stream | threads |");
    println!("| --- | ---: | ---: | ---: | ---: | ---: |");
    process::print_rows(WAYS.map(|(name, _)| name));
}

fn runtime() -> Runtime {
    // With tokio's usual limit of 512 blocking threads, the 513th stream would never open.
    let mut builder = Builder::new_multi_thread();
    builder.worker_threads(2).max_blocking_threads(STREAMS).enable_time().build().unwrap()
}

fn main() {
    if let Some(way) = env::args().find_map(|word| word.parse::<usize>().ok()) {
        return runtime().block_on(measure(WAYS[way].1));
    }
    if !env::args().any(|word| word == "costs") {
        slow_streams();
        println!();
    }
    costs();
}
