//! A body that mentions its prompt borrows it, unless it says `move`.

use delimited::{new_prompt, reset, scope, shift};

fn unscoped() {
    let p = new_prompt();
    reset(p, || 1 + shift(p, |k| k.resume(1)));
}

fn scoped() {
    scope(|s| {
        let p = s.new_prompt();
        reset(p, || 1 + shift(p, |k| k.resume(1)));
    });
}

fn main() {
    unscoped();
    scoped();
}
