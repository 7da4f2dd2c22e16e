//! A borrow of a binding ends with the closure that it was lent to.

use delimited::{dfold, dwith, dwith_mut, dynvar};
use std::ops::ControlFlow::Break;

dynvar! { static NAME: String; }

fn main() {
    dwith(NAME, |name| name);
    dwith_mut(NAME, |name| name);
    dfold(NAME, None, |_, name| Break(Some(name)));
}
