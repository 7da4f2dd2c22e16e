//! A continuation is resumed with the type that its `shift` returns.

use delimited::{new_prompt, reset, shift};

fn main() {
    let p = new_prompt();
    reset(p, move || shift::<u32, u32>(p, |k| k.resume("one")));
}
