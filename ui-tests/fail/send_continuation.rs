//! A continuation stays on its thread: its frames may hold anything.

use delimited::Continuation;

fn spawn(_: impl Future + Send) {}

fn resume_elsewhere(k: Continuation<'static, (), ()>) {
    spawn(async move { k.resume(()) });
}

fn main() {}
