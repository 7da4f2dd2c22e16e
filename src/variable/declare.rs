//! `dynvar!`, and the static data behind it.

use std::cell::UnsafeCell;
use std::fmt;

use super::{DynVar, Inherited};
use crate::context::{Class, Id};
use crate::error::Error;

/// Declares named dynamic variables, as statics of type [`DynVar<T>`](crate::DynVar).
///
/// ```
/// use delimited::{dlet, dref, dwith, dynvar};
///
/// dynvar! {
///     /// Columns per line.
///     pub static WIDTH: usize = 80;
///     static USER: String;
///     static LANGUAGE: str = "en";
///     pub(crate) inheritable static REQUEST_ID: u64;
/// }
///
/// assert_eq!(dref(WIDTH), 80);
/// assert_eq!(dlet(WIDTH, 40, || dref(WIDTH)), 40);
/// assert!(dwith(LANGUAGE, |language| language == "en"));
/// ```
///
/// # Defaults
///
/// A default serves [`dref`](crate::dref), [`dwith`](crate::dwith) and [`dupp`](crate::dupp) when
/// there is no binding. It is not a binding: it cannot be set or mutably borrowed, and
/// [`is_bound`](crate::is_bound), [`dfold`](crate::dfold) and [`dnth`](crate::dnth) do not see it.
///
/// Like a `const`, the expression is evaluated at each use. It runs in the reader's context, and
/// may read other variables. Keep a costly or shared one in a `LazyLock` and refer to that.
///
/// # Inheritance
///
/// An `inheritable` variable is part of every [`Snapshot`](crate::env::Snapshot), so it can follow
/// work to other threads. Its type must be `Clone + Send + Sync`.
#[macro_export]
macro_rules! dynvar {
    () => {};
    ($(#[$attr:meta])* $vis:vis static $name:ident: $t:ty $(= $default:expr)? $(; $($rest:tt)*)?) => {
        $crate::__dynvar!([$(#[$attr])*] $vis $name, $t, [$($default)?], ::core::option::Option::None);
        $($crate::dynvar!($($rest)*);)?
    };
    ($(#[$attr:meta])* $vis:vis inheritable static $name:ident: $t:ty $(= $default:expr)? $(; $($rest:tt)*)?) => {
        $crate::__dynvar!(
            [$(#[$attr])*] $vis $name, $t, [$($default)?],
            ::core::option::Option::Some(|| $crate::__private::inherit($name))
        );
        $($crate::dynvar!($($rest)*);)?
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __dynvar {
    ([$($attr:tt)*] $vis:vis $name:ident, $t:ty, [$($default:expr)?], $inherit:expr) => {
        $($attr)*
        $vis static $name: $crate::DynVar<$t> = {
            static __DELIMITED_DECLARATION: $crate::__private::Declaration<$t> =
                $crate::__private::Declaration::<$t>::new(::core::stringify!($name), $inherit)
                    $(.or(|lend| lend(&$default)))?;
            __DELIMITED_DECLARATION.variable()
        };
    };
}

/// Copies a variable's current binding, if it has one.
pub(super) type Inherit = fn() -> Result<Option<Box<dyn Inherited>>, Error>;

/// Evaluates a default, and lends it out.
type Lend<T> = fn(&mut dyn FnMut(&T));

/// The static data of a declared variable. Its address is the variable's id.
#[doc(hidden)]
#[repr(C, align(32))]
pub struct Declaration<T: ?Sized> {
    /// First, so that it can be read without knowing `T`.
    inherit: Option<Inherit>,
    name: &'static str,
    default: Option<Lend<T>>,
    /// Stops the compiler from giving two equal declarations one address.
    _unique: UnsafeCell<()>,
}

// Neighbouring declarations take neighbouring slots, and the class fits below the address.
const _: () = assert!(size_of::<Declaration<()>>() as u64 == Id::STEP);

// SAFETY: it holds no `T`, and the cell holds nothing.
unsafe impl<T: ?Sized> Sync for Declaration<T> {}

impl<T: ?Sized> Declaration<T> {
    pub const fn new(name: &'static str, inherit: Option<Inherit>) -> Self {
        Self { inherit, name, default: None, _unique: UnsafeCell::new(()) }
    }

    #[must_use]
    pub const fn or(self, default: Lend<T>) -> Self {
        Self { default: Some(default), ..self }
    }

    pub const fn variable(&'static self) -> DynVar<T> {
        let class = if self.inherit.is_some() { Class::Inheritable } else { Class::Declared };
        DynVar::declared(self, class)
    }

    pub(super) fn name(&self) -> &'static str {
        self.name
    }

    #[inline]
    pub(super) fn with_default<R>(&self, f: impl FnOnce(&T) -> R) -> Option<R> {
        let (mut f, mut result) = (Some(f), None);
        (self.default?)(&mut |value| result = f.take().map(|f| f(value)));
        result
    }
}

impl<T: ?Sized> fmt::Debug for Declaration<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Declaration").field("name", &self.name).finish_non_exhaustive()
    }
}

/// The function that copies the binding of the variable `id`.
///
/// # Safety
/// `id` is a variable's, and of class [`Class::Inheritable`].
pub(super) unsafe fn inherit_of(id: Id) -> Option<Inherit> {
    let declaration = (id.0 - Class::Inheritable as u64) as usize as *const Option<Inherit>;
    // SAFETY: such an id is the address of a static `Declaration`, plus the class.
    unsafe { *declaration }
}
