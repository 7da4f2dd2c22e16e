//! `dynvar!`, and the static data behind it.

use std::cell::UnsafeCell;
use std::marker::PhantomData;

use super::{DynVar, Inherited};
use crate::context::{Class, Id};
use crate::error::{Error, VarName};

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
/// may read other variables. Keep a costly or shared one in a `LazyLock` and name that.
///
/// ```
/// use std::fmt::Display;
/// use std::sync::{Arc, LazyLock};
///
/// static HOME: LazyLock<String> = LazyLock::new(|| std::env::var("HOME").unwrap_or_default());
/// fn ignore(_: &str) {}
///
/// delimited::dynvar! {
///     static FOLDER: String = HOME;
///     static LABEL: Arc<dyn Display> = Arc::new(7);
///     static ON_WARNING: fn(&str) = ignore;
///     static MAGIC: &'static [u8] = b"PK";
/// }
/// ```
///
/// A literal, a reference, a closure, a function's name, and a `Box::new`, `Rc::new` or `Arc::new`
/// coerce to the variable's type. If another expression gives "mismatched types", put it in braces,
/// as in `static LOG: Arc<dyn Log> = { open_log("app.log") };`. A macro of your own that passes a
/// default on as `$value:expr` hides its form, so there its caller may need braces for these too.
///
/// # Inheritance
///
/// An `inheritable` variable is part of every [`Snapshot`](crate::env::Snapshot), so it can follow
/// work to other threads. Its type must be `Clone + Send + Sync`.
///
/// # Types that borrow
///
/// Give the name a lifetime, and the type may use it: `static OUT<'a>: dyn Write + 'a;` or
/// `static STATE<'a>: State<'a>;`. That declares a [`LentVar`](crate::LentVar).
#[macro_export]
macro_rules! dynvar {
    ($($declarations:tt)*) => {
        $crate::__dynvar_pairs!([$($declarations)*] $($declarations)*);
    };
}

/// Takes the declarations two at a time, so that over 200 fit in the compiler's recursion limit.
///
/// The tokens come twice, because those of a default can no longer be looked at once they have been
/// parsed as an expression.
#[doc(hidden)]
#[macro_export]
macro_rules! __dynvar_pairs {
    (
        [$($tokens:tt)*]
        $(#[$attr1:meta])* $vis1:vis $($word1:ident)+ $(<$a1:lifetime>)?: $t1:ty $(= $default1:expr)?;
        $(#[$attr2:meta])* $vis2:vis $($word2:ident)+ $(<$a2:lifetime>)?: $t2:ty $(= $default2:expr)?;
        $($rest:tt)*
    ) => {
        $crate::__dynvar!([first second] [$($tokens)*] $($tokens)*);
        $crate::__dynvar_pairs!([$($rest)*] $($rest)*);
    };
    ($($at_most_two:tt)*) => {
        $crate::__dynvar!([first second] $($at_most_two)*);
    };
}

/// Declares one variable for each word in its first argument, or as many as there are.
#[doc(hidden)]
#[macro_export]
macro_rules! __dynvar {
    ([] $($others:tt)*) => {};
    ($turns:tt []) => {};
    ([$turn:tt $($turns:tt)?] $tokens:tt $(#[$attr:meta])* $vis:vis static $name:ident: $t:ty $(= $default:expr)? $(; $($rest:tt)*)?) => {
        $crate::__dynvar_static!($tokens [$(#[$attr])*] $vis $name, $t, [$($default)?], ::core::option::Option::None);
        $crate::__dynvar!([$($turns)?] [$($($rest)*)?] $($($rest)*)?);
    };
    ([$turn:tt $($turns:tt)?] $tokens:tt $(#[$attr:meta])* $vis:vis inheritable static $name:ident: $t:ty $(= $default:expr)? $(; $($rest:tt)*)?) => {
        $crate::__dynvar_static!(
            $tokens [$(#[$attr])*] $vis $name, $t, [$($default)?],
            ::core::option::Option::Some(|__delimited_copy| $crate::__private::inherit($name, __delimited_copy))
        );
        $crate::__dynvar!([$($turns)?] [$($($rest)*)?] $($($rest)*)?);
    };
    ([$turn:tt $($turns:tt)?] $tokens:tt $(#[$attr:meta])* $vis:vis static $name:ident<$a:lifetime>: $t:ty $(; $($rest:tt)*)?) => {
        $crate::__dynvar_static!(
            lent [$(#[$attr])*] $vis $name<$a>: dyn for<$a> $crate::WithLifetime<$a, Type = $t>
        );
        $crate::__dynvar!([$($turns)?] [$($($rest)*)?] $($($rest)*)?);
    };
    ($turns:tt $tokens:tt $(#[$attr:meta])* $vis:vis static $name:ident<$a:lifetime>: $t:ty = $($rest:tt)*) => {
        ::core::compile_error!("a variable with a lifetime has no default: use `try_dwith` instead");
    };
    ($turns:tt $tokens:tt $(#[$attr:meta])* $vis:vis inheritable static $name:ident<$($rest:tt)*) => {
        ::core::compile_error!("a variable with a lifetime is not inheritable: its value is only lent");
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __dynvar_static {
    (lent [$($attr:tt)*] $vis:vis $name:ident<$a:lifetime>: $family:ty) => {
        $($attr)*
        $vis static $name: $crate::LentVar<$family> = {
            static __DELIMITED_IDENTITY: $crate::__private::LentIdentity<$family> =
                $crate::__private::LentIdentity::new(::core::stringify!($name));
            // The compiler does not check the type under `dyn for`, yet gives borrowers its bounds.
            // This checks the static's own type, in which a `'_` means `'static`.
            fn __delimited_is_well_formed<$a>(__delimited_lifetime: ::core::marker::PhantomData<&$a mut &$a ()>) {
                let _ = $crate::__private::LentIdentity::at(&__DELIMITED_IDENTITY, __delimited_lifetime);
            }
            static __DELIMITED_DECLARATION: $crate::__private::LentDeclaration<$family> =
                // SAFETY: the function above compiles.
                unsafe { $crate::__private::LentDeclaration::new(&__DELIMITED_IDENTITY) };
            __DELIMITED_DECLARATION.variable()
        };
    };
    ($tokens:tt [$($attr:tt)*] $vis:vis $name:ident, $t:ty, [$($default:expr)?], $inherit:expr) => {
        $($attr)*
        $vis static $name: $crate::DynVar<$t> = {
            static __DELIMITED_IDENTITY: $crate::__private::Identity<$t> =
                $crate::__private::Identity::new(::core::stringify!($name));
            static __DELIMITED_DECLARATION: $crate::__private::Declaration<$t> =
                $crate::__private::Declaration::<$t>::new(&__DELIMITED_IDENTITY, $inherit)
                    $(.or(|__delimited_lend| $crate::__dynvar_default!([__delimited_lend, $t, $default] $tokens)))?;
            __DELIMITED_DECLARATION.variable()
        };
    };
}

/// Copies a variable's current binding, if it has one.
pub(super) type Inherit = fn(&mut Inherited) -> Result<(), Box<Error>>;

/// Evaluates a default, and lends it out.
type Lend<T> = fn(&mut dyn FnMut(&T));

/// A declared variable's name, in writable memory so that no two share an address.
#[doc(hidden)]
#[expect(missing_debug_implementations)]
#[repr(C)]
pub struct Identity<T: ?Sized> {
    name: &'static str,
    _writable: UnsafeCell<u8>,
    _type: PhantomData<fn(&T) -> &T>,
}

// SAFETY: it holds no `T`, and the cell is never used.
unsafe impl<T: ?Sized> Sync for Identity<T> {}

impl<T: ?Sized> Identity<T> {
    pub const fn new(name: &'static str) -> Self {
        Self { name, _writable: UnsafeCell::new(0), _type: PhantomData }
    }
}

/// The static data of a declared variable. Its address is the variable's id.
///
/// It is constant, so the compiler can inline a default. Its identity keeps a linker from merging it
/// with another. Its layout is the same for every `T`.
#[doc(hidden)]
#[expect(missing_debug_implementations)]
#[repr(C, align(32))]
pub struct Declaration<T: ?Sized> {
    pub(super) inherit: Option<Inherit>,
    identity: *const Identity<T>,
    default: Option<Lend<T>>,
}

// Neighbouring declarations take neighbouring slots, and the class fits below the address.
const _: () = assert!(size_of::<Declaration<()>>() as u64 == Id::STEP);

// SAFETY: it holds no `T`, and `identity` came from a `&'static` to a `Sync` type.
unsafe impl<T: ?Sized> Sync for Declaration<T> {}

impl<T: ?Sized> Declaration<T> {
    pub const fn new(identity: &'static Identity<T>, inherit: Option<Inherit>) -> Self {
        Self { inherit, identity, default: None }
    }

    #[must_use]
    pub const fn or(self, default: Lend<T>) -> Self {
        Self { default: Some(default), ..self }
    }

    pub const fn variable(&'static self) -> DynVar<T> {
        let class = if self.inherit.is_some() { Class::Inheritable } else { Class::Declared };
        DynVar::declared(self, class)
    }

    pub(super) fn has_default(&self) -> bool {
        self.default.is_some()
    }

    pub(super) fn name(&self) -> VarName {
        // SAFETY: `identity` came from a `&'static`.
        VarName::Declared(unsafe { (*self.identity).name })
    }

    #[inline]
    pub(super) fn with_default<R>(&self, f: impl FnOnce(&T) -> R) -> Option<R> {
        let (mut f, mut result) = (Some(f), None);
        (self.default?)(&mut |value| result = f.take().map(|f| f(value)));
        result
    }
}
