//! A lent type must be well formed at every lifetime, or a borrow could assume that it is `'static`.

delimited::dynvar! { static WORD<'a>: (Option<&'static &'a ()>, &'a str); }

fn main() {}
