//! In a static, a lifetime that is left out is `'static`. So each of these types implies that `'a` is.

use delimited::dynvar;

struct Cx<'p, 'a> {
    parent: Option<&'p Cx<'p, 'a>>,
    name: &'a str,
}

type Outer<'p, 'a> = (Option<&'p &'a ()>, &'a str);

dynvar! { static PLACEHOLDER<'a>: Cx<'_, 'a>; }
dynvar! { static ELIDED<'a>: &&'a str; }
dynvar! { static ALIAS<'a>: Outer<'_, 'a>; }
dynvar! { static IN_A_SLICE<'a>: [Cx<'_, 'a>]; }
dynvar! { static IN_AN_OBJECT<'a>: dyn AsRef<Cx<'_, 'a>> + 'a; }

fn main() {}
