//! Guessing why a variable has no binding, for the error's message.

use crate::context::{Chain, Class, Id};
use crate::error::Hint;

/// What follows "bind it with `dlet` around this call".
#[cold]
pub(super) fn why_unbound(id: Id, has_default: bool) -> Hint {
    let chain = Chain::get();
    Hint(if has_default {
        &" (it has a default, but that can only be read: `dset` and `dwith_mut` need a binding)"
    } else if chain.table.newest(id).is_some() {
        &" (it has a binding further out, which is hidden by an `isolate`, by a durable flow, or by \
          a snapshot that was taken outside that binding)"
    } else if id.is(Class::Created) {
        &" (a variable from `dnew` is never inherited by another thread or task, and an `async` \
          block needs `future::dlet`)"
    } else {
        match (id.is_inheritable(), chain.is_under_mask()) {
            (true, true) => {
                &" (this code runs under a snapshot that was taken where the variable had no \
                  binding: take the snapshot, or spawn, inside the `dlet`)"
            }
            (true, false) => {
                &" (no snapshot is in force here: if the `dlet` is around a spawn, spawn with \
                  `delimited::task` or pass on an `env::Snapshot`; if it is around an `async` \
                  block, use `future::dlet`)"
            }
            (false, true) => {
                &" (this code runs under a snapshot, as spawned work does, and that carries only \
                  variables that are declared `inheritable`: this one is not)"
            }
            (false, false) => {
                &" (a `dlet` around a spawn is not enough: declare the variable `inheritable`, and \
                  spawn with `delimited::task` or pass on an `env::Snapshot`; around an `async` \
                  block, use `future::dlet`)"
            }
        }
    })
}
