//! Leaving frames early: cancellation, `abort` and `raise`.

use std::future::Future;
use std::hint::black_box;
use std::panic::{self, AssertUnwindSafe};
use std::pin::Pin;

use delimited::condition::{handle, raise};
use delimited::generator::{Emitter, Generator};
use delimited::{Error, abort, new_prompt, reset};
use genawaiter::rc::{Co, Gen};

use crate::report::{Report, per_slow_call};

const DEPTH: u32 = 20;

#[inline(never)]
fn walk(depth: u32, out: Emitter<'static, u32>) -> Result<(), Error> {
    if depth > 0 {
        let label = black_box(String::from("a node"));
        walk(depth - 1, out)?;
        out.try_emit(label.len() as u32)?;
        walk(depth - 1, out)?;
    }
    Ok(())
}

fn walk_async(depth: u32, out: &Co<u32>) -> Pin<Box<dyn Future<Output = ()> + '_>> {
    Box::pin(async move {
        if depth > 0 {
            let label = black_box(String::from("a node"));
            walk_async(depth - 1, out).await;
            out.yield_(label.len() as u32).await;
            walk_async(depth - 1, out).await;
        }
    })
}

fn time_two_items<I: Iterator<Item = u32>>(make: impl Fn() -> I) -> f64 {
    per_slow_call(|| assert_eq!(make().take(2).sum::<u32>(), 12))
}

/// Calls `leave` under this many frames.
#[inline(never)]
fn under(frames: u32, leave: &dyn Fn() -> u32) -> u32 {
    if frames == 0 { leave() } else { black_box(under(frames - 1, leave)) }
}

fn time_bare(body: impl Fn() -> u32) -> f64 {
    per_slow_call(|| assert!(panic::catch_unwind(AssertUnwindSafe(&body)).is_err()))
}

pub fn compare(report: &Report) {
    let theirs = || {
        time_two_items(|| Gen::new(|out| async move { walk_async(DEPTH, &out).await }).into_iter())
    };
    let cooperative =
        || time_two_items(|| Generator::new(|out| _ = walk(DEPTH, out)).cooperative());
    let work = "a cooperative generator, dropped 20 calls deep";
    report.compare(work, cooperative, ("genawaiter", theirs), Some(1.0));
    let unwound = || time_two_items(|| Generator::new(|out| _ = walk(DEPTH, out)));
    report.compare(
        "a plain generator, dropped 20 calls deep",
        unwound,
        ("genawaiter", theirs),
        None,
    );

    let throw = || -> u32 { panic::resume_unwind(Box::new(())) };
    let p = black_box(new_prompt());
    let aborted = || per_slow_call(|| assert_eq!(reset(p, move || abort(p, 1)), 1));
    report.compare(
        "`reset` and `abort`",
        aborted,
        ("`resume_unwind`", || time_bare(throw)),
        Some(1.3),
    );
    let raised =
        || per_slow_call(|| assert_eq!(handle(|| under(10, &|| raise(1_u32)), |n: u32| n), 1));
    let bare = ("`resume_unwind`", || time_bare(|| under(10, &throw)));
    report.compare("`raise` across ten frames", raised, bare, Some(1.3));
}
