//! The body can outlive a handler, so it cannot be resumed with a borrow of the handler's local.

use delimited::{new_prompt, reset, shift};

fn main() {
    let p = new_prompt();
    reset(p, move || {
        let text: &str = shift(p, |k| {
            let local = String::from("in the handler");
            k.resume(local.as_str())
        });
        text.len()
    });
}
