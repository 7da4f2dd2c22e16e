//! A variable is both read and bound through its handle, so it is invariant.

use delimited::DynVar;

fn shorten<'a>(var: DynVar<&'static str>) -> DynVar<&'a str> {
    var
}

fn lengthen<'a>(var: DynVar<&'a str>) -> DynVar<&'static str> {
    var
}

fn main() {}
