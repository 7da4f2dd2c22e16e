//! A lent variable is invariant in its family of types.

use delimited::LentVar;

fn shorten<'a>(var: LentVar<&'static ()>) -> LentVar<&'a ()> {
    var
}

fn lengthen<'a>(var: LentVar<&'a ()>) -> LentVar<&'static ()> {
    var
}

fn main() {}
