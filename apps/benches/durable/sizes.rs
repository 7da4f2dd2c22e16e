//! How time and memory grow with a value's size and depth, and what an unchanged import costs.

use std::collections::{BTreeMap, HashMap};
use std::hint::black_box;
use std::time::Instant;

use delimited::durable::{Data, Error, Flow, ask};
use delimited::{dlet, dnew};
use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use crate::heap::usage_of;
use crate::{bytes_of, saved_from};

const PASSES: usize = 7;

/// Its fields are out of order, so that it must be sorted to be hashed, and to be compared with the
/// `Value` that it is read as. That is the slowest way through.
#[derive(Serialize)]
#[serde(untagged)]
enum Nest {
    Level { inner: Box<Nest>, data: u8 },
    Core(Value),
}

fn nest(bytes: usize, depth: usize) -> Nest {
    let core = Nest::Core(json!(vec!["123456789"; bytes / 10]));
    (0..depth).fold(core, |inner, _| Nest::Level { inner: inner.into(), data: 0 })
}

/// A map of so many bytes, in no order, whose entries are as small as they can be.
struct Crowd(usize);

impl Serialize for Crowd {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_map((0..self.0 / 2).map(|n| (n * 7 % 24, n % 23)))
    }
}

/// The best time in nanoseconds, and the most heap at once, each for one byte of the value.
fn per_byte<T>(bytes: usize, work: impl Fn() -> T) -> String {
    let time = |_| {
        let start = Instant::now();
        black_box(work());
        start.elapsed()
    };
    let best = (0..PASSES).map(time).min().unwrap().as_secs_f64() * 1e9;
    let peak = usage_of(|| drop(work())).peak as f64;
    format!("{:.1} | {:.1}", best / bytes as f64, peak / bytes as f64)
}

fn row(name: &str, bytes: usize, measure: impl Fn(usize) -> String) {
    println!("| {name} | {} KB | {} | {} |", bytes / 1000, measure(bytes), measure(10 * bytes));
}

pub fn values() {
    let flow = Flow::new("bench", |()| {
        black_box(ask::<Value>("any", &()));
        while ask::<bool>("more", &()) {}
    });
    let first = saved_from(flow.start("run", &()));
    let second = saved_from(flow.resume(&first, &0));

    println!("| work | size | ns a byte | heap a byte | ns at ten times the size | heap |");
    println!("| --- | ---: | ---: | ---: | ---: | ---: |");
    row("serde_json writes a flat value and reads it as a `Value`", 200_000, |bytes| {
        let answer = nest(bytes, 1);
        per_byte(bytes, || {
            serde_json::from_slice::<Value>(&serde_json::to_vec(&answer).unwrap()).unwrap()
        })
    });
    for (shape, depth) in [("flat", 1), ("120 deep", 120)] {
        row(&format!("take an answer as a `Value`, {shape}"), 200_000, |bytes| {
            let answer = nest(bytes, depth);
            per_byte(bytes, || flow.resume(&first, &answer).unwrap())
        });
        row(&format!("replay that answer, {shape}"), 200_000, |bytes| {
            let saved = saved_from(flow.resume(&first, &nest(bytes, depth)));
            per_byte(bytes, || flow.resume(&saved, &true).unwrap())
        });
    }
    row("refuse a map of two-byte entries", 1_600_000, |bytes| {
        per_byte(bytes, || {
            assert!(matches!(flow.resume(&second, &Crowd(bytes)), Err(Error::WrongAnswer { .. })));
        })
    });
    let flow = Flow::new("bench", |()| while !ask::<BTreeMap<u8, u8>>("map", &()).is_empty() {});
    let first = saved_from(flow.start("run", &()));
    row("take that map, which sorts it", 160_000, |bytes| {
        per_byte(bytes, || flow.resume(&first, &Crowd(bytes)).unwrap())
    });
}

/// The size of a flow after 50 turns, each of whose hosts has made the same map afresh.
fn after_50_turns<M: Data + Clone + FromIterator<(String, u32)>>(entries: u32) -> usize {
    let prices = dnew::<M>();
    let flow = Flow::new("bench", |()| while ask::<bool>("more", &()) {}).import("prices", prices);
    let map = || (0..entries).map(|n| (format!("item {n}"), n)).collect();
    let first = dlet(prices, map(), || flow.start("run", &()));
    let next = |turn, _| dlet(prices, map(), || flow.resume(&saved_from(turn), &true));
    bytes_of((0..50).fold(first, next)).len()
}

pub fn imports() {
    println!(
        "| entries in an unchanged import | bytes after 50 turns, as a `HashMap` | as a `BTreeMap` |"
    );
    println!("| ---: | ---: | ---: |");
    for entries in [100, 1_000] {
        let hashed = after_50_turns::<HashMap<_, _>>(entries);
        println!("| {entries} | {hashed} | {} |", after_50_turns::<BTreeMap<_, _>>(entries));
    }
}
