//! Spawns tasks that take three values along, on a runtime with two workers.
//!
//! `task::spawn` takes three inheritable variables. Its peer clones a struct of the same values out
//! of a task-local, and spawns that task-local's scope. Each task reads one value. The two take
//! turns, and the best batch of each counts.

use std::sync::Arc;
use std::time::Instant;

use delimited::{dref, dynvar, future, task};
use tokio::task::JoinHandle;

const TASKS: usize = 10_000;
const ROUNDS: usize = 100;

dynvar! {
    inheritable static REQUEST: u64;
    inheritable static TENANT: u64;
    inheritable static USER: Arc<str>;
}

#[derive(Clone)]
struct Locals {
    request: u64,
    _tenant: u64,
    _user: Arc<str>,
}

tokio::task_local! { static LOCALS: Locals; }

fn ours() -> JoinHandle<u64> {
    task::spawn(async { dref(REQUEST) })
}

fn theirs() -> JoinHandle<u64> {
    tokio::spawn(LOCALS.scope(LOCALS.get(), async { LOCALS.with(|locals| locals.request) }))
}

/// Nanoseconds for each task, when they are spawned and then awaited so many `at_once`.
async fn batch(spawn: fn() -> JoinHandle<u64>, at_once: usize) -> f64 {
    let (mut tasks, start) = (Vec::with_capacity(at_once), Instant::now());
    for _ in 0..TASKS / at_once {
        tasks.extend((0..at_once).map(|_| spawn()));
        for task in tasks.drain(..) {
            assert_eq!(task.await.unwrap(), 1);
        }
    }
    start.elapsed().as_secs_f64() * 1e9 / TASKS as f64
}

async fn our_batch(at_once: usize) -> f64 {
    let parent = future::dlet(USER, "Ada".into(), batch(ours, at_once));
    tokio::spawn(future::dlet(REQUEST, 1, future::dlet(TENANT, 2, parent))).await.unwrap()
}

async fn their_batch(at_once: usize) -> f64 {
    let locals = Locals { request: 1, _tenant: 2, _user: "Ada".into() };
    tokio::spawn(LOCALS.scope(locals, batch(theirs, at_once))).await.unwrap()
}

#[tokio::main(worker_threads = 2)]
async fn main() {
    println!("| tasks at once | `task::spawn` | a task-local's scope | ratio |");
    println!("| ---: | ---: | ---: | ---: |");
    for at_once in [1, 100, TASKS] {
        let (mut ours, mut theirs) = (f64::MAX, f64::MAX);
        for _ in 0..ROUNDS {
            ours = ours.min(our_batch(at_once).await);
            theirs = theirs.min(their_batch(at_once).await);
        }
        println!("| {at_once} | {ours:.0} ns | {theirs:.0} ns | {:.2} |", ours / theirs);
    }
}
