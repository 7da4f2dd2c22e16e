//! Effects: `signal` under each kind of handler.

use std::hint::black_box;

use delimited::Tail;
use delimited::condition::{Resumable, Verdict, handle, intercept, monitor, monitor_ref, signal};

use crate::control::time_bare_switches;
use crate::report::{BATCH, Report, per_batch, per_call};
use crate::variables::time_scoped_reads;

struct Get;

impl Resumable for Get {
    type Answer = u64;
}

/// A call that is not inlined, as the peer's read is.
#[inline(never)]
fn get() -> u64 {
    signal(Get)
}

fn time_gets() -> f64 {
    per_call(|| _ = black_box(get()))
}

fn under_other_handlers(count: u32, body: &dyn Fn() -> f64) -> f64 {
    if count == 0 {
        body()
    } else {
        handle(|| under_other_handlers(count - 1, body), |time: f64| time)
    }
}

pub fn compare(report: &Report) {
    let scoped = ("scoped-tls", time_scoped_reads);
    let answer = |Get| Verdict::Resume(1);
    report.compare("`signal` to a `monitor`", || monitor(time_gets, answer), scoped, Some(3.0));
    let crowded = || monitor(|| under_other_handlers(100, &time_gets), answer);
    report.compare("`signal` to a `monitor`, under 100 other handlers", crowded, scoped, Some(3.0));
    report.compare("`signal` to a `monitor_ref`", || monitor_ref(time_gets, &answer), scoped, None);

    let bare = ("corosensei", time_bare_switches);
    let inlined = || per_batch(|| (0..BATCH).for_each(|_| _ = black_box(signal(Get))));
    let deep = || intercept(inlined, |Get, k| Tail::Resume(k, 1));
    report.compare("`signal` and resume through `intercept`", deep, bare, Some(5.0));
}
