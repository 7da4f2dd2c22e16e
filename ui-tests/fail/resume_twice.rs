//! Resuming consumes a one-shot continuation.

use delimited::{new_prompt, reset, shift};

fn main() {
    let p = new_prompt::<u32>();
    reset(p, move || shift(p, |k| k.resume(1_u32) + k.resume(2)));
}
