//! Copying the bindings of inheritable variables out of one context and into another.

use std::cell::Cell;
use std::sync::Arc;

use super::access::read;
use super::binding::Binding;
use super::erased::{Ready, Variable};
use super::{DynVar, Inherited};
use crate::context::{Chain, Slots};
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
    holders: Vec<Inherited>,
    /// Has the slot of each, so that a thread which binds them notes them all at once.
    slots: Slots,
}

impl Values {
    /// Copies the current bindings. `self` must be empty.
    #[inline]
    #[track_caller]
    pub(crate) fn capture(&mut self) -> Result<(), Box<Error>> {
        // All are listed before any is copied, since a value's `clone` may change the chain.
        if replay::is_observed() {
            self.list_logged();
        } else {
            Variable::visit_bound(|variable| self.holders.push(Inherited::empty(variable)));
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
        fn few(
            holders: &mut [Inherited],
            writable: bool,
            rest: Option<&Ready>,
            body: &mut dyn FnMut(),
        ) {
            let Some((first, others)) = holders.split_first_mut() else {
                return Ready::enter(rest, body);
            };
            match first.frame(writable) {
                Some(frame) => few(others, writable, Some(&Ready { frame, rest }), body),
                None => few(others, writable, rest, body),
            }
        }
        Chain::get().table.note_all(&self.slots);
        if self.holders.len() <= FEW {
            return few(&mut self.holders, writable, None, body);
        }
        let frames = Vec::from_iter(self.holders.iter_mut().filter_map(|h| h.frame(writable)));
        Chain::get().mask(|| Chain::get().enter_inherited(frames.iter(), body));
    }

    /// [`Values::bind`] for clones of these values, which are all made in the caller's context.
    #[inline]
    pub(crate) fn bind_clones(&self, body: &mut dyn FnMut()) {
        #[cold]
        fn many(values: &Values, body: &mut dyn FnMut()) {
            values.clone().bind(true, body);
        }
        if self.holders.len() > FEW {
            return many(self, body);
        }
        Chain::get().table.note_all(&self.slots);
        Inherited::with_clones(&self.holders, None, body);
    }
}

/// [`Values`] that any number of threads make clones of.
///
/// Allocating would take a third of a capture. So the last owner leaves the emptied allocation to
/// its thread, for the next capture there.
#[derive(Clone, Default)]
pub(crate) struct Shared(Option<Arc<Values>>);

thread_local! {
    /// Empty, and not shared.
    static SPARE: Cell<Option<Arc<Values>>> = const { Cell::new(None) };
}

impl Shared {
    #[inline]
    #[track_caller]
    pub(crate) fn capture() -> Result<Self, Box<Error>> {
        let mut values = SPARE.try_with(Cell::take).ok().flatten().unwrap_or_default();
        Arc::get_mut(&mut values).expect("it is not shared").capture()?;
        Ok(Self(Some(values)))
    }

    #[inline]
    pub(crate) fn values(&self) -> &Values {
        static NONE: Values = Values { holders: Vec::new(), slots: Slots::NONE };
        self.0.as_deref().unwrap_or(&NONE)
    }
}

impl Drop for Shared {
    #[inline]
    fn drop(&mut self) {
        // The count comes first, since `get_mut` writes to memory that other owners are reading.
        let values = self.0.as_mut().filter(|it| Arc::strong_count(it) == 1).and_then(Arc::get_mut);
        if let Some(values) = values.filter(|values| values.holders.len() <= FEW) {
            values.holders.clear();
            let _ = SPARE.try_with(|spare| spare.set(self.0.take()));
        }
    }
}
