//! The continuation that `intercept_scoped` gives its handler cannot leave the scope.

use std::cell::Cell;

use delimited::condition::{Resumable, intercept_scoped};
use delimited::{Tail, scope};

struct Ask;

impl Resumable for Ask {
    type Answer = ();
}

fn main() {
    let kept = Cell::new(None);
    scope(|s| intercept_scoped(s, || (), |Ask, k| Tail::Return(kept.set(Some(k)))));
}
