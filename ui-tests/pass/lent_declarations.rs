//! Types that are well formed at every lifetime can be lent, whatever else they leave out.

#![forbid(unsafe_code)]
#![deny(warnings)]

use std::cell::RefCell;

struct Cx<'p, 'a> {
    parent: Option<&'p Cx<'p, 'a>>,
    name: &'a str,
}

struct Unrelated<'x, 'a>(&'x str, &'a str);

delimited::dynvar! {
    static CX<'a>: Cx<'a, 'a>;
    static INNER_IS_STATIC<'a>: Cx<'a, '_>;
    static UNRELATED<'a>: Unrelated<'_, 'a>;
    static NESTED<'a>: &'a &str;
    static CELL<'a>: RefCell<Vec<&'a str>>;
    static CALLBACK<'a>: dyn Fn(&str) -> &'a str + 'a;
    static ITEM<'a>: <std::slice::Iter<'a, u8> as Iterator>::Item;
}

/// The older values stay within reach if each binding refers to the one before.
fn nest<R>(name: &str, body: impl FnOnce() -> R) -> R {
    CX.dwith(|parent| CX.dlet_ref(&Cx { parent: Some(parent), name }, body))
}

fn path(cx: &Cx) -> String {
    cx.parent.map(path).unwrap_or_default() + "/" + cx.name
}

fn main() {
    let name = String::from("usr");
    let root = Cx { parent: None, name: &name };
    assert_eq!(CX.dlet_ref(&root, || nest("bin", || CX.dwith(|cx| path(cx)))), "/usr/bin");

    let pair = Unrelated("static", &name);
    let (first, length) = UNRELATED.dlet_ref(&pair, || UNRELATED.dwith(|p| (p.0, p.1.len())));
    assert_eq!((first, length), ("static", 3));

    assert!(!(INNER_IS_STATIC.is_bound() || NESTED.is_bound() || CELL.is_bound()));
    assert!(!(CALLBACK.is_bound() || ITEM.is_bound()));
}
