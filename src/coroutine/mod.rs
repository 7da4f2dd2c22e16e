//! Bodies that take a value at each resume, and give one back at each suspension.
//!
//! A [`Coroutine`] is a [generator](crate::generator) that talks both ways and ends with a result.
//! Like one, it keeps the bindings that it makes to itself, and takes all others from its resumer.
//!
//! ```
//! use delimited::coroutine::{Coroutine, State};
//! use std::num::ParseIntError;
//!
//! let mut total = Coroutine::new(|co, mut word: &str| {
//!     let mut sum = 0;
//!     while word != "end" {
//!         sum += word.parse::<i32>()?;
//!         word = co.suspend(sum);
//!     }
//!     Ok::<_, ParseIntError>(sum)
//! });
//! assert_eq!(total.resume("2"), State::Yielded(2));
//! assert_eq!(total.resume("3"), State::Yielded(5));
//! assert!(matches!(total.resume("four"), State::Complete(Err(_))));
//! ```
//!
//! # Cancellation
//!
//! Dropping a coroutine, a generator or a [task](crate::future::from_sync) that is suspended
//! [unwinds](crate::Continuation#dropping) its body. If it was made
//! [`cooperative`](Coroutine::cooperative), the body is asked to return instead:
//!
//! - The body is resumed, and the `try_suspend`, `try_emit` or `try_wait` that it was in returns
//!   [`Error::Cancelled`]. So does each later attempt to suspend it. When it returns, its result is
//!   dropped.
//! - Nothing is unwound. So no lock is poisoned, it takes nanoseconds, and it works under
//!   `panic = "abort"`.
//! - `suspend`, `emit` and `wait` cannot return an error, so a body that is in one of those is unwound
//!   after all. So is one that ignores the error and tries to suspend 1,000 more times. Under
//!   `panic = "abort"` such a body is leaked, or ends the process with a message if it is scoped.
//!
//! A destructor cannot suspend while its body is unwinding. There `emit` drops its item, and the `try_`
//! forms return an error. `suspend` panics, and so does a `wait` for a future that is not ready, which
//! ends the process.

pub(crate) mod spans;
mod terms;

use std::fmt;
use std::ops::ControlFlow::{Break, Continue};

use crate::context::Id;
use crate::control::{Inside, Miss, Outside, Prompt, Scope, new_prompt};
use crate::error::{Error, or_panic};
use spans::Spans;
pub(crate) use terms::Terms;

/// How a [`Coroutine::resume`] ends.
///
/// ```
/// use delimited::coroutine::{Coroutine, State};
///
/// let mut echo = Coroutine::new(|co, first: u8| co.suspend(first));
/// assert_eq!([echo.resume(1), echo.resume(2)], [State::Yielded(1), State::Complete(2)]);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum State<Y, R> {
    /// The body has suspended with this value.
    Yielded(Y),
    /// The body has returned this.
    Complete(R),
}

/// A body that is resumed with an `I`, and suspends with a `Y` or returns an `R`.
///
/// It starts at the first `resume`, on a stack of its own. It is not `Send`.
///
/// ```
/// use delimited::coroutine::{Coroutine, State};
///
/// let mut longest: Coroutine<&str, usize, ()> = Coroutine::new(|co, mut word: &str| {
///     let mut most = 0;
///     loop {
///         most = word.len().max(most);
///         word = co.suspend(most);
///     }
/// });
/// assert_eq!(["abc", "a"].map(|word| longest.resume(word)), [State::Yielded(3); 2]);
/// ```
#[must_use = "a coroutine does nothing unless it is resumed"]
pub struct Coroutine<'a, I, Y, R> {
    body: Outside<'a, I, Y, R>,
    spans: Spans,
}

impl<I: 'static, Y: 'static, R: 'static> Coroutine<'static, I, Y, R> {
    /// A coroutine whose body owns what it uses. The body's second argument is the first input.
    ///
    /// ```
    /// use delimited::coroutine::{Coroutine, State};
    ///
    /// let mut add = Coroutine::new(|co, a: i32| a + co.suspend("and?"));
    /// assert_eq!([add.resume(1), add.resume(2)], [State::Yielded("and?"), State::Complete(3)]);
    /// ```
    #[inline]
    pub fn new(body: impl FnOnce(Suspender<'static, I, Y>, I) -> R + 'static) -> Self {
        Self::under(new_prompt(), body)
    }
}

impl<'a, I: 'a, Y: 'a, R: 'a> Coroutine<'a, I, Y, R> {
    /// A coroutine whose body and values may borrow. See [`scope`](crate::scope).
    ///
    /// ```
    /// use delimited::coroutine::{Coroutine, State};
    ///
    /// let names = ["Ada", "Alan"].map(String::from);
    /// delimited::scope(|s| {
    ///     let mut pick = Coroutine::scoped(s, |co, i: usize| co.suspend(names[i].as_str()));
    ///     assert_eq!(pick.resume(1), State::Yielded("Alan"));
    /// });
    /// ```
    #[inline]
    pub fn scoped(
        scope: &'a Scope<'a, '_>,
        body: impl FnOnce(Suspender<'a, I, Y>, I) -> R + 'a,
    ) -> Self {
        Self::under(scope.new_prompt(), body)
    }

    /// What the body will be given. It must not have started.
    pub(crate) fn suspender(&self) -> Suspender<'a, I, Y> {
        Suspender(self.body.inside().expect("the body has not started"))
    }

    #[inline]
    fn under(prompt: Prompt<'a, R>, body: impl FnOnce(Suspender<'a, I, Y>, I) -> R + 'a) -> Self {
        let body = Box::new(move |inside, input| body(Suspender(inside), input));
        Self { body: Outside::new(prompt, body), spans: Spans::default() }
    }
}

impl<I, Y, R> Coroutine<'_, I, Y, R> {
    /// Sets the size of the body's stack, if it has not started. See [`Prompt::with_stack_size`].
    pub fn with_stack_size(mut self, bytes: usize) -> Self {
        self.set_stack_size(bytes);
        self
    }

    /// Changes what dropping the coroutine does. Its body is not unwound:
    /// [`try_suspend`](Suspender::try_suspend) returns an error, and the body returns by itself. That is
    /// much faster, and poisons no lock. See [cancellation](self#cancellation).
    ///
    /// ```
    /// use delimited::coroutine::Coroutine;
    /// use std::sync::Mutex;
    ///
    /// static LOCK: Mutex<()> = Mutex::new(());
    ///
    /// let mut holder = Coroutine::new(|co, ()| {
    ///     let _held = LOCK.lock();
    ///     co.try_suspend(())
    /// })
    /// .cooperative();
    /// holder.resume(());
    /// drop(holder);
    /// assert!(LOCK.try_lock().is_ok());
    /// ```
    #[inline]
    pub fn cooperative(mut self) -> Self {
        self.set_cooperative();
        self
    }

    /// Runs the body on with `input`, until it suspends or returns.
    ///
    /// # Panics
    ///
    /// If the coroutine [is done](Self::is_done), or no stack can be allocated for it. A panic in
    /// the body comes out of this call, and the coroutine is then done.
    #[inline]
    #[track_caller]
    pub fn resume(&mut self, input: I) -> State<Y, R> {
        self.resume_unless_done(input).expect(
            "this coroutine has returned, panicked or been unwound by its scope: check `is_done` \
             before resuming it",
        )
    }

    #[inline]
    #[track_caller]
    pub(crate) fn resume_unless_done(&mut self, input: I) -> Option<State<Y, R>> {
        match self.spans.around(
            #[inline]
            || self.body.resume(input),
        ) {
            Ok(Continue(value)) => Some(State::Yielded(value)),
            Ok(Break(result)) => Some(State::Complete(result)),
            Err(Some(no_stack)) => no_stack.panic(),
            Err(None) => None,
        }
    }

    /// Calls `f` inside the body, as [`Continuation::look`](crate::Continuation::look) does. Returns
    /// `None` unless the body is suspended.
    ///
    /// # Panics
    ///
    /// If no stack can be allocated for `f`.
    #[track_caller]
    pub fn look<T>(&mut self, f: impl FnOnce() -> T) -> Option<T> {
        Some(or_panic(self.body.look(f)?))
    }

    /// Whether the body has ended, so that it cannot be resumed.
    ///
    /// ```
    /// let mut once = delimited::coroutine::Coroutine::<(), (), ()>::new(|_, ()| ());
    /// assert!(!once.is_done());
    /// once.resume(());
    /// assert!(once.is_done());
    /// ```
    #[inline]
    #[must_use]
    pub fn is_done(&self) -> bool {
        !self.body.is_unstarted() && !self.body.is_paused()
    }

    pub(crate) fn set_stack_size(&mut self, bytes: usize) {
        self.body.set_stack_size(bytes);
    }

    #[inline]
    pub(crate) fn set_cooperative(&mut self) {
        self.body.set_cooperative();
    }

    #[inline]
    pub(crate) fn is_paused(&self) -> bool {
        self.body.is_paused()
    }

    /// Ends a body that is suspended, as dropping does.
    #[inline]
    pub(crate) fn cancel(&mut self) {
        if self.body.is_paused() {
            self.spans.around(|| self.body.cancel());
        }
    }

    pub(crate) fn fmt_as(&self, name: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let state = match (self.body.is_unstarted(), self.body.is_paused()) {
            (true, _) => "unstarted",
            (_, true) => "paused",
            _ => "finished",
        };
        f.debug_tuple(name).field(&format_args!("{state}")).finish()
    }
}

impl<I, Y, R> Drop for Coroutine<'_, I, Y, R> {
    #[inline]
    fn drop(&mut self) {
        self.cancel();
    }
}

impl<I, Y, R> fmt::Debug for Coroutine<'_, I, Y, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.fmt_as("Coroutine", f)
    }
}

/// A body's way to suspend its [`Coroutine`]. It is `Copy`, and works from any call depth, even from
/// inside other coroutines that the body drives.
///
/// ```
/// use delimited::coroutine::{Coroutine, State, Suspender};
///
/// fn ask(co: Suspender<'_, u32, &'static str>, question: &'static str) -> u32 {
///     co.suspend(question)
/// }
/// let mut area = Coroutine::new(|co, _| ask(co, "width?") * ask(co, "height?"));
/// assert_eq!([0, 2, 3].map(|n| area.resume(n))[2], State::Complete(6));
/// ```
pub struct Suspender<'a, I, Y>(pub(crate) Inside<'a, I, Y>);

impl<I, Y> Suspender<'_, I, Y> {
    /// Makes `resume` return `value`, and returns the input of the next `resume`.
    ///
    /// ```
    /// use delimited::coroutine::{Coroutine, State};
    ///
    /// let mut greeter = Coroutine::new(|co, _| format!("Hi, {}", co.suspend("name?")));
    /// greeter.resume("");
    /// assert_eq!(greeter.resume("Ada"), State::Complete("Hi, Ada".to_owned()));
    /// ```
    ///
    /// # Panics
    ///
    /// If it is called outside its coroutine's body, or the [capture is refused](crate::Refusal).
    #[inline]
    #[track_caller]
    pub fn suspend(self, value: Y) -> I {
        #[cold]
        #[track_caller]
        fn fail(miss: Miss, prompt: Id) -> ! {
            Terms { operation: "suspend", body: "coroutine" }.fail(miss.into(), Some(prompt))
        }
        match self.0.suspend(value) {
            Ok(input) => input,
            Err(miss) => fail(miss, self.prompt()),
        }
    }

    /// [`suspend`](Self::suspend), returning an error instead of panicking.
    ///
    /// # Errors
    ///
    /// [`Error::Cancelled`], or as for [`try_shift0`](crate::try_shift0).
    #[inline]
    #[track_caller]
    pub fn try_suspend(self, value: Y) -> Result<I, Error> {
        Ok(self.0.suspend(value)?)
    }

    #[inline]
    pub(crate) fn prompt(self) -> Id {
        self.0.prompt
    }
}

impl<I, Y> Clone for Suspender<'_, I, Y> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<I, Y> Copy for Suspender<'_, I, Y> {}

impl<I, Y> fmt::Debug for Suspender<'_, I, Y> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Suspender").finish_non_exhaustive()
    }
}
