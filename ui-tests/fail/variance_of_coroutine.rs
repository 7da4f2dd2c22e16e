//! A coroutine is invariant in its lifetime and in each of its types.

use delimited::coroutine::Coroutine;

type Of<'l, 'i, 'y, 'r> = Coroutine<'l, &'i str, &'y str, &'r str>;
type Static = Of<'static, 'static, 'static, 'static>;

fn lengthen<'a>(co: Of<'a, 'static, 'static, 'static>) -> Static {
    co
}

fn shorten<'a>(co: Static) -> Of<'a, 'static, 'static, 'static> {
    co
}

fn shorten_input<'a>(co: Static) -> Of<'static, 'a, 'static, 'static> {
    co
}

fn lengthen_yield<'a>(co: Of<'static, 'static, 'a, 'static>) -> Static {
    co
}

fn lengthen_result<'a>(co: Of<'static, 'static, 'static, 'a>) -> Static {
    co
}

fn main() {}
