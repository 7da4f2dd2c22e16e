//! The work that is counted. Each row includes its loop, and all but a generator's include
//! a call through `&dyn Fn`.

use std::cell::{Cell, RefCell};
use std::future::poll_fn;
use std::hint::black_box;
use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use delimited::condition::{
    Resumable, Verdict, handle, intercept, monitor, monitor_ref, raise, signal,
};
use delimited::env::Snapshot;
use delimited::generator::{Emitter, Generator};
use delimited::{
    Continuation, Tail, abort, dlet, dnew, dref, dset, dupp, dwith, dynvar, future, multishot,
    new_prompt, reset, shift0, shift0_tail,
};

pub struct Row {
    pub work: &'static str,
    /// Does the work so many times.
    pub run: fn(u64),
}

const fn row(work: &'static str, run: fn(u64)) -> Row {
    Row { work, run }
}

dynvar! {
    static NUMBER: u64;
    static DEFAULTED: u64 = 1;
    inheritable static REQUEST: u64;
    inheritable static TENANT: u64;
    inheritable static USER: Arc<str>;
}
scoped_tls::scoped_thread_local!(static SCOPED: u64);

pub const ROWS: &[Row] = &[
    row("a scoped-tls read", |n| SCOPED.set(&1, || repeat(n, &|| SCOPED.with(|value| *value)))),
    row("`dref`, static", |n| dlet(NUMBER, 1, || repeat(n, &|| dref(NUMBER)))),
    row("`dref`, from `dnew`", |n| {
        let var = black_box(dnew());
        dlet(var, 1, || repeat(n, &move || dref(var)));
    }),
    row("`dref` of a default", |n| repeat(n, &|| dref(DEFAULTED))),
    row("`dwith`", |n| dlet(NUMBER, 1, || repeat(n, &|| dwith(NUMBER, |value| *value)))),
    row("`dset`", |n| dlet(NUMBER, 1, || repeat(n, &|| dset(NUMBER, 2)))),
    row("a scoped-tls binding", |n| repeat(n, &|| SCOPED.set(&1, || black_box(1)))),
    row("`dlet`", |n| repeat(n, &|| dlet(NUMBER, 1, || black_box(1)))),
    row("`dupp`", |n| dlet(NUMBER, 1, || repeat(n, &|| dupp(NUMBER, black_box)))),
    row("a poll under a binding", polls),
    row("`Snapshot::capture` of two `u64`s and an `Arc<str>`, and its drop", |n| {
        under_three(|| repeat(n, &|| (drop(black_box(Snapshot::capture())), 0).1));
    }),
    row("`Snapshot::run` of that, and a read", |n| {
        let snapshot = under_three(Snapshot::capture);
        repeat(n, &|| snapshot.run(|| dref(REQUEST)));
    }),
    row("an empty `reset`", |n| {
        let p = black_box(new_prompt());
        repeat(n, &move || reset(p, || black_box(1)));
    }),
    row("`shift0` and `resume`", switches),
    row("`shift0_tail`", |n| {
        let p = new_prompt();
        reset(p, move || repeat(n, &move || shift0_tail(p, |k| Tail::Resume(k, 1))));
    }),
    row("a generator's `next`", |n| items(n, Generator::new(naturals))),
    row("a generator's `next`, 1 binding inside", |n| {
        items(n, Generator::new(|out| dlet(NUMBER, 1, || naturals(out))));
    }),
    row("a generator's `next`, with two places that emit", |n| items(n, Generator::new(signed))),
    row("`handle`, with nothing raised", |n| repeat(n, &|| handle(|| black_box(1), |Get| 0))),
    row("`raise` to a `handle`", |n| repeat(n, &|| handle(|| raise(Get), |Get| 0))),
    row("`reset` and `abort`", |n| {
        let p = black_box(new_prompt());
        repeat(n, &move || reset(p, move || abort(p, 1)));
    }),
    row("`signal` to a `monitor`", |n| monitor(|| repeat(n, &|| signal(Get)), answer)),
    row("`signal` to a `monitor_ref`", |n| monitor_ref(|| repeat(n, &|| signal(Get)), &answer)),
    row("`signal` and resume through `intercept`", |n| {
        intercept(move || repeat(n, &|| signal(Get)), |Get, k| Tail::Resume(k, 1));
    }),
    row("a multi-shot `reset`, `shift0` and first resume", |n| {
        let p = black_box(multishot::new_prompt());
        repeat(n, &move || multishot::reset(p, move || multishot::shift0(p, |k| k.resume(1))));
    }),
    row("a later resume, with an empty log", |n| later_resumes(n, 0)),
    row("a later resume, after 100 logged shifts", |n| later_resumes(n, 100)),
];

#[inline(never)]
fn repeat(times: u64, work: &dyn Fn() -> u64) {
    for _ in 0..times {
        black_box(black_box(work)());
    }
}

fn polls(times: u64) {
    let reads = poll_fn(|_| (black_box(dref(NUMBER)), Poll::<()>::Pending).1);
    let task = pin!(future::dlet(NUMBER, 1, reads));
    let task = RefCell::new(task);
    let poll = || task.borrow_mut().as_mut().poll(&mut Context::from_waker(Waker::noop()));
    repeat(times, &|| poll().is_ready().into());
}

fn under_three<R>(body: impl FnOnce() -> R) -> R {
    dlet(REQUEST, 1, || dlet(TENANT, 2, || dlet(USER, "Ada".into(), body)))
}

fn switches(times: u64) {
    struct Paused(Continuation<'static, (), Option<Paused>>);
    let p = new_prompt();
    let rest = Cell::new(reset(p, move || {
        loop {
            shift0(p, |rest| Some(Paused(rest)));
        }
    }));
    repeat(times, &|| (rest.set(rest.take().unwrap().0.resume(())), 0).1);
}

fn naturals(out: Emitter<'static, u64>) {
    for n in 0.. {
        out.emit(n);
    }
}

fn signed(out: Emitter<'static, u64>) {
    for n in 0.. {
        out.emit(n);
        out.emit(black_box(n).wrapping_neg());
    }
}

#[inline(never)]
fn items(times: u64, items: Generator<'static, u64>) {
    items.take(times as usize).for_each(|item| _ = black_box(item));
}

struct Get;

impl Resumable for Get {
    type Answer = u64;
}

fn answer(_: Get) -> Verdict<u64, ()> {
    Verdict::Resume(black_box(1))
}

/// Resumes a capture that comes after so many others.
fn later_resumes(times: u64, shifts: u64) {
    let p = multishot::new_prompt();
    multishot::reset(p, move || {
        let sum: u64 = (0..shifts).map(|_| multishot::shift0::<u64, _>(p, |k| k.resume(1))).sum();
        sum + multishot::shift0::<u64, _>(p, move |k| (repeat(times, &|| k.resume(1)), 0).1)
    });
}
