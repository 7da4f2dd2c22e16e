//! Copying the bindings of inheritable variables out of one context and into another.

use std::sync::Arc;

use super::access::read;
use super::binding::Binding;
use super::declare::inherit_of;
use super::erased::Ready;
use super::{DynVar, Inherited};
use crate::context::{Chain, Id};
use crate::defer::{after_dropping, erased};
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
    let chain = Chain::get();
    // Which variables are bound depends on the resumer, so a log takes the list. The values are read
    // one by one, so that a replay has its own for those that the body bound.
    let logged = if replay::is_observed() { Some(replay::once(visible_ids)) } else { None };
    let mut count = logged.as_ref().map_or(0, Vec::len);
    if logged.is_none() {
        chain.visit_inheritable(|_| count += 1);
    }
    Inherited::shared(count, |copies| {
        // All are noted first, since a value's `clone` may change the chain.
        let mut places = copies.iter_mut();
        let reserve = |id| places.next().expect("they were counted").reserve(id);
        match logged {
            Some(ids) => ids.into_iter().for_each(reserve),
            None => chain.visit_inheritable(reserve),
        }
        copies.iter_mut().try_for_each(|copy| inherit_of(copy.variable())(copy))
    })
}

#[cold]
fn visible_ids() -> Vec<Id> {
    let mut ids = Vec::new();
    Chain::get().visit_inheritable(|id| ids.push(id));
    ids
}

/// Up to this many variables are bound by recursion, which needs no allocation. Any more would eat
/// into the body's stack.
const FEW: usize = 12;

/// Runs `body` with these bindings of inheritable variables, and no others.
#[inline]
pub(crate) fn with_only<R>(bindings: &mut [Inherited], body: impl FnOnce() -> R) -> R {
    fn few(bindings: &mut [Inherited], rest: Option<&Ready>, body: &mut dyn FnMut()) {
        let Some((first, others)) = bindings.split_first_mut() else {
            return Ready::enter(rest, body);
        };
        match first.value_to_bind() {
            Some(value) => few(others, Some(&Ready { frame: value.frame(), rest }), body),
            None => few(others, rest, body),
        }
    }
    if bindings.len() <= FEW {
        return erased(body, |body| few(bindings, None, body));
    }
    let values = bindings.iter_mut().filter_map(Inherited::value_to_bind);
    let frames: Vec<_> = values.map(|value| value.frame()).collect();
    Chain::get().mask(|| Chain::get().enter_listed(frames.iter(), body))
}

/// [`with_only`] for clones of these bindings, which are all made in the caller's context.
#[inline]
pub(crate) fn with_only_clones<R>(bindings: &[Inherited], body: impl FnOnce() -> R) -> R {
    if bindings.len() > FEW {
        let mut clones = bindings.to_vec();
        return after_dropping(with_only(&mut clones, body), clones);
    }
    erased(body, |body| Inherited::with_clones(bindings, None, body))
}
