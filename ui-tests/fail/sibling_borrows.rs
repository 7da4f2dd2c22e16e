//! A sibling's body, and what it is resumed with, must outlive the prompt's lifetime.

use delimited::Continuation;

fn body(k: Continuation<'static, (), usize>, text: &str) {
    let _ = k.sibling(move |()| text.len());
}

fn input<'a>(k: Continuation<'static, (), usize>, text: &'a str) {
    k.sibling(|text: &'a str| text.len()).resume(text);
}

fn main() {}
