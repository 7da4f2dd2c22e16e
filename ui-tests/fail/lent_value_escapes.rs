//! Nothing that bears a lent variable's lifetime can leave the borrow.

delimited::dynvar! { static WORD<'a>: &'a str; }

fn returned() -> &'static str {
    WORD.dwith(|word| *word)
}

fn stored(outside: &mut Vec<&str>) {
    WORD.dwith(|word| outside.push(word));
}

fn main() {}
