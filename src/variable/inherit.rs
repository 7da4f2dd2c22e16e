//! Copying the bindings of inheritable variables out of one context and into another.

use super::access::read;
use super::binding::Binding;
use super::erased::Variable;
use super::{DynVar, Inherited};
use crate::context::{Chain, Ready, Slots};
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
    ) -> Result<(), Box<Error>> {
        match read(var, Binding::find(var), Action::Read) {
            // Only an earlier value's `clone` can have taken the binding away, by shifting.
            Err(Error::Unbound { .. }) => Ok(()),
            result => Ok(result.map(|value| copy.fill(var, value))?),
        }
    }
    match Binding::near(var) {
        Some(binding) => copy.fill(var, binding.lend(T::clone)?),
        None => return far(var, copy),
    }
    Ok(())
}

/// Up to this many variables are bound by recursion, which needs no allocation. Any more would eat
/// into the body's stack.
const FEW: usize = 12;

/// The values that the inheritable variables had at one moment.
#[derive(Clone, Default)]
pub(crate) struct Values {
    pub(super) holders: Vec<Inherited>,
    /// Has the slot of each, so that a thread which binds them notes them all at once.
    slots: Slots,
}

impl Values {
    /// No values. `holders` must be empty.
    pub(super) const fn in_buffer(holders: Vec<Inherited>) -> Self {
        Self { holders, slots: Slots::NONE }
    }

    #[inline]
    pub(super) fn are_few(&self) -> bool {
        self.holders.len() <= FEW
    }

    /// Clones the values of `other`. `self` must be empty.
    pub(crate) fn copy(&mut self, other: &Self) {
        self.holders.extend_from_slice(&other.holders);
        self.slots = other.slots;
    }

    /// Copies the current bindings. `self` must be empty.
    #[inline]
    #[track_caller]
    pub(crate) fn capture(&mut self) -> Result<(), Box<Error>> {
        // All are listed before any is copied, since a value's `clone` may change the chain.
        if replay::is_observed() {
            self.list_logged();
        } else {
            // `push` would make each holder on the stack, and then copy it.
            Variable::visit_bound(|it| self.holders.extend([it].into_iter().map(Inherited::empty)));
        }
        self.slots = Chain::get().table.used();
        self.holders.iter_mut().try_for_each(Inherited::inherit)
    }

    /// Which variables are bound depends on the resumer, so a log takes the list. The values are
    /// read one by one, so that a replay has its own for those that the body bound.
    #[cold]
    #[track_caller]
    fn list_logged(&mut self) {
        let variables = replay::once(|| {
            let mut all = Vec::new();
            Variable::visit_bound(|variable| all.push(variable));
            all
        });
        self.holders.extend(variables.into_iter().map(Inherited::empty));
    }

    /// Each of them shows as its variable's name.
    pub(crate) fn iter(&self) -> impl Iterator<Item = &Inherited> {
        self.holders.iter().filter(|holder| holder.is_filled())
    }

    /// Runs `body` with these bindings of inheritable variables, and no others.
    pub(crate) fn bind(&mut self, writable: bool, body: &mut dyn FnMut()) {
        fn few(holders: &mut [Inherited], writable: bool, ready: Ready, body: &mut dyn FnMut()) {
            let Some((first, others)) = holders.split_first_mut() else { return ready.enter(body) };
            if first.is_filled() {
                few(others, writable, ready.and(&mut first.frame(writable)), body);
            } else {
                few(others, writable, ready, body);
            }
        }
        #[cold]
        fn many(holders: &mut [Inherited], writable: bool, body: &mut dyn FnMut()) {
            let filled = holders.iter_mut().filter(|holder| holder.is_filled());
            let mut frames = Vec::from_iter(filled.map(|holder| holder.frame(writable)));
            frames.iter_mut().fold(Ready::default(), Ready::and).enter(body);
        }
        Chain::get().table.note_all(&self.slots);
        if self.are_few() {
            few(&mut self.holders, writable, Ready::default(), body);
        } else {
            many(&mut self.holders, writable, body);
        }
    }

    /// [`Values::bind`] for clones of these values, which are all made in the caller's context.
    #[inline]
    pub(crate) fn bind_clones(&self, body: &mut dyn FnMut()) {
        #[cold]
        fn many(values: &Values, body: &mut dyn FnMut()) {
            values.clone().bind(true, body);
        }
        if !self.are_few() {
            return many(self, body);
        }
        Chain::get().table.note_all(&self.slots);
        Inherited::with_clones(&self.holders, Ready::default(), body);
    }
}
