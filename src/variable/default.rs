//! Getting a `&T` from the expression that is a variable's default.
//!
//! Two kinds of expression must work. One is borrowed: `&expression` coerces to `&T`, as `"en"` does
//! for a `str` and a `LazyLock<T>` does for a `T`. The other is converted: the expression coerces to
//! `T` itself, as `Arc::new(Plain)` does to `Arc<dyn Log>`. No one piece of Rust does both, and
//! looking at the expression's type first would keep `T` from guiding its inference.
//!
//! So the macro borrows, unless the expression has a shape in which converting could be meant:
//!
//! | shape | example | it is converted |
//! | --- | --- | --- |
//! | a closure | `\|\| ()` | if `T` is sized |
//! | a literal, another reference, or a new pointer | `b"ab"`, `&[1]`, `Arc::new(Plain)` | if `T` is that kind of pointer |
//! | a name, with any fields and calls without arguments, or a reference to one | `f`, `LOG.clone()`, `&PLAIN` | if its type does not dereference to `T` |
//!
//! The last shape has no part whose inference needs `T`, so its type can be looked at first. Method
//! lookup makes each decision, by taking the first method whose bounds hold.

#![expect(
    missing_docs,
    missing_debug_implementations,
    reason = "these types exist only inside the macro"
)]

use std::marker::PhantomData;
use std::ops::Deref;
use std::pin::Pin;
use std::rc::Rc;
use std::sync::Arc;

/// Calls `$lend` with `$value` as a `&$t`. It is also given the declaration, as tokens.
#[doc(hidden)]
#[macro_export]
macro_rules! __dynvar_default {
    // Skips to the default.
    ($with:tt [$(#[$attr:meta])* $vis:vis $($word:ident)+: $t:ty = $($tokens:tt)*]) => {
        $crate::__dynvar_default!($with = $($tokens)*)
    };

    // Finds its shape. Further declarations may follow a `;`.
    ($with:tt = | $($_:tt)*) => { $crate::__dynvar_default!($with closure) };
    ($with:tt = || $($_:tt)*) => { $crate::__dynvar_default!($with closure) };
    ($with:tt = move $($_:tt)*) => { $crate::__dynvar_default!($with closure) };
    ($with:tt = $($(::)? std::boxed::)? Box::new $arguments:tt $(; $($_:tt)*)?) => {
        $crate::__dynvar_default!($with by boxed)
    };
    ($with:tt = $($(::)? std::boxed::)? Box::pin $arguments:tt $(; $($_:tt)*)?) => {
        $crate::__dynvar_default!($with by boxed)
    };
    ($with:tt = $($(::)? std::rc::)? Rc::new $arguments:tt $(; $($_:tt)*)?) => {
        $crate::__dynvar_default!($with by rc)
    };
    ($with:tt = $($(::)? std::sync::)? Arc::new $arguments:tt $(; $($_:tt)*)?) => {
        $crate::__dynvar_default!($with by arc)
    };
    ($with:tt = $(&)? $(::)? $($path:ident)::+ $(())? $(.$member:tt $(())?)* $(; $($_:tt)*)?) => {
        $crate::__dynvar_default!($with name)
    };
    ($with:tt = &* $($_:tt)*) => { $crate::__dynvar_default!($with name) };
    ($with:tt = & $($_:tt)*) => { $crate::__dynvar_default!($with by reference) };
    ($with:tt = $token:tt $(; $($_:tt)*)?) => { $crate::__dynvar_default!($with only $token) };
    ($with:tt = $($_:tt)*) => { $crate::__dynvar_default!($with borrowed) };
    ($with:tt only $_:literal) => { $crate::__dynvar_default!($with by literal) };
    ($with:tt only $other:tt) => { $crate::__dynvar_default!($with borrowed) };

    // Lends it. Each `match` keeps the type that `$lend` wants from being imposed too early.
    ([$lend:ident, $t:ty, $value:expr] borrowed) => { $lend(&$value) };
    // A block coerces its value, unless the type that is wanted is unsized.
    ([$lend:ident, $t:ty, $value:expr] closure) => { $lend(&{ $value }) };
    ([$lend:ident, $t:ty, $value:expr] by $method:ident) => {{
        use $crate::__private::default::Unconverted as _;
        match $crate::__private::default::Wanted::<$t>::NEW.$method($value) {
            __delimited_value => $lend(&__delimited_value),
        }
    }};
    ([$lend:ident, $t:ty, $value:expr] name) => {{
        use $crate::__private::default::{Clones as _, Derefs as _, Otherwise as _};
        match &$value {
            __delimited_value => {
                let __delimited_pair = $crate::__private::default::Wanted::<$t>::NEW.given(__delimited_value);
                let __delimited_way = (&&&&__delimited_pair).__delimited_way();
                match __delimited_way.take(__delimited_value) {
                    __delimited_value => __delimited_way.lend($lend, __delimited_value),
                }
            }
        }
    }};
}

/// Stands for the variable's type. If that is a pointer like the expression, a method here converts
/// the expression. If not, [`Unconverted`] leaves it to be borrowed.
pub struct Wanted<T: ?Sized>(PhantomData<T>);

impl<T: ?Sized> Wanted<T> {
    pub const NEW: Self = Self(PhantomData);

    pub fn given<U: ?Sized>(self, _: &U) -> Pair<T, U> {
        Pair(PhantomData, PhantomData)
    }
}

/// Each method returns its argument, which the call has coerced.
macro_rules! conversions {
    ($(impl<$($a:lifetime,)? T $(: ?$sized:ident)?> $wanted:ty: $method:ident($pointer:ty);)*) => {$(
        impl<$($a,)? T $(: ?$sized)?> Wanted<$wanted> {
            pub fn $method(self, value: $pointer) -> $pointer {
                value
            }
        }
    )*};
}

conversions! {
    impl<T> [T]: literal(&'static [T]);
    impl<'a, T: ?Sized> &'a T: literal(&'a T);
    impl<'a, T: ?Sized> &'a T: reference(&'a T);
    impl<T: ?Sized> Box<T>: boxed(Box<T>);
    impl<T: ?Sized> Pin<Box<T>>: boxed(Pin<Box<T>>);
    impl<T: ?Sized> Rc<T>: rc(Rc<T>);
    impl<T: ?Sized> Arc<T>: arc(Arc<T>);
}

macro_rules! unconverted {
    ($($method:ident)*) => {$(
        fn $method<U>(self, value: U) -> U {
            value
        }
    )*};
}

pub trait Unconverted: Sized {
    unconverted!(literal reference boxed rc arc);
}
impl<T: ?Sized> Unconverted for Wanted<T> {}

/// The variable's type `T`, and the type `U` of an expression that may name a static, and so cannot
/// be moved. [`Derefs`], [`Clones`] and [`Otherwise`] are tried in that order.
pub struct Pair<T: ?Sized, U: ?Sized>(PhantomData<T>, PhantomData<U>);

/// `Self` is `T`, or dereferences to it in as many steps as `Steps` is nested.
pub trait Reaches<T: ?Sized, Steps> {}
impl<T: ?Sized> Reaches<T, ()> for T {}
impl<T: ?Sized, U: ?Sized + Deref<Target: Reaches<T, Steps>>, Steps> Reaches<T, (Steps,)> for U {}

pub trait Derefs<Steps> {
    fn __delimited_way(&self) -> Borrowed {
        Borrowed
    }
}
// This comes first, since a type that dereferences to itself reaches itself in many ways.
impl<T: ?Sized> Derefs<()> for &&&Pair<T, T> {}
impl<T: ?Sized, U: ?Sized + Reaches<T, Steps>, Steps> Derefs<Steps> for &&Pair<T, U> {}

pub trait Clones {
    fn __delimited_way(&self) -> Converted {
        Converted
    }
}
impl<T, U: Clone> Clones for &Pair<T, U> {}

pub trait Otherwise {
    fn __delimited_way(&self) -> Borrowed {
        Borrowed
    }
}
impl<T: ?Sized, U: ?Sized> Otherwise for Pair<T, U> {}

/// In both of these, the coercion takes place between `take` and `lend`.
pub struct Borrowed;
pub struct Converted;

impl Borrowed {
    pub fn take<'v, U: ?Sized>(&self, value: &'v U) -> &'v U {
        value
    }

    pub fn lend<T: ?Sized>(&self, lend: &mut dyn FnMut(&T), value: &T) {
        lend(value);
    }
}

impl Converted {
    pub fn take<U: Clone>(&self, value: &U) -> U {
        value.clone()
    }

    pub fn lend<T>(&self, lend: &mut dyn FnMut(&T), value: T) {
        lend(&value);
    }
}
