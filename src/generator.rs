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

use crate::control::{Continuation, Prompt, Scope, new_prompt, or_unwind, reset, try_shift0};
use crate::error::Error;

/// How a generator stops: with an item and the rest of itself, or finished.
struct Pause<'a, T>(Option<(T, Continuation<'a, (), Self>)>);

/// An iterator over the items that a body emits, from any call depth.
///
/// The body starts at the first `next`, which panics if no stack can be allocated. Dropping the
/// generator early [unwinds](crate::Continuation#dropping) the body, so its cleanup runs. A panic in
/// the body comes out of `next`, and ends the iteration.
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
pub struct Generator<'a, T> {
    paused: Option<Continuation<'a, (), Pause<'a, T>>>,
    unstarted: Option<Unstarted<'a, T>>,
}

struct Unstarted<'a, T> {
    prompt: Prompt<'a, Pause<'a, T>>,
    body: Box<dyn FnOnce(Emitter<'a, T>) + 'a>,
}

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
        Self::under(new_prompt(), body)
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
        Self::under(scope.new_prompt(), body)
    }

    fn under(prompt: Prompt<'a, Pause<'a, T>>, body: impl FnOnce(Emitter<'a, T>) + 'a) -> Self {
        Self { paused: None, unstarted: Some(Unstarted { prompt, body: Box::new(body) }) }
    }

    /// Sets the size of the body's stack, if it has not started. See [`Prompt::with_stack_size`].
    ///
    /// ```
    /// use delimited::generator::Generator;
    ///
    /// let mut roomy = Generator::new(|out| out.emit(1)).with_stack_size(8 << 20);
    /// assert_eq!(roomy.next(), Some(1));
    /// ```
    pub fn with_stack_size(mut self, bytes: usize) -> Self {
        if let Some(Unstarted { prompt, .. }) = &mut self.unstarted {
            *prompt = prompt.with_stack_size(bytes);
        }
        self
    }

    #[cold]
    #[track_caller]
    fn start(&mut self) -> Pause<'a, T> {
        let Some(Unstarted { prompt, body }) = self.unstarted.take() else { return Pause(None) };
        reset(prompt, move || {
            body(Emitter(prompt));
            Pause(None)
        })
    }
}

impl<'a, T: 'a> Iterator for Generator<'a, T> {
    type Item = T;

    #[inline]
    #[track_caller]
    fn next(&mut self) -> Option<T> {
        let pause = match self.paused.take() {
            // A generator that the end of its scope has unwound has no more items.
            Some(rest) => rest.try_resume(()).ok()?,
            None => self.start(),
        };
        let (item, rest) = pause.0?;
        self.paused = Some(rest);
        Some(item)
    }
}

impl<'a, T: 'a> FusedIterator for Generator<'a, T> {}

impl<T> fmt::Debug for Generator<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let state = match (&self.unstarted, &self.paused) {
            (Some(_), _) => "unstarted",
            (_, Some(_)) => "paused",
            (None, None) => "finished",
        };
        f.debug_tuple("Generator").field(&format_args!("{state}")).finish()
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
pub struct Emitter<'a, T>(Prompt<'a, Pause<'a, T>>);

impl<'a, T: 'a> Emitter<'a, T> {
    /// Makes `next` return `item`, and waits for the call after it.
    ///
    /// ```
    /// use delimited::generator::Generator;
    ///
    /// assert_eq!(Generator::new(|out| out.emit('x')).collect::<String>(), "x");
    /// ```
    ///
    /// # Panics
    ///
    /// If it is called outside its generator's body, or the [capture is refused](crate::Refusal).
    #[inline(always)]
    #[track_caller]
    pub fn emit(self, item: T) {
        or_unwind(self.try_emit(item));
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
    /// As for [`try_shift0`]. The item is dropped.
    #[inline(always)]
    #[track_caller]
    pub fn try_emit(self, item: T) -> Result<(), Error> {
        try_shift0(self.0, move |rest| Pause(Some((item, rest))))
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
