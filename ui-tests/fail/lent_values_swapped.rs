//! Two borrows of lent variables have lifetimes that are not known to agree.

delimited::dynvar! {
    static OUTER<'a>: &'a str;
    static INNER<'a>: &'a str;
}

fn main() {
    OUTER.dwith_mut(|outer| INNER.dwith_mut(|inner| std::mem::swap(outer, inner)));
}
