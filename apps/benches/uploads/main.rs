//! Reads `.tar.gz` uploads on a runtime with two workers, in three ways and under three loads.
//!
//! Meanwhile another thread sends a small upload the same way every 5 ms, and times it. Each run has
//! a process of its own, the ways take turns, and each figure is the median of the rounds. Memory is
//! the growth of the resident set, and leaves out what the kernel keeps for each thread. It needs
//! Linux, as threads and CPU time do. A word on the command line selects the loads that have it.

mod loads;
#[path = "../../../benches/scale/memory.rs"]
mod memory;
#[path = "../support/process.rs"]
mod process;
mod ways;

use std::io::{self, Read, Write};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, thread};

use loads::{Load, SMALL};
use ways::Way;

const ROUNDS: usize = 3;
const COLUMNS: [&str; 7] =
    ["ms", "ms of CPU", "MiB", "threads", "small: median ms", "99th percentile", "worst"];

fn or_nan(figure: Option<usize>) -> f64 {
    figure.map_or(f64::NAN, |figure| figure as f64)
}

fn cpu_ms() -> f64 {
    or_nan(process::cpu_ms())
}

fn resident_mib() -> f64 {
    or_nan(memory::resident()) / f64::from(1 << 20)
}

fn ms_since(start: Instant) -> f64 {
    1e3 * start.elapsed().as_secs_f64()
}

fn percentile(mut figures: Vec<f64>, percent: usize) -> f64 {
    figures.sort_by(f64::total_cmp);
    figures[(figures.len() - 1) * percent / 100]
}

async fn run(load: Load, archive: &'static [u8], way: Way) -> f64 {
    let start = Instant::now();
    let client = |n| async move {
        tokio::time::sleep_until((start + load.ramp * n / load.clients).into()).await;
        load.send(archive, way).await;
    };
    for client in Vec::from_iter((0..load.clients).map(|n| tokio::spawn(client(n)))) {
        client.await.unwrap();
    }
    ms_since(start)
}

fn measure(load: Load, archive: &'static [u8], way: Way) -> [f64; COLUMNS.len()] {
    // With tokio's usual limit of 512 blocking threads, the bridge would make the others queue.
    let mut builder = tokio::runtime::Builder::new_multi_thread();
    builder.worker_threads(2).max_blocking_threads(load.clients as usize + 1).enable_time();
    let (runtime, small) = (builder.build().unwrap(), &*SMALL.archive().leak());

    let (cpu, before) = (cpu_ms(), resident_mib());
    let (mut latencies, mut held, mut threads) = (Vec::new(), f64::NAN, f64::NAN);
    let mut sampled = None;
    let running = runtime.spawn(run(load, archive, way));
    while !running.is_finished() {
        thread::sleep(Duration::from_millis(5));
        let start = Instant::now();
        runtime.block_on(runtime.spawn(SMALL.send(small, way))).unwrap();
        latencies.push(ms_since(start));
        // Seldom, since the kernel visits every thread to answer.
        if sampled.is_none_or(|at| ms_since(at) > 500.0) {
            held = held.max(resident_mib() - before);
            threads = threads.max(or_nan(process::threads()));
            sampled = Some(Instant::now());
        }
    }
    let [median, high, worst] = [50, 99, 100].map(|percent| percentile(latencies.clone(), percent));
    [runtime.block_on(running).unwrap(), cpu_ms() - cpu, held, threads, median, high, worst]
}

fn measure_in_child(load: usize, archive: &[u8], way: usize) -> Vec<f64> {
    let mut command = Command::new(env::current_exe().unwrap());
    command.args(["--child", &load.to_string(), &way.to_string()]);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(archive).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success(), "{} failed", ways::ALL[way].0);
    String::from_utf8(output.stdout).unwrap().lines().map(|line| line.parse().unwrap()).collect()
}

fn main() {
    let words = Vec::from_iter(env::args().skip(1).filter(|word| word != "--bench"));
    if let ["--child", load, way] = Vec::from_iter(words.iter().map(String::as_str))[..] {
        let ([load, way], mut archive) = ([load, way].map(|n| n.parse::<usize>().unwrap()), vec![]);
        io::stdin().read_to_end(&mut archive).unwrap();
        let figures = measure(loads::ALL[load].1, archive.leak(), ways::ALL[way].1);
        return figures.iter().for_each(|figure| println!("{figure}"));
    }
    println!("| uploads | way | {} |", COLUMNS.join(" | "));
    println!("| --- | --- |{}", " ---: |".repeat(COLUMNS.len()));
    for (number, (name, load)) in loads::ALL.into_iter().enumerate() {
        if !words.iter().all(|word| name.contains(word)) {
            continue;
        }
        let archive = load.archive();
        let round = |_| [0, 1, 2].map(|way| measure_in_child(number, &archive, way));
        let rounds = Vec::from_iter((0..ROUNDS).map(round));
        for (way, (way_name, _)) in ways::ALL.iter().enumerate() {
            print!("| {name} | {way_name} |");
            for (column, decimals) in [0, 0, 1, 0, 2, 1, 1].into_iter().enumerate() {
                let median = percentile(rounds.iter().map(|it| it[way][column]).collect(), 50);
                print!(" {median:.decimals$} |");
            }
            println!();
        }
    }
}
