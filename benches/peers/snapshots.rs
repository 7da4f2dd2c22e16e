//! Snapshots of three variables, beside carrying them by hand.

use std::hint::black_box;
use std::sync::Arc;

use delimited::env::Snapshot;
use delimited::{DynVar, dlet, dref, dynvar};

use crate::report::{Report, Target, per_call};

dynvar! {
    inheritable static REQUEST: u64;
    inheritable static USER: Arc<str>;
    inheritable static PATH: String;
    inheritable static LANGUAGE: &'static str;
}

#[derive(Clone)]
struct Carried<T> {
    request: u64,
    _user: Arc<str>,
    _third: T,
}

scoped_tls::scoped_thread_local!(static CARRIED: u64);

#[inline(never)]
fn read_ours() -> u64 {
    dref(REQUEST)
}

#[inline(never)]
fn read_carried() -> u64 {
    CARRIED.with(|request| *request)
}

/// The rows for a number, an `Arc` and `third`.
fn rows<T: Clone>(
    report: &Report,
    (var, third): (DynVar<T>, T),
    rows: [(&'static str, Target); 2],
) {
    let carried = Carried { request: 1, _user: "Ada".into(), _third: third.clone() };
    let by_hand = || {
        per_call(|| {
            let clone = black_box(&carried).clone();
            black_box(CARRIED.set(&black_box(&clone).request, read_carried));
        })
    };
    let peer = ("a struct cloned, bound and read", by_hand);
    let under_three = |body: &mut dyn FnMut()| {
        dlet(REQUEST, 1, || dlet(USER, "Ada".into(), || dlet(var, third.clone(), body)));
    };

    let mut snapshot = Snapshot::default();
    under_three(&mut || snapshot = Snapshot::capture());
    let capture = || {
        let mut time = 0.0;
        under_three(&mut || time = per_call(|| drop(black_box(Snapshot::capture()))));
        time
    };
    let run = || per_call(|| _ = black_box(black_box(&snapshot).run(read_ours)));
    report.compare(rows[0].0, capture, peer, rows[0].1);
    report.compare(rows[1].0, run, peer, rows[1].1);
}

pub fn compare(report: &Report) {
    let capture = ("`Snapshot::capture` of a number, an `Arc` and a `String`", Some(4.0));
    let run = ("`Snapshot::run` of those, and a read", Some(2.5));
    rows(report, (PATH, "/index".to_owned()), [capture, run]);
    let capture = ("`Snapshot::capture`, with a `&str` for the `String`", Some(4.0));
    let run = ("`Snapshot::run`, with a `&str` for the `String`", Some(2.5));
    rows(report, (LANGUAGE, "en"), [capture, run]);
}
