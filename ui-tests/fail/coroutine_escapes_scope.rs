//! Neither a scoped coroutine nor its suspender can leave the scope.

use delimited::coroutine::Coroutine;
use delimited::scope;

fn coroutine() {
    let _ = scope(|s| Coroutine::scoped(s, |co, ()| co.suspend(())));
}

fn suspender() {
    let mut kept = None;
    scope(|s| drop(Coroutine::<(), (), ()>::scoped(s, |co, ()| kept = Some(co))));
}

fn main() {}
