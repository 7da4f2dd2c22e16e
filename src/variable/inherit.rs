//! Copying the bindings of inheritable variables out of one context and into another.

use super::declare::inherit_of;
use super::{DynVar, dlet_mut, try_dnth};
use crate::context::{Chain, Class};
use crate::error::{Error, VarName};
use crate::stack::grow_stack;

/// A variable with a value for it, their type erased.
#[doc(hidden)]
pub trait Inherited: Send + Sync {
    fn name(&self) -> VarName;
    fn copy(&self) -> Box<dyn Inherited>;
    /// Runs `body` with the variable bound to this very value.
    fn bind(&mut self, body: &mut dyn FnMut());
}

struct Pair<T>(DynVar<T>, T);

impl<T: Clone + Send + Sync + 'static> Inherited for Pair<T> {
    fn name(&self) -> VarName {
        self.0.name()
    }

    fn copy(&self) -> Box<dyn Inherited> {
        Box::new(Self(self.0, self.1.clone()))
    }

    fn bind(&mut self, body: &mut dyn FnMut()) {
        dlet_mut(self.0, &mut self.1, body);
    }
}

/// Copies the variable's current binding. `dynvar!` names this, which checks the type's bounds.
#[doc(hidden)]
pub fn inherit<T: Clone + Send + Sync + 'static>(
    var: DynVar<T>,
) -> Result<Option<Box<dyn Inherited>>, Error> {
    Ok(try_dnth(var, 0)?.map(|value| Box::new(Pair(var, value)) as _))
}

/// Copies the current binding of every inheritable variable.
pub(crate) fn inheritable_bindings() -> Result<Vec<Box<dyn Inherited>>, Error> {
    let ids = Chain::get().ids(Class::Inheritable);
    // SAFETY: the ids are those of bindings of that class.
    let copiers = ids.into_iter().filter_map(|id| unsafe { inherit_of(id) });
    copiers.filter_map(|copy| copy().transpose()).collect()
}

/// Runs `body` with these bindings of inheritable variables, and no others.
pub(crate) fn with_only<R>(bindings: &mut [Box<dyn Inherited>], body: impl FnOnce() -> R) -> R {
    fn bind_all(bindings: &mut [Box<dyn Inherited>], body: &mut dyn FnMut()) {
        match bindings.split_first_mut() {
            // Each variable takes stack. A snapshot with few of them never has to look.
            Some((first, rest)) if rest.len() % 16 == 15 => {
                grow_stack(|| first.bind(&mut || bind_all(rest, body)));
            }
            Some((first, rest)) => first.bind(&mut || bind_all(rest, body)),
            None => body(),
        }
    }
    let (mut body, mut result) = (Some(body), None);
    Chain::get().mask(|| bind_all(bindings, &mut || result = body.take().map(|body| body())));
    result.expect("each binding runs its body once")
}
