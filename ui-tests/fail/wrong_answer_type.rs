//! A prompt's bodies and handlers agree on one answer type.

use delimited::{Prompt, abort, new_prompt, reset, shift};

fn main() {
    let p: Prompt<'static, u32> = new_prompt();
    reset(p, || "body");
    reset(p, move || shift::<u32, u32>(p, |_k| "handler"));
    reset(p, move || abort::<u32>(p, "value"));
}
