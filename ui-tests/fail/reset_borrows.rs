//! Under a prompt from `new_prompt`, a body can borrow neither a local nor an argument.

use delimited::{new_prompt, reset};

fn argument(words: &[&str]) -> usize {
    let p = new_prompt();
    reset(p, move || words.len())
}

fn main() {
    let words = vec!["a"];
    let p = new_prompt();
    reset(p, || argument(&words));
}
