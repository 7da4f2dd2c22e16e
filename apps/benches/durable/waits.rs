//! 10,000 flows whose steps await, all at once, in four ways.
//!
//! Each run has two turns, and goes through its bytes in between. Each turn has five steps that
//! sleep for 100 ms, so a second is the least that this can take. Before those, every run waits in
//! a step until all have begun. Each way runs in a process of its own. Memory, the process's
//! threads and CPU time need Linux, and the memory leaves out what the kernel keeps for each
//! thread.

use std::collections::HashSet;
use std::sync::{LazyLock, Mutex, OnceLock};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use delimited::durable::{Flow, Outcome, Saved, ask, step, step_with};
use delimited::future::{blocking, from_sync, wait};
use delimited::task;
use tokio::runtime::Builder;
use tokio::sync::Barrier;
use tokio::task::{JoinHandle, LocalSet};
use tokio::time::sleep;

use crate::{memory, process};

const RUNS: u64 = 10_000;
const STEPS: u64 = 5;

static ALL_BEGUN: LazyLock<Barrier> = LazyLock::new(|| Barrier::new(RUNS as usize));
/// The process's memory and its number of threads, when all have begun.
static FULLEST: OnceLock<[Option<usize>; 2]> = OnceLock::new();
static THREADS_USED: LazyLock<Mutex<HashSet<ThreadId>>> = LazyLock::new(Mutex::default);

async fn meet() {
    THREADS_USED.lock().unwrap().insert(thread::current().id());
    if ALL_BEGUN.wait().await.is_leader() {
        FULLEST.get_or_init(|| [memory::resident(), process::threads()]);
    }
}

async fn call(input: u64) -> u64 {
    sleep(Duration::from_millis(100)).await;
    input + 1
}

fn as_a_flow(run: u64) -> u64 {
    static FLOW: Flow<u64, u64> = Flow::new("bench", |start| {
        let calls =
            |sum| (0..STEPS).fold(sum, |sum, _| step_with("call", &sum, |_| wait(call(sum))));
        step("meet", |_| wait(meet()));
        calls(calls(start) + ask::<u64>("more", &()))
    });
    let Ok(Outcome::Waiting(saved)) = FLOW.start(&run.to_string(), &run) else { unreachable!() };
    let saved = Saved::from_bytes(&saved.to_bytes()).unwrap();
    let Ok(Outcome::Done(sum)) = FLOW.resume(&saved, &0) else { unreachable!() };
    sum
}

async fn as_a_future(mut sum: u64) -> u64 {
    meet().await;
    for _ in 0..2 * STEPS {
        sum = call(sum).await;
    }
    sum
}

type Spawn = fn(u64) -> JoinHandle<u64>;

async fn run_all(runs: impl Iterator<Item = u64>, spawn: Spawn) {
    for (run, task) in Vec::from_iter(runs.map(|run| (run, spawn(run)))) {
        assert_eq!(task.await.unwrap(), run + 2 * STEPS);
    }
}

fn on_two_workers(spawn: Spawn) {
    let mut builder = Builder::new_multi_thread();
    builder.worker_threads(2).max_blocking_threads(RUNS as usize).enable_time();
    builder.build().unwrap().block_on(run_all(0..RUNS, spawn));
}

fn on_two_local_sets() {
    let half = |first| {
        let runtime = Builder::new_current_thread().enable_time().build().unwrap();
        let spawn = |run| tokio::task::spawn_local(from_sync(move || as_a_flow(run)));
        LocalSet::new().block_on(&runtime, run_all((first..RUNS).step_by(2), spawn));
    };
    let other = thread::spawn(move || half(1));
    half(0);
    other.join().unwrap();
}

const WAYS: [(&str, fn()); 4] = [
    ("`spawn_sync`", || on_two_workers(|run| task::spawn_sync(move || as_a_flow(run)))),
    ("`from_sync`, on two `LocalSet`s", on_two_local_sets),
    ("`spawn_blocking` and `blocking`", || {
        on_two_workers(|run| task::spawn_blocking(move || blocking(|| as_a_flow(run))));
    }),
    ("plain `async`, which saves nothing", || on_two_workers(|run| tokio::spawn(as_a_future(run)))),
];

/// Prints the figures of one way, which is all that this process does.
pub fn measure(way: usize) {
    let (before, start) = (memory::resident(), Instant::now());
    WAYS[way].1();
    let (time, [held, threads]) = (start.elapsed().as_millis(), *FULLEST.get().unwrap());

    let cpu = process::cpu_ms();
    let each = held.zip(before).map(|(held, before)| held.saturating_sub(before) / RUNS as usize);
    let [cpu, each, threads] =
        [cpu, each, threads].map(|figure| figure.map_or("?".to_owned(), |n| n.to_string()));
    print!("{time} | {cpu} | {each} | {} | {threads}", THREADS_USED.lock().unwrap().len());
}

pub fn compare() {
    println!("| way | ms | ms of CPU | bytes a run | threads that run them | threads in all |");
    println!("| --- | ---: | ---: | ---: | ---: | ---: |");
    process::print_rows(WAYS.map(|(name, _)| name));
}
