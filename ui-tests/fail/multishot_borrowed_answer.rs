//! A replay checks the type of a logged answer, and cannot check a lifetime.

use delimited::multishot::{Prompt, reset, shift0};

fn main() {
    let text = String::from("borrowed");
    let word = text.as_str();
    delimited::scope(|s| {
        let p = Prompt::scoped(s);
        reset(p, move || shift0(p, move |k| k.resume(word)).len())
    });
}
