//! A lent prompt or variable cannot get into a `'static` body, except by a borrow of its own there.

use delimited::{DynVar, Prompt, dref, multishot, new_prompt, reset};

delimited::dynvar! {
    static PROMPT<'a>: Prompt<'a, ()>;
    static VARIABLE<'a>: DynVar<&'a str>;
}

fn main() {
    PROMPT.dwith(|&p| reset(new_prompt(), move || reset(p, || ())));
    VARIABLE.dwith(|&var| multishot::reset(multishot::new_prompt(), move || _ = dref(var)));
}
