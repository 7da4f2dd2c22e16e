//! An inheritable variable's value goes to other threads.

use std::rc::Rc;

delimited::dynvar! { inheritable static SHARED: Rc<u32>; }

fn main() {}
