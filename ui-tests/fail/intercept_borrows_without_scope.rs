//! Without a scope, neither the body of `intercept` nor its handler may borrow.

use delimited::Tail;
use delimited::condition::{Resumable, intercept};

struct Ask;

impl Resumable for Ask {
    type Answer = ();
}

fn main() {
    let (for_body, for_handler) = (String::new(), String::new());
    intercept(|| for_body.len(), |Ask, _| Tail::Return(for_handler.len()));
}
