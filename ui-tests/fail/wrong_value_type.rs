//! A variable's bindings, writes and reads agree on one type.

use delimited::{dlet, dref, dset, dynvar};

dynvar! { static WIDTH: usize; }

fn main() {
    dlet(WIDTH, "wide", || ());
    dset(WIDTH, "wide");
    let _: bool = dref(WIDTH);
}
