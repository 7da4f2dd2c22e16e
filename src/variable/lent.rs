//! Static variables whose type has a lifetime.
//!
//! The lifetime is forgotten at the binding, and each borrow gets a fresh one that it knows nothing
//! of. So nothing that bears it can leave the borrow's closure, or be swapped for what bears another.
//! All use of the value is thus under an open borrow, which no capture parts from the binding and
//! which spoils every multi-shot log in between.

use std::fmt;
use std::marker::PhantomData;
use std::ptr::NonNull;

use super::{
    Declaration, DynVar, Identity, dlet_mut, dlet_ref, is_bound, try_dwith, try_dwith_mut,
};
use crate::error::{Error, VarName, or_panic};

/// A type with one lifetime left open. [`dynvar!`](crate::dynvar) writes `State<'a>` as
/// `dyn for<'a> WithLifetime<'a, Type = State<'a>>`.
///
/// You need this name only to write a function that takes a [`LentVar`]:
///
/// ```
/// use delimited::{LentVar, WithLifetime, dynvar};
///
/// fn count(var: LentVar<dyn for<'a> WithLifetime<'a, Type = [&'a str]>>) -> usize {
///     var.try_dwith(|words| words.len()).unwrap_or(0)
/// }
///
/// dynvar! { static WORDS<'a>: [&'a str]; }
/// assert_eq!(WORDS.dlet_ref(&["to", "be"], || count(WORDS)), 2);
/// ```
pub trait WithLifetime<'a> {
    /// The type, at `'a`.
    type Type: ?Sized;
}

type At<'a, F> = <F as WithLifetime<'a>>::Type;

/// What the variable under a `LentVar<F>` holds: the address of a pointer to an `At<'_, F>`.
struct Loan<F: ?Sized>(NonNull<()>, PhantomData<fn(&F) -> &F>);

/// A static variable whose type has a lifetime, such as `State<'a>` or `dyn Write + 'a`.
///
/// Declare it by giving the name a lifetime in [`dynvar!`](crate::dynvar). It is bound to a borrowed
/// value, and is borrowed in turn; its methods mean what the functions of the same names do. It has
/// no default, and is not inheritable.
///
/// ```
/// use delimited::dynvar;
/// use std::io::{self, Write};
///
/// dynvar! { static OUT<'a>: dyn Write + 'a; }
///
/// fn report(out: &mut dyn Write) -> io::Result<()> {
///     OUT.dlet_mut(out, deep_inside)
/// }
/// fn deep_inside() -> io::Result<()> {
///     OUT.dwith_mut(|out| write!(out, "done"))
/// }
///
/// let mut buffer = [0; 4];
/// report(&mut &mut buffer[..])?;
/// assert_eq!(&buffer, b"done");
/// # io::Result::Ok(())
/// ```
///
/// # Older bindings
///
/// Only the newest binding can be reached: there is no [`dfold`](crate::dfold), `dnth` or `dupp` for a
/// `LentVar`. To keep the older values in reach, let each one refer to the one before:
///
/// ```
/// struct Folder<'a> {
///     name: &'a str,
///     parent: Option<&'a Folder<'a>>,
/// }
///
/// delimited::dynvar! { static FOLDER<'a>: Folder<'a>; }
///
/// fn enter<R>(name: &str, body: impl FnOnce() -> R) -> R {
///     FOLDER.dwith(|parent| FOLDER.dlet_ref(&Folder { name, parent: Some(parent) }, body))
/// }
/// fn path(folder: &Folder) -> String {
///     folder.parent.map(path).unwrap_or_default() + folder.name + "/"
/// }
///
/// let root = Folder { name: "usr", parent: None };
/// let inside = || enter("bin", || FOLDER.dwith(|folder| path(folder)));
/// assert_eq!(FOLDER.dlet_ref(&root, inside), "usr/bin/");
/// ```
pub struct LentVar<F: ?Sized>(DynVar<Loan<F>>);

/// The static data of a [`LentVar`]. It keeps the variable underneath out of every user's reach.
#[doc(hidden)]
#[expect(missing_debug_implementations)]
pub struct LentDeclaration<F: ?Sized + 'static>(Declaration<Loan<F>>);

/// What makes a [`LentDeclaration`] unlike any other.
#[doc(hidden)]
#[expect(missing_debug_implementations)]
pub struct LentIdentity<F: ?Sized>(Identity<Loan<F>>);

impl<F: ?Sized> LentIdentity<F> {
    pub const fn new(name: &'static str) -> Self {
        Self(Identity::new(name))
    }

    /// A call of this compiles only if the variable's type is well formed at `'a`.
    pub fn at<'a>(&self, _: PhantomData<&'a mut &'a ()>) -> PhantomData<At<'a, F>>
    where
        F: WithLifetime<'a>,
    {
        PhantomData
    }
}

impl<F: ?Sized> LentDeclaration<F> {
    /// # Safety
    /// The variable's type is well formed at every lifetime. Otherwise a borrower could assume
    /// something of the lifetime that it is given, such as that it is `'static`.
    pub const unsafe fn new(identity: &'static LentIdentity<F>) -> Self {
        Self(Declaration::new(&identity.0, None))
    }

    pub const fn variable(&'static self) -> LentVar<F> {
        LentVar(self.0.variable())
    }
}

impl<F: ?Sized + for<'a> WithLifetime<'a>> LentVar<F> {
    /// Runs `body` with the variable bound to `value`. See [`dlet_ref`].
    ///
    /// ```
    /// delimited::dynvar! { static WORDS<'a>: [&'a str]; }
    ///
    /// let line = String::from("to be");
    /// let words: Vec<&str> = line.split(' ').collect();
    /// assert_eq!(WORDS.dlet_ref(&words, || WORDS.dwith(|words| words.concat())), "tobe");
    /// ```
    #[inline]
    pub fn dlet_ref<R>(self, value: &At<'_, F>, body: impl FnOnce() -> R) -> R {
        let pointer = NonNull::from(value);
        dlet_ref(self.0, &Loan(NonNull::from(&pointer).cast(), PhantomData), body)
    }

    /// Runs `body` with the variable bound to `value`, which it may change. See [`dlet_mut`].
    ///
    /// ```
    /// delimited::dynvar! { static REST<'a>: std::str::Chars<'a>; }
    ///
    /// let text = String::from("abc");
    /// let mut rest = text.chars();
    /// assert_eq!(REST.dlet_mut(&mut rest, || REST.dwith_mut(|rest| rest.next())), Some('a'));
    /// assert_eq!(rest.as_str(), "bc");
    /// ```
    #[inline]
    pub fn dlet_mut<R>(self, value: &mut At<'_, F>, body: impl FnOnce() -> R) -> R {
        let pointer = NonNull::from(value);
        dlet_mut(self.0, &mut Loan(NonNull::from(&pointer).cast(), PhantomData), body)
    }

    /// Lends the current value to `f`. See [`dwith`](crate::dwith).
    ///
    /// ```
    /// delimited::dynvar! { static NAME<'a>: dyn std::fmt::Display + 'a; }
    ///
    /// let name = String::from("Ada");
    /// assert_eq!(NAME.dlet_ref(&&name, || NAME.dwith(|name| name.to_string())), "Ada");
    /// ```
    ///
    /// # Panics
    ///
    /// Where [`try_dwith`](Self::try_dwith) returns an error.
    #[inline]
    #[track_caller]
    pub fn dwith<R>(self, f: impl for<'a> FnOnce(&At<'a, F>) -> R) -> R {
        or_panic(self.try_dwith(f))
    }

    /// [`dwith`](Self::dwith), returning an error instead of panicking.
    ///
    /// ```
    /// delimited::dynvar! { static WORD<'a>: &'a str; }
    ///
    /// assert!(WORD.try_dwith(|word| word.len()).is_err());
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`try_dwith`].
    #[inline]
    #[track_caller]
    pub fn try_dwith<R>(self, f: impl for<'a> FnOnce(&At<'a, F>) -> R) -> Result<R, Error> {
        // SAFETY: type and borrows; a `Loan<F>` points to such a pointer, which lasts as long as its
        // binding, and `f` works at any lifetime.
        try_dwith(self.0, |loan| f(unsafe { loan.0.cast::<NonNull<At<F>>>().read().as_ref() }))
    }

    /// Lends the current value to `f`, mutably. See [`dwith_mut`](crate::dwith_mut).
    ///
    /// ```
    /// delimited::dynvar! { static NOTES<'a>: Vec<&'a str>; }
    ///
    /// let first = String::from("borrowed");
    /// let mut notes = vec![first.as_str()];
    /// NOTES.dlet_mut(&mut notes, || NOTES.dwith_mut(|notes| notes.push("static")));
    /// assert_eq!(notes, ["borrowed", "static"]);
    /// ```
    ///
    /// # Panics
    ///
    /// Where [`try_dwith_mut`](Self::try_dwith_mut) returns an error.
    #[inline]
    #[track_caller]
    pub fn dwith_mut<R>(self, f: impl for<'a> FnOnce(&mut At<'a, F>) -> R) -> R {
        or_panic(self.try_dwith_mut(f))
    }

    /// [`dwith_mut`](Self::dwith_mut), returning an error instead of panicking.
    ///
    /// ```
    /// delimited::dynvar! { static WORD<'a>: &'a str; }
    ///
    /// assert!(WORD.dlet_ref(&"fixed", || WORD.try_dwith_mut(|word| *word = "new")).is_err());
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`try_dwith_mut`].
    #[inline]
    #[track_caller]
    pub fn try_dwith_mut<R>(self, f: impl for<'a> FnOnce(&mut At<'a, F>) -> R) -> Result<R, Error> {
        // SAFETY: as in `try_dwith`; and the loan is writable only if the value was lent mutably.
        try_dwith_mut(self.0, |loan| f(unsafe { loan.0.cast::<NonNull<At<F>>>().read().as_mut() }))
    }

    /// Whether the variable has a binding.
    ///
    /// ```
    /// delimited::dynvar! { static WORD<'a>: &'a str; }
    ///
    /// assert!(!WORD.is_bound() && WORD.dlet_ref(&"a", || WORD.is_bound()));
    /// ```
    #[inline]
    #[must_use]
    #[track_caller]
    pub fn is_bound(self) -> bool {
        is_bound(self.0)
    }

    /// How errors refer to this variable.
    ///
    /// ```
    /// delimited::dynvar! { static WORD<'a>: &'a str; }
    ///
    /// assert_eq!(WORD.name().to_string(), "`WORD`");
    /// ```
    #[must_use]
    pub fn name(self) -> VarName {
        self.0.name()
    }
}

impl<F: ?Sized> Clone for LentVar<F> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<F: ?Sized> Copy for LentVar<F> {}

impl<F: ?Sized> fmt::Debug for LentVar<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("LentVar").field(&format_args!("{}", self.0.name())).finish()
    }
}
