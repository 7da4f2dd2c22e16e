//! Turning a recursive or callback-style traversal into an [`Iterator`].
//!
//! A generator keeps the bindings that it makes to itself, and takes all others from whoever is
//! calling `next`.
//!
//! ```
//! use delimited::generator::Generator;
//! use delimited::{dlet, dref, dynvar};
//!
//! dynvar! { static UNIT: &'static str; static SCALE: u32 = 1; }
//!
//! let mut sizes = Generator::new(|out| {
//!     dlet(SCALE, 10, || {
//!         for n in 1.. {
//!             out.emit(format!("{} {}", n * dref(SCALE), dref(UNIT)));
//!         }
//!     })
//! });
//! assert_eq!(dlet(UNIT, "cm", || sizes.next()).unwrap(), "10 cm");
//! assert_eq!(dref(SCALE), 1);
//! assert_eq!(dlet(UNIT, "in", || sizes.next()).unwrap(), "20 in");
//! ```

use std::fmt;
use std::iter::FusedIterator;

use crate::context::Id;
use crate::control::{Miss, Scope};
use crate::coroutine::{Coroutine, State, Suspender, Terms};
use crate::error::Error;

/// An iterator over the items that a body emits, from any call depth.
///
/// The body starts at the first `next`, which panics if no stack can be allocated. Dropping the
/// generator early [unwinds](crate::Continuation#dropping) the body, so its cleanup runs; but see
/// [`cooperative`](Self::cooperative). A panic in the body comes out of `next`, and ends the iteration.
///
/// ```
/// use delimited::generator::{Emitter, Generator};
///
/// fn hanoi(n: u32, [from, to, via]: [char; 3], out: Emitter<'_, (char, char)>) {
///     if n > 0 {
///         hanoi(n - 1, [from, via, to], out);
///         out.emit((from, to));
///         hanoi(n - 1, [via, to, from], out);
///     }
/// }
///
/// let moves = Generator::new(|out| hanoi(64, ['a', 'c', 'b'], out));
/// assert_eq!(moves.take(2).collect::<Vec<_>>(), [('a', 'b'), ('a', 'c')]);
/// ```
#[must_use = "generators are lazy, and do nothing unless iterated"]
pub struct Generator<'a, T>(Coroutine<'a, (), T, ()>);

impl<T: 'static> Generator<'static, T> {
    /// A generator whose body owns what it uses.
    ///
    /// ```
    /// use delimited::generator::Generator;
    ///
    /// let squares = Generator::new(|out| (1..=3).for_each(|n| out.emit(n * n)));
    /// assert_eq!(squares.sum::<i32>(), 14);
    /// ```
    pub fn new(body: impl FnOnce(Emitter<'static, T>) + 'static) -> Self {
        Self(Coroutine::new(|suspender, ()| body(Emitter(suspender))))
    }
}

impl<'a, T: 'a> Generator<'a, T> {
    /// A generator whose body and items may borrow. See [`scope`](crate::scope).
    ///
    /// ```
    /// use delimited::generator::Generator;
    ///
    /// let text = String::from("to be or not");
    /// let longest = delimited::scope(|s| {
    ///     Generator::scoped(s, |out| text.split(' ').for_each(|word| out.emit(word)))
    ///         .max_by_key(|word| word.len())
    /// });
    /// assert_eq!(longest, Some("not"));
    /// ```
    pub fn scoped(scope: &'a Scope<'a, '_>, body: impl FnOnce(Emitter<'a, T>) + 'a) -> Self {
        Self(Coroutine::scoped(scope, |suspender, ()| body(Emitter(suspender))))
    }

    /// Sets the size of the body's stack, if it has not started. See [`crate::Prompt::with_stack_size`].
    pub fn with_stack_size(self, bytes: usize) -> Self {
        Self(self.0.with_stack_size(bytes))
    }

    /// Changes what dropping the generator does. Its body is not unwound: [`try_emit`](Emitter::try_emit)
    /// returns an error, and the body returns by itself. That is much faster, and poisons no lock. See
    /// [cancellation](crate::coroutine#cancellation).
    ///
    /// ```
    /// use delimited::generator::Generator;
    ///
    /// let naturals = Generator::new(|out| _ = (0..).try_for_each(|n| out.try_emit(n)));
    /// assert_eq!(naturals.cooperative().take(3).sum::<u32>(), 3);
    /// ```
    #[inline]
    pub fn cooperative(self) -> Self {
        Self(self.0.cooperative())
    }

    /// Calls `f` inside the body, as [`Continuation::look`](crate::Continuation::look) does. Returns
    /// `None` unless the body is paused at an `emit`.
    ///
    /// ```
    /// use delimited::{dlet, dref, dynvar, generator::Generator};
    ///
    /// dynvar! { static FILE: &'static str; }
    ///
    /// let mut lines = Generator::new(|out| dlet(FILE, "notes.txt", || out.emit("a bad line")));
    /// assert_eq!(lines.next(), Some("a bad line"));
    /// assert_eq!(lines.look(|| dref(FILE)), Some("notes.txt")); // where did that come from?
    /// ```
    ///
    /// # Panics
    ///
    /// If no stack can be allocated for `f`.
    #[track_caller]
    pub fn look<U>(&mut self, f: impl FnOnce() -> U) -> Option<U> {
        self.0.look(f)
    }
}

impl<'a, T: 'a> Iterator for Generator<'a, T> {
    type Item = T;

    #[inline]
    #[track_caller]
    fn next(&mut self) -> Option<T> {
        match self.0.resume_unless_done(())? {
            State::Yielded(item) => Some(item),
            State::Complete(()) => None,
        }
    }
}

impl<'a, T: 'a> FusedIterator for Generator<'a, T> {}

impl<T> fmt::Debug for Generator<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt_as("Generator", f)
    }
}

/// A body's way to hand items to its [`Generator`]. It is `Copy`, and works from inside other
/// generators that the body drives.
///
/// ```
/// use delimited::generator::Generator;
///
/// let all = Generator::new(|outer| {
///     let inner = Generator::new(move |inner| {
///         outer.emit("straight out");
///         inner.emit("passed along");
///     });
///     inner.for_each(|item| outer.emit(item));
/// });
/// assert_eq!(all.collect::<Vec<_>>(), ["straight out", "passed along"]);
/// ```
pub struct Emitter<'a, T>(Suspender<'a, (), T>);

impl<'a, T: 'a> Emitter<'a, T> {
    /// Makes `next` return `item`, and pauses the body until `next` is called again.
    ///
    /// A destructor cannot suspend while the body is unwinding, so there the item is dropped. That
    /// prints a warning, unless the generator itself is being dropped.
    ///
    /// # Panics
    ///
    /// If it is called outside its generator's body, or the [capture is refused](crate::Refusal).
    #[inline]
    #[track_caller]
    pub fn emit(self, item: T) {
        #[cold]
        #[track_caller]
        fn fail(miss: Miss, prompt: Id) {
            Terms { operation: "emit", body: "generator" }.fail_to_emit(miss.into(), prompt);
        }
        if let Err(miss) = self.0.0.suspend(item) {
            fail(miss, self.0.prompt());
        }
    }

    /// [`emit`](Self::emit), returning an error instead of panicking.
    ///
    /// ```
    /// use delimited::generator::Generator;
    ///
    /// let mut items = Generator::new(|out| {
    ///     let refused = delimited::barrier(|| out.try_emit(false).is_err());
    ///     out.emit(refused);
    /// });
    /// assert_eq!(items.next(), Some(true));
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Cancelled`], or as for [`try_shift0`](crate::try_shift0). The item is dropped.
    #[inline]
    #[track_caller]
    pub fn try_emit(self, item: T) -> Result<(), Error> {
        self.0.try_suspend(item)
    }
}

impl<T> Clone for Emitter<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Emitter<'_, T> {}

impl<T> fmt::Debug for Emitter<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Emitter").finish_non_exhaustive()
    }
}
