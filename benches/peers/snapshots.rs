//! Snapshots of three variables, beside carrying them by hand.

use std::hint::black_box;
use std::sync::Arc;

use delimited::env::Snapshot;
use delimited::{dlet, dref, dynvar};

use crate::report::{Report, per_call};

dynvar! {
    inheritable static REQUEST: u64;
    inheritable static LANGUAGE: &'static str;
    inheritable static USER: Arc<str>;
}

#[derive(Clone)]
struct Carried {
    request: u64,
    _language: &'static str,
    _user: Arc<str>,
}

scoped_tls::scoped_thread_local!(static CARRIED: Carried);

#[inline(never)]
fn read_ours() -> u64 {
    dref(REQUEST)
}

#[inline(never)]
fn read_carried() -> u64 {
    CARRIED.with(|carried| carried.request)
}

fn under_three<R>(body: impl FnOnce() -> R) -> R {
    dlet(REQUEST, 1, || dlet(LANGUAGE, "en", || dlet(USER, "Ada".into(), body)))
}

pub fn compare(report: &Report) {
    let carried = Carried { request: 1, _language: "en", _user: "Ada".into() };
    let by_hand =
        || per_call(|| _ = black_box(CARRIED.set(&black_box(&carried).clone(), read_carried)));
    let peer = ("a struct cloned, bound and read", by_hand);

    let capture = || under_three(|| per_call(|| drop(black_box(Snapshot::capture()))));
    report.compare("`Snapshot::capture` of three variables", capture, peer, Some(4.0));
    let snapshot = under_three(Snapshot::capture);
    let run = || per_call(|| _ = black_box(black_box(&snapshot).run(read_ours)));
    report.compare("`Snapshot::run` of them, and a read", run, peer, Some(2.5));
}
