//! The handler is checked before the end of the body, which would say what `resume` returns.

use delimited::{new_prompt, reset, shift};

fn main() {
    let p = new_prompt();
    reset(p, move || shift(p, |k| k.resume("a").to_uppercase()).to_owned());
}
