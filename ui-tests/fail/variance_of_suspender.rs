//! A suspender is invariant in its lifetime and in each of its types.

use delimited::coroutine::Suspender;

type Of<'l, 'i, 'y> = Suspender<'l, &'i str, &'y str>;
type Static = Of<'static, 'static, 'static>;

fn lengthen<'a>(co: Of<'a, 'static, 'static>) -> Static {
    co
}

fn shorten<'a>(co: Static) -> Of<'a, 'static, 'static> {
    co
}

fn lengthen_input<'a>(co: Of<'static, 'a, 'static>) -> Static {
    co
}

fn shorten_yield<'a>(co: Static) -> Of<'static, 'static, 'a> {
    co
}

fn main() {}
