//! `dref` clones the value.

use delimited::{dref, dynvar};

struct Config;

dynvar! { static CONFIG: Config; }

fn main() {
    dref(CONFIG);
}
