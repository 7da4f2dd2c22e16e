//! Guessing why a variable has no binding, for the error's message.

use crate::context::{Chain, Class, Id};
use crate::error::Hint;

/// What follows "bind it with `dlet` around this call".
#[cold]
pub(super) fn why_unbound(id: Id, has_default: bool) -> Hint {
    let chain = Chain::get();
    Hint(if has_default {
        &": it has a default, but a default can only be read, so `dset` and `dwith_mut` need a binding"
    } else if chain.table.newest(id).is_some() {
        &": it has a binding further out, but an `isolate`, a durable flow or a snapshot that was \
          taken outside that binding hides it"
    } else if id.is(Class::Created) {
        &": a binding that was made on another thread or task does not reach here"
    } else {
        match (id.is_inheritable(), chain.is_under_mask()) {
            (true, true) => {
                &": this code runs under a snapshot, which was taken where the variable had no \
                  binding, so take the snapshot, or spawn, inside the `dlet`"
            }
            (true, false) => {
                &": no snapshot is in force here, so if there is a `dlet` around a spawn, spawn \
                  with `delimited::task` or pass on an `env::Snapshot`"
            }
            (false, true) => {
                &": this code runs under a snapshot, which carries only variables that are declared \
                  `inheritable`, and this one is not"
            }
            (false, false) => {
                &": a `dlet` around a spawn reaches it only if the variable is `inheritable` and a \
                  snapshot carries it, and an `async` block needs `future::dlet`"
            }
        }
    })
}
