//! `dyn Log` in a declaration is `dyn Log + 'static`, which an argument's `&dyn Log` is not.

use delimited::{dlet_ref, dynvar};

trait Log {}

dynvar! { static LOG: dyn Log; }

fn run(log: &dyn Log) {
    dlet_ref(LOG, log, || ());
}

fn main() {}
