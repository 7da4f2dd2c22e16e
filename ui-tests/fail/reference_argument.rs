//! A reference in a declaration is `'static`, which an argument's is not.

use delimited::{dlet, dynvar};

dynvar! { static USER: &str; }

fn run(user: &str) {
    dlet(USER, user, || ());
}

fn main() {}
