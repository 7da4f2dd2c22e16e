//! A multi-shot body is run again, so it cannot give away what it has captured.

use delimited::multishot::{new_prompt, reset};

fn main() {
    let text = String::from("only one");
    reset(new_prompt(), move || drop(text));
}
