//! The handle that names a variable.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::panic::Location;
use std::ptr;

use super::Declaration;
use super::unbound::why_unbound;
use crate::context::{Class, Id};
use crate::error::{Error, VarName};
use crate::replay::{Action, Step};

/// A dynamic variable whose bindings hold a `T`.
///
/// The handle is only a name: it is `Copy`, `Send` and `Sync` whatever `T` is, and each thread sees
/// its own bindings. Declare one with [`dynvar!`](crate::dynvar), or make one with [`dnew`].
///
/// ```
/// use delimited::{DynVar, dlet, dnew, dref};
///
/// let depth: DynVar<u32> = dnew();
/// assert_eq!(dlet(depth, 1, || dlet(depth, 2, || dref(depth)) + dref(depth)), 3);
/// ```
pub struct DynVar<T: ?Sized> {
    /// A `Declaration<T>`, or the `Location` of a `dnew`. The id's class says which.
    pub(super) origin: *const (),
    /// The id, less the address of `origin`. A constant cannot turn an address into a number.
    offset: u64,
    _type: PhantomData<fn(&T) -> &T>,
}

// SAFETY: the handle holds no `T`, and `origin` points to static data that never changes.
unsafe impl<T: ?Sized> Send for DynVar<T> {}
// SAFETY: as for `Send`.
unsafe impl<T: ?Sized> Sync for DynVar<T> {}

/// Makes an unbound variable that is distinct from every other. `T` may borrow, or be unsized.
///
/// ```
/// use delimited::{dlet, dnew, dref};
///
/// let text = String::from("local");
/// let word = dnew::<&str>();
/// assert_eq!(dlet(word, &text, || dref(word)), "local");
/// ```
#[inline]
#[must_use]
#[track_caller]
pub fn dnew<T: ?Sized>() -> DynVar<T> {
    let origin = ptr::from_ref(Location::caller()).cast::<()>();
    let offset = Id::fresh(Class::Created).0.wrapping_sub(origin.addr() as u64);
    DynVar { origin, offset, _type: PhantomData }
}

impl<T: ?Sized> DynVar<T> {
    pub(super) const fn declared(declaration: &'static Declaration<T>, class: Class) -> Self {
        Self { origin: ptr::from_ref(declaration).cast(), offset: class as u64, _type: PhantomData }
    }

    #[inline]
    pub(crate) fn id(self) -> Id {
        Id(self.offset.wrapping_add(self.origin.addr() as u64))
    }

    #[inline]
    pub(super) fn declaration(&self) -> Option<&Declaration<T>> {
        // SAFETY: outside this class, `origin` came from a `&'static Declaration<T>`.
        (!self.id().is(Class::Created)).then(|| unsafe { &*self.origin.cast() })
    }

    /// How errors refer to this variable.
    ///
    /// ```
    /// delimited::dynvar! { static WIDTH: usize; }
    ///
    /// assert_eq!(WIDTH.name().to_string(), "`WIDTH`");
    /// ```
    #[must_use]
    pub fn name(self) -> VarName {
        match self.declaration() {
            Some(declaration) => declaration.name(),
            // SAFETY: with no declaration, `origin` came from a `&'static Location`.
            None => VarName::CreatedAt(unsafe { &*self.origin.cast() }),
        }
    }

    #[cold]
    #[inline(never)]
    pub(super) fn unbound(self) -> Error {
        let has_default = self.declaration().is_some_and(Declaration::has_default);
        Error::Unbound { name: self.name(), hint: why_unbound(self.id(), has_default) }
    }

    #[cold]
    pub(super) fn conflict(self) -> Error {
        Error::BorrowConflict { name: self.name() }
    }

    /// Lends the default to `f`. A variable with none is unbound.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn with_default<R>(self, f: impl FnOnce(&T) -> R) -> Result<R, Error> {
        self.declaration()
            .and_then(|declaration| declaration.with_default(f))
            .ok_or_else(|| self.unbound())
    }
}

impl<T> DynVar<T> {
    /// An operation on this variable, at the caller's line, whose result is one of its values.
    #[inline]
    #[track_caller]
    pub(super) fn step(self, action: Action) -> Step<T> {
        // SAFETY: type; this is the handle.
        unsafe { Step::on_variable(action, self.id()) }
    }
}

impl<T: ?Sized> Clone for DynVar<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: ?Sized> Copy for DynVar<T> {}

impl<T: ?Sized> PartialEq for DynVar<T> {
    fn eq(&self, other: &Self) -> bool {
        self.id() == other.id()
    }
}

impl<T: ?Sized> Eq for DynVar<T> {}

impl<T: ?Sized> Hash for DynVar<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.id().hash(state);
    }
}

impl<T: ?Sized> fmt::Debug for DynVar<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("DynVar").field(&format_args!("{}", self.name())).finish()
    }
}
