//! A continuation or a coroutine cannot go to another thread.

use delimited::coroutine::Coroutine;
use delimited::{Continuation, multishot};

/// `Send`, with a diagnostic that names no private field.
trait Sendable {}

#[diagnostic::do_not_recommend]
impl<T: Send> Sendable for T {}

fn send(_: impl Sendable) {}

fn one_shot(k: Continuation<'static, (), ()>) {
    send(k);
}

fn multi_shot(k: multishot::Continuation<'static, (), ()>) {
    send(k);
}

fn coroutine(body: Coroutine<'static, (), (), ()>) {
    send(body);
}

fn main() {
    send(delimited::new_prompt::<()>());
}
