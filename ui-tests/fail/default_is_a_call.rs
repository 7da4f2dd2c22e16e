//! A call with arguments does not coerce, since it might return something to borrow from.

use std::fmt::Display;
use std::sync::Arc;

fn label(n: u8) -> Arc<u8> {
    Arc::new(n)
}

delimited::dynvar! { static LABEL: Arc<dyn Display> = label(7); }

fn main() {}
