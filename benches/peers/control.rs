//! Stack switches, generators and delimiters.

use std::hint::black_box;
use std::sync::Barrier;
use std::thread;
use std::time::Instant;

use corosensei::stack::DefaultStack;
use corosensei::{Coroutine, Yielder};
use delimited::generator::{Emitter, Generator};
use delimited::{
    Continuation, Prompt, Tail, dlet, dnew, dref, grow_stack, new_prompt, reset, shift0,
    shift0_tail,
};
use generator::Gn;

use crate::report::{BATCH, Report, Row, per_batch, per_call};

/// The rest of a body that pauses until it is told to stop.
struct Paused(Option<Continuation<'static, bool, Paused>>);

fn pause_until_stopped(p: Prompt<'static, Paused>) -> Paused {
    while shift0(p, |rest| Paused(Some(rest))) {}
    Paused(None)
}

/// Times resuming a body, and its pausing again. The body runs inside `around`.
fn time_switches(around: impl FnOnce(&dyn Fn() -> Paused) -> Paused + 'static) -> f64 {
    let p = new_prompt();
    let Paused(mut rest) = reset(p, move || around(&|| pause_until_stopped(p)));
    let time = per_batch(|| {
        for _ in 0..BATCH {
            rest = rest.take().unwrap().resume(true).0;
        }
    });
    assert!(rest.unwrap().resume(false).0.is_none());
    time
}

pub fn time_bare_switches() -> f64 {
    let mut coroutine =
        Coroutine::new(|yielder: &Yielder<bool, ()>, _| while yielder.suspend(()) {});
    coroutine.resume(true);
    let time = per_batch(|| (0..BATCH).for_each(|_| _ = coroutine.resume(true)));
    coroutine.resume(false);
    time
}

#[inline(never)]
fn deep<R>(calls: u32, body: &dyn Fn() -> R) -> R {
    if calls == 0 { body() } else { black_box(deep(calls - 1, body)) }
}

fn under_bindings<R>(count: u32, body: &dyn Fn() -> R) -> R {
    if count == 0 {
        body()
    } else {
        grow_stack(|| dlet(dnew(), 0, || under_bindings(count - 1, body)))
    }
}

pub fn switches(report: &Report) {
    let bare = ("corosensei", time_bare_switches);
    let plain = || time_switches(|body| body());
    report.compare("`shift0` and `resume`", plain, bare, Some(4.0));
    let from_depth = || time_switches(|body| deep(1000, body));
    report.compare("`shift0` and `resume`, 1,000 calls deep", from_depth, bare, Some(4.0));
    let outside = || under_bindings(1000, &plain);
    report.compare("`shift0` and `resume`, 1,000 bindings outside", outside, bare, Some(4.0));
    let inside = || time_switches(|body| dlet(dnew(), 0, body));
    report.compare("`shift0` and `resume`, 1 binding inside", inside, bare, None);
    let tail = || {
        let p = new_prompt();
        let ask = move || shift0_tail(p, |k| Tail::Resume(k, ()));
        reset(p, move || per_batch(|| (0..BATCH).for_each(|_| ask())))
    };
    report.compare("`shift0_tail`", tail, bare, None);
}

fn time_items(mut items: impl Iterator<Item = u64>) -> f64 {
    items.next();
    let time = per_call(|| _ = black_box(items.next()));
    assert_eq!(items.next(), None);
    time
}

/// Calls `body` from a frame of its own, which is entered and left for every item.
#[inline(never)]
fn call(body: impl FnOnce()) {
    body();
    black_box(());
}

pub fn generators(report: &Report) {
    let ours = || time_items(Generator::new(|out| (0..BATCH + 1).for_each(|n| out.emit(n))));
    let theirs = || {
        time_items(Gn::new_scoped(|mut out| {
            (0..BATCH + 1).for_each(|n| out.yield_with(n));
            generator::done!()
        }))
    };
    report.compare("a generator's `next`", ours, ("generator", theirs), Some(1.0));
    let bound = || {
        let items = |out: Emitter<'static, u64>| (0..BATCH + 1).for_each(|n| out.emit(n));
        time_items(Generator::new(move |out| dlet(dnew(), 0, || items(out))))
    };
    let work = "a generator's `next`, 1 binding inside";
    report.compare(work, bound, ("corosensei", time_bare_switches), Some(4.0));

    let ours =
        || time_items(Generator::new(|out| (0..BATCH + 1).for_each(|n| call(|| out.emit(n)))));
    let theirs = || {
        time_items(Gn::new_scoped(|mut out| {
            (0..BATCH + 1).for_each(|n| call(|| out.yield_with(n)));
            generator::done!()
        }))
    };
    report.compare("a generator's `next`, one call per item", ours, ("generator", theirs), None);
    let bare = || {
        let mut items = Coroutine::new(|out: &Yielder<(), u64>, ()| {
            (0..BATCH + 1).for_each(|n| call(|| out.suspend(n)));
        });
        time_items(std::iter::from_fn(|| items.resume(()).as_yield()))
    };
    report.compare("a generator's `next`, one call per item", ours, ("corosensei", bare), None);
}

pub fn delimiters(report: &Report) {
    let p = black_box(new_prompt());
    let ours = || per_call(|| _ = black_box(reset(p, || black_box(1_u64))));
    let bare = || {
        let mut stack = DefaultStack::default();
        per_call(|| {
            let body = |_: &Yielder<(), ()>, ()| black_box(1_u64);
            // SAFETY: the coroutine finishes within the borrow of its stack.
            let mut coroutine = unsafe { Coroutine::with_stack_unchecked(&mut stack, body) };
            black_box(coroutine.resume(()));
        })
    };
    report.compare("an empty `reset`", ours, ("corosensei, reused stack", bare), Some(5.0));
}

/// Nanoseconds per round, over all of `threads`, of making and using a variable and a prompt.
fn time_rounds(threads: usize) -> f64 {
    const ROUNDS: u64 = 2_000_000;
    let start = Barrier::new(threads);
    let work = || {
        start.wait();
        let began = Instant::now();
        for n in 0..ROUNDS {
            let (var, p) = (dnew(), new_prompt());
            let body = move || dlet(var, n, || shift0(p, |k| k.resume(1_u64)) + dref(var));
            black_box(reset(p, body));
        }
        began.elapsed()
    };
    let slowest = thread::scope(|s| {
        let workers: Vec<_> = (0..threads).map(|_| s.spawn(work)).collect();
        workers.into_iter().map(|worker| worker.join().unwrap()).max().unwrap()
    });
    slowest.as_secs_f64() * 1e9 / (ROUNDS * threads as u64) as f64
}

pub fn threads(report: &Report) {
    let work = "a mixed round, on two threads";
    if report.wants(work) {
        let (ours, theirs) = (time_rounds(2), Some(time_rounds(1)));
        report.add(Row { work, peer: "ours, on one", unit: "ns", target: None, ours, theirs });
    }
}
