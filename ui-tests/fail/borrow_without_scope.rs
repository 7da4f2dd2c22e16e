//! Without a scope a continuation could be forgotten, so a body cannot borrow.

use delimited::{new_prompt, reset};

fn main() {
    let text = String::from("outside");
    reset(new_prompt(), || text.len());
}
