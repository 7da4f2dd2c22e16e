//! Reads, bindings and polls. Every read is made through a call that is not inlined.

use std::cell::Cell;
use std::hint::black_box;
use std::pin::pin;
use std::task::{Context, Poll, Waker};

use delimited::env::Snapshot;
use delimited::{DynVar, dlet, dnew, dref, dset, dwith, dynvar, future, grow_stack};

use crate::report::{Report, per_call};

dynvar! { static OURS: u64; static DEFAULTED: u64 = 1; }
scoped_tls::scoped_thread_local!(static SCOPED: u64);
fluid_let::fluid_let!(static FLUID: u64);
tokio::task_local! { static TASK: u64; }
thread_local! { static PLAIN: Cell<u64> = const { Cell::new(1) }; }

#[inline(never)]
fn read_ours() -> u64 {
    dref(OURS)
}

#[inline(never)]
fn read_default() -> u64 {
    dref(DEFAULTED)
}

#[inline(never)]
fn read_handle(var: DynVar<u64>) -> u64 {
    dref(var)
}

#[inline(never)]
fn borrow_ours() -> u64 {
    dwith(OURS, |value| *value)
}

#[inline(never)]
fn set_ours() -> u64 {
    dset(OURS, 1)
}

#[inline(never)]
fn read_scoped() -> u64 {
    SCOPED.with(|value| *value)
}

#[inline(never)]
fn read_fluid() -> u64 {
    FLUID.get(|value| *value.unwrap())
}

#[inline(never)]
fn read_task() -> u64 {
    TASK.get()
}

#[inline(never)]
fn read_plain() -> u64 {
    black_box(());
    PLAIN.get()
}

fn time(operation: impl Fn() -> u64) -> f64 {
    per_call(|| _ = black_box(operation()))
}

/// Runs `body` under one binding of each of `variables`.
fn under<R>(variables: &[DynVar<u64>], body: impl FnOnce() -> R) -> R {
    match variables {
        [] => body(),
        [first, rest @ ..] => grow_stack(|| dlet(*first, 0, || under(rest, body))),
    }
}

pub fn time_scoped_reads() -> f64 {
    SCOPED.set(&1, || time(read_scoped))
}

pub fn reads(report: &Report) {
    let scoped = ("scoped-tls", time_scoped_reads);
    let of_static = || dlet(OURS, 1, || time(read_ours));
    let var = black_box(dnew());
    let of_handle = || time(|| read_handle(var));
    let others: Vec<_> = (0..10_000).map(|_| dnew()).collect();
    let rebound = vec![dnew(); 10_000];

    report.compare("`dref`, static", of_static, scoped, Some(1.25));
    report.compare("`dref`, static", of_static, ("`thread_local!`", || time(read_plain)), None);
    let fluid = || FLUID.set(1, || time(read_fluid));
    report.compare("`dref`, static", of_static, ("fluid-let", fluid), None);
    let task = || TASK.sync_scope(1, || time(read_task));
    report.compare("`dref`, static", of_static, ("tokio", task), None);
    report.compare("`dref`, from `dnew`", || dlet(var, 1, of_handle), scoped, Some(1.25));
    let crowded = || dlet(var, 1, || under(&others[..100], of_handle));
    report.compare("`dref` under 100 other bindings", crowded, scoped, Some(1.5));
    let buried = || dlet(var, 1, || under(&rebound, of_handle));
    report.compare("`dref` under 10,000 rebindings of another", buried, scoped, Some(1.25));
    let late = || under(&others, || dlet(var, 1, of_handle));
    report.compare("`dref`, bound after 10,000 other variables", late, scoped, None);
    report.compare("`dref` of a default", || time(read_default), scoped, Some(1.5));
    let snapshot = Snapshot::capture();
    let through = || dlet(OURS, 1, || snapshot.run(|| time(read_ours)));
    report.compare("`dref` from inside a snapshot", through, scoped, Some(1.5));
    let default = || snapshot.run(|| time(read_default));
    report.compare("`dref` of a default, inside a snapshot", default, scoped, Some(1.5));
    report.compare("`dwith`", || dlet(OURS, 1, || time(borrow_ours)), scoped, None);
    report.compare("`dset`", || dlet(OURS, 1, || time(set_ours)), scoped, None);
}

pub fn bindings(report: &Report) {
    let ours = || time(|| dlet(OURS, black_box(1), read_ours));
    let scoped = || time(|| SCOPED.set(&black_box(1), read_scoped));
    let fluid = || time(|| FLUID.set(black_box(1), read_fluid));
    let task = || time(|| TASK.sync_scope(black_box(1), read_task));
    let var = black_box(dnew());
    let of_handle = || time(|| dlet(var, black_box(1), || read_handle(var)));
    report.compare("`dlet` and a read, static", ours, ("scoped-tls", scoped), Some(1.5));
    report.compare("`dlet` and a read, static", ours, ("fluid-let", fluid), None);
    report.compare("`dlet` and a read, static", ours, ("tokio", task), None);
    report.compare("`dlet` and a read, from `dnew`", of_handle, ("scoped-tls", scoped), Some(1.5));
}

/// A future that reads at each poll, and never finishes.
fn reading(read: impl Fn() -> u64) -> impl Future<Output = ()> {
    std::future::poll_fn(move |_| {
        black_box(read());
        Poll::Pending
    })
}

fn time_polls(future: impl Future<Output = ()>) -> f64 {
    let mut future = pin!(future);
    let mut cx = Context::from_waker(Waker::noop());
    // As an executor does it: through a pointer whose type is erased.
    let mut task: std::pin::Pin<&mut dyn Future<Output = ()>> = black_box(future.as_mut());
    per_call(|| _ = black_box(task.as_mut().poll(&mut cx)))
}

pub fn futures(report: &Report) {
    let ours = || time_polls(future::dlet(OURS, 1, reading(read_ours)));
    let task = || time_polls(TASK.scope(1, reading(read_task)));
    report.compare("a poll under a binding", ours, ("tokio", task), Some(1.5));
}
