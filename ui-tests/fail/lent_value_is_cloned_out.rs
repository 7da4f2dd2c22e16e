//! A lent variable is no `DynVar`, so its value cannot be read, set or logged.

delimited::dynvar! { static WORD<'a>: &'a str; }

fn main() {
    delimited::dref(WORD);
    let _ = WORD.0;
}
