//! A handler may drop the frames that it captures, so it cannot borrow from them.

use delimited::{new_prompt, reset, shift};

fn main() {
    let p = new_prompt();
    reset(p, move || {
        let local = String::from("in the body");
        shift::<usize, _>(p, |k| {
            drop(k);
            local.len()
        })
    });
}
