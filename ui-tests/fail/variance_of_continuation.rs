//! No lifetime in a continuation's type can be changed.

use delimited::Continuation as K;

fn shorten<'a>(k: K<'static, (), ()>) -> K<'a, (), ()> {
    k
}

fn lengthen<'a>(k: K<'a, (), ()>) -> K<'static, (), ()> {
    k
}

fn shorten_argument<'a>(k: K<'static, &'static str, ()>) -> K<'static, &'a str, ()> {
    k
}

fn lengthen_argument<'a>(k: K<'static, &'a str, ()>) -> K<'static, &'static str, ()> {
    k
}

fn shorten_answer<'a>(k: K<'static, (), &'static str>) -> K<'static, (), &'a str> {
    k
}

fn lengthen_answer<'a>(k: K<'static, (), &'a str>) -> K<'static, (), &'static str> {
    k
}

fn main() {}
