//! A scope lets a handler borrow from outside it, but still not from the frames it captures.

use delimited::{reset, scope, shift};

fn main() {
    scope(|s| {
        let p = s.new_prompt();
        reset(p, move || {
            let local = String::from("in the body");
            shift::<usize, _>(p, |k| {
                drop(k);
                local.len()
            })
        })
    });
}
