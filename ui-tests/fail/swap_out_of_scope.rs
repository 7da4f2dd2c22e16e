//! A scoped continuation cannot trade places with one that outlives the scope.

use delimited::{Continuation, Scope, scope};

fn suspended<'scope>(_: &'scope Scope<'scope, '_>) -> Continuation<'scope, (), ()> {
    unimplemented!()
}

fn main() {
    scope(|outer| {
        let mut long_lived = suspended(outer);
        scope(|inner| std::mem::swap(&mut long_lived, &mut suspended(inner)));
    });
}
