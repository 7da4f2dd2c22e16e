//! Copying the bindings of inheritable variables out of one context and into another.

use std::sync::Arc;

use super::access::read;
use super::binding::Binding;
use super::declare::inherit_of;
use super::few::Few;
use super::{DynVar, Inherited};
use crate::context::Chain;
use crate::defer::{Defer, after_dropping};
use crate::error::Error;
use crate::replay::{self, Action};

/// Copies the variable's current binding into `copy`. `dynvar!` names this, which checks the type's
/// bounds.
#[doc(hidden)]
#[inline]
pub fn inherit<T: Clone + Send + Sync + 'static>(
    var: DynVar<T>,
    copy: &mut Inherited,
) -> Result<(), Box<Error>> {
    #[cold]
    fn far<T: Clone + Send + Sync + 'static>(
        var: DynVar<T>,
        copy: &mut Inherited,
    ) -> Result<(), Error> {
        match read(var, Binding::find(var), Action::Read) {
            // Only an earlier value's `clone` can have taken the binding away, by shifting.
            Err(Error::Unbound { .. }) => Ok(()),
            result => result.map(|value| copy.fill(var, value)),
        }
    }
    match Binding::near(var) {
        Some(binding) => Ok(binding.lend(|value| copy.fill(var, value.clone()))?),
        None => Ok(far(var, copy)?),
    }
}

/// Copies the current binding of every inheritable variable.
#[inline]
#[track_caller]
pub(crate) fn inheritable_bindings() -> Result<Arc<[Inherited]>, Box<Error>> {
    let mut ids = Few::new();
    Chain::get().visit_inheritable(|id| _ = ids.push(id));
    // Which variables are bound depends on the resumer, so a log takes the list. The values are read
    // one by one, so that a replay has its own for those that the body bound.
    let logged = if replay::is_observed() { Some(replay::once(|| ids.to_vec())) } else { None };
    let ids = logged.as_deref().unwrap_or(&ids);
    Inherited::shared(ids.len(), |copies| {
        ids.iter().zip(copies).try_for_each(|(&id, copy)| inherit_of(id)(copy))
    })
}

/// Runs `body` with these bindings of inheritable variables, and no others.
#[inline]
pub(crate) fn with_only<R>(bindings: &mut [Inherited], body: impl FnOnce() -> R) -> R {
    let mut frames = Few::new();
    bindings.iter_mut().filter_map(Inherited::frame).for_each(|frame| _ = frames.push(frame));
    Chain::get().mask(|| Chain::get().enter_listed(&mut frames, body))
}

/// [`with_only`] for clones of these bindings.
#[inline]
pub(crate) fn with_only_clones<R>(bindings: &[Inherited], body: impl FnOnce() -> R) -> R {
    let mut clones = Few::new();
    bindings.iter().for_each(|binding| binding.clone_to(clones.push(Inherited::empty())));
    // Cleared in place: moving the list to drop it would copy it.
    after_dropping(with_only(&mut clones, body), Defer(|| clones.clear()))
}
