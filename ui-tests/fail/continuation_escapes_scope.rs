//! A scoped continuation cannot be stored outside its scope.

use delimited::{Continuation, reset, scope, shift0};

struct Paused<'a>(Continuation<'a, Self, Self>);

fn main() {
    let mut escaped = None;
    scope(|s| {
        let p = s.new_prompt();
        escaped = Some(reset(p, move || shift0(p, Paused)));
    });
}
