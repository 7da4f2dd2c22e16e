//! A lent value cannot be given a borrow that might end before its own lifetime.

use std::cell::Cell;

delimited::dynvar! {
    static WORDS<'a>: Vec<&'a str>;
    static SHARED<'a>: Cell<&'a str>;
}

fn pushed(text: &str) {
    WORDS.dwith_mut(|words| words.push(text));
}

fn set(text: &str) {
    SHARED.dwith(|word| word.set(text));
}

fn main() {}
