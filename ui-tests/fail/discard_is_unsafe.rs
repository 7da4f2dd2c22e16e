//! `discard` skips destructors, so it is unsafe.

use delimited::{new_prompt, reset, shift0};

fn main() {
    let p = new_prompt();
    reset(p, move || shift0(p, |k| k.discard()));
}
