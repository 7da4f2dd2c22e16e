//! A coroutine cannot hand out a borrow of its own stack, nor keep an input that ends before it does.

use delimited::coroutine::Coroutine;
use delimited::scope;

fn main() {
    scope(|s| {
        let _ = Coroutine::scoped(s, |co, ()| {
            let local = String::from("on the body's stack");
            co.suspend(&local)
        });
        let mut keeper = Coroutine::scoped(s, |co, kept: &String| (co.suspend(()), kept));
        let brief = String::from("gone before the scope unwinds the body");
        keeper.resume(&brief);
    });
}
