//! Nothing says what a `shift` returns if its handler never resumes.

use delimited::{new_prompt, reset, shift};

fn main() {
    let p = new_prompt();
    reset(p, move || {
        shift(p, |_k| 5);
        1
    });
}
