//! A paused body stays on its thread.

use delimited::Continuation;

fn spawn(_: impl FnOnce() + Send) {}

fn hand_over(k: Continuation<'static, (), ()>) {
    spawn(move || k.resume(()));
}

fn main() {}
