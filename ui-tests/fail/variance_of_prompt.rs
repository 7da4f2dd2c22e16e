//! A prompt is invariant in its lifetime and in its answer type.

use delimited::Prompt;

fn shorten<'a>(p: Prompt<'static, ()>) -> Prompt<'a, ()> {
    p
}

fn lengthen<'a>(p: Prompt<'a, ()>) -> Prompt<'static, ()> {
    p
}

fn shorten_answer<'a>(p: Prompt<'static, &'static str>) -> Prompt<'static, &'a str> {
    p
}

fn lengthen_answer<'a>(p: Prompt<'static, &'a str>) -> Prompt<'static, &'static str> {
    p
}

fn main() {}
