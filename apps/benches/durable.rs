//! What a durable flow costs, beside a state machine written by hand and kept as JSON.
//!
//! The peer has no checksum, keys or replay: it is the least that saving the same data could cost.
//! The later tables are of large values, of imports, and of steps that await. To print only some,
//! name them: `turns`, `values`, `imports` or `waits`.

#[path = "../../tests/durable/heap.rs"]
mod heap;
#[path = "../../benches/scale/memory.rs"]
mod memory;
#[path = "support/process.rs"]
mod process;
#[path = "durable/sizes.rs"]
mod sizes;
#[path = "durable/waits.rs"]
mod waits;

use std::env;
use std::hint::black_box;
use std::ops::ControlFlow::{self, Continue};
use std::time::Instant;

use delimited::durable::{Data, Error, Flow, Outcome, Saved, ask, step, step_with};
use serde::{Deserialize, Serialize};

/// Passes over all the rows. Each side of a row keeps its best time.
const PASSES: usize = 200;

#[derive(Serialize, Deserialize)]
struct Machine {
    flow: String,
    id: String,
    log: Vec<(String, u64)>,
}

impl Machine {
    fn with(name: &str, entries: u64) -> Vec<u8> {
        let log = (0..entries).map(|n| (name.to_owned(), n)).collect();
        serde_json::to_vec(&Self { flow: "bench".into(), id: "run".into(), log }).unwrap()
    }

    fn resume(bytes: &[u8]) -> Vec<u8> {
        let mut machine: Self = serde_json::from_slice(bytes).unwrap();
        machine.log.push(("more".into(), machine.log.iter().map(|(_, n)| n).sum()));
        serde_json::to_vec(&machine).unwrap()
    }
}

fn steps(count: u64) {
    let mut sum: u64 = (0..count).map(|n| step("count", |_| n)).sum();
    loop {
        sum += ask::<u64>("more", &sum);
    }
}

fn steps_with_inputs(count: u64) {
    let mut sum: u64 = (0..count).map(|n| step_with("count", &n, |_| n)).sum();
    loop {
        sum += ask::<u64>("more", &sum);
    }
}

fn tally(sum: u64) -> ControlFlow<(), u64> {
    Continue((sum + ask::<u64>("more", &())) % 10)
}

fn saved_from(turn: Result<Outcome<()>, Error>) -> Saved {
    let Outcome::Waiting(saved) = turn.unwrap() else { unreachable!("these flows never end") };
    saved
}

fn bytes_of(turn: Result<Outcome<()>, Error>) -> Vec<u8> {
    saved_from(turn).to_bytes()
}

/// A whole turn, from bytes to bytes.
fn resume<A: Data>(flow: &Flow<A, ()>, bytes: &[u8]) -> Vec<u8> {
    bytes_of(flow.resume(&Saved::from_bytes(bytes).unwrap(), &1))
}

type Work<'a> = Box<dyn Fn() -> Vec<u8> + 'a>;

struct Row<'a> {
    name: String,
    /// What a time is divided by.
    entries: u64,
    target_ns: f64,
    sides: [Work<'a>; 2],
}

impl Row<'_> {
    fn nanoseconds(&self, side: usize) -> f64 {
        let repeats = (500 / self.entries).max(1);
        let start = Instant::now();
        (0..repeats).for_each(|_| drop(black_box(self.sides[side]())));
        start.elapsed().as_secs_f64() * 1e9 / (repeats * self.entries) as f64
    }
}

fn resuming<'a>(flow: &'a Flow<u64, ()>, saved: Vec<u8>, peer: Vec<u8>) -> [Work<'a>; 2] {
    [Box::new(move || resume(flow, &saved)), Box::new(move || Machine::resume(&peer))]
}

fn main() {
    let words = Vec::from_iter(env::args().skip(1).filter(|word| !word.starts_with('-')));
    if let Some(way) = words.iter().find_map(|word| word.parse().ok()) {
        return waits::measure(way);
    }
    let tables: [(&str, fn()); 4] = [
        ("turns", turns),
        ("values", sizes::values),
        ("imports", sizes::imports),
        ("waits", waits::compare),
    ];
    for (name, print) in tables {
        if words.is_empty() || words.iter().any(|word| word == name) {
            print();
            println!();
        }
    }
}

fn turns() {
    let (flow, looping) = (&Flow::new("bench", steps), &Flow::looping("bench", tally));
    let after = |flow, steps, turns| {
        (0..turns).fold(bytes_of(Flow::start(flow, "run", &steps)), |bytes, _| resume(flow, &bytes))
    };
    let inputs = &Flow::new("bench", steps_with_inputs);
    let (young, old) = (after(looping, 0, 1), after(looping, 0, 100_000));
    let sizes = format!("{} bytes after 1 turn, and {} after 100,000", young.len(), old.len());

    let mut rows = Vec::new();
    let mut add =
        |name, entries, target_ns, sides| rows.push(Row { name, entries, target_ns, sides });
    let short = resuming(flow, after(flow, 2, 2), Machine::with("count", 4));
    add("a short resume: 2 steps and 2 answers".into(), 1, 10_000.0, short);
    let late = resuming(looping, old, Machine::with("more", 1));
    add("turn 100,001 of a looping flow".into(), 1, 10_000.0, late);
    for count in [1_000, 10_000] {
        let first: [Work; 2] = [
            Box::new(move || after(flow, count, 0)),
            Box::new(move || Machine::with("count", count)),
        ];
        add(format!("run and log a step, of {count}"), count, 1_000.0, first);
        let again = resuming(flow, after(flow, count, 0), Machine::with("count", count));
        add(format!("load, replay and save a step, of {count}"), count, 1_000.0, again);
    }
    let first: [Work; 2] =
        [Box::new(move || after(inputs, 1_000, 0)), Box::new(|| Machine::with("count", 1_000))];
    add("run and log a `step_with`, of 1000".into(), 1_000, 1_000.0, first);
    let again = resuming(inputs, after(inputs, 1_000, 0), Machine::with("count", 1_000));
    add("load, replay and save a `step_with`, of 1000".into(), 1_000, 1_000.0, again);
    let answers = resuming(flow, after(flow, 0, 1_000), Machine::with("more", 1_000));
    add("load, replay and save an answer, of 1000".into(), 1_000, 1_000.0, answers);

    let mut best = vec![[f64::INFINITY; 2]; rows.len()];
    for _ in 0..PASSES {
        for (row, best) in rows.iter().zip(&mut best) {
            *best = [0, 1].map(|side| best[side].min(row.nanoseconds(side)));
        }
    }

    println!("| work | time | as JSON | ratio | target | bytes | as JSON |");
    println!("| --- | ---: | ---: | ---: | --- | ---: | ---: |");
    for (Row { name, entries, target_ns, sides }, [ours, theirs]) in rows.iter().zip(best) {
        let missed = if ours > *target_ns { ", **missed**" } else { "" };
        let [size, peer_size] = sides.each_ref().map(|work| work().len() as u64 / entries);
        println!(
            "| {name} | {ours:.0} ns | {theirs:.0} ns | {:.2} | ≤ {target_ns} ns{missed} | \
             {size} | {peer_size} |",
            ours / theirs
        );
    }
    println!("\nA step should take at most 64 bytes. The looping flow takes {sizes}.");
}
