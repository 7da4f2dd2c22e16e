//! A program built with `panic = "abort"`. It runs the scenario that its argument names, and
//! reports on standard error, where `tests/process/panic_abort.rs` checks it.

#![deny(unsafe_code)]

#[allow(dead_code)]
#[path = "../../support/bodies.rs"]
mod bodies;
#[allow(unsafe_code)]
#[path = "../../support/counting.rs"]
mod counting;
#[allow(dead_code)]
#[path = "../../support/tasks.rs"]
mod tasks;

mod cancel;
mod durable;
mod effects;
mod shop;

use std::cell::Cell;
use std::env;

use delimited::{
    abort, barrier, dlet, dnew, dref, dwith, dynvar, multishot, new_prompt, reset, scope, shift0,
    try_abort,
};

const _: () = assert!(cfg!(panic = "abort"));

dynvar! { static LEVEL: u32; }

struct Noisy;

impl Drop for Noisy {
    fn drop(&mut self) {
        eprintln!("dropped");
    }
}

/// Calls `leave` from frames that own a value and a binding.
fn inside_frames<T>(leave: impl FnOnce() -> T) -> T {
    let _local = Noisy;
    dlet(LEVEL, 2, leave)
}

fn drop_continuations() {
    let (p, q) = (new_prompt(), multishot::new_prompt());
    reset(p, move || inside_frames(|| shift0(p, drop)));
    multishot::reset(q, move || inside_frames(|| multishot::shift0(q, drop)));
}

fn abort_a_body() {
    let p = new_prompt();
    let answer = reset(p, move || {
        let error = || try_abort(p, 0).err();
        eprintln!("refused: {:?}, {:?}", barrier(error), dwith(LEVEL, |_| error()));
        inside_frames(|| abort(p, 7))
    });
    eprintln!("answer {answer} at level {}", dref(LEVEL));
}

fn leave_a_scope_early() {
    scope(|s| {
        let p = s.new_prompt();
        reset(p, move || shift0(p, drop));
    });
}

fn diverge() {
    let (p, var, is_replay) = (multishot::new_prompt(), dnew(), Cell::new(false));
    let body = move || {
        if is_replay.replace(true) {
            dref(var)
        }
        multishot::shift0(p, |k| (0..2).for_each(|_| _ = k.try_resume(())))
    };
    dlet(var, (), || multishot::reset(p, body));
}

fn main() {
    let scenario = match env::args().nth(1).as_deref() {
        Some("shop") => shop::run,
        Some("durable") => durable::run,
        Some("step") => durable::fail_in_a_step,
        Some("drop") => drop_continuations,
        Some("abort") => abort_a_body,
        Some("scope") => leave_a_scope_early,
        Some("diverge") => diverge,
        Some("cooperate") => cancel::cooperate,
        Some("resist") => cancel::resist,
        Some("resist-in-scope") => cancel::resist_in_a_scope,
        Some("effects") => effects::run,
        Some("raise") => effects::raise_a_condition,
        other => panic!("there is no scenario {other:?}"),
    };
    dlet(LEVEL, 1, || {
        scenario();
        eprintln!("went on at level {}", dref(LEVEL));
    });
}
