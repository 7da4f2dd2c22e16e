//! A variable with a lifetime has no default, and is not inheritable.

delimited::dynvar! { static DEFAULTED<'a>: &'a str = "default"; }
delimited::dynvar! { inheritable static CARRIED<'a>: &'a str; }

fn main() {}
