//! A live stack for the first resume, and a checkpoint for the rest.

use std::cell::Cell;
use std::fmt;
use std::rc::Rc;

use crate::control;
use crate::error::{Error, or_panic};
use crate::replay::Checkpoint;
use crate::stack::{try_grow_stack, try_with_room};

/// The rest of a computation up to its prompt, which can be resumed many times.
///
/// Clones are cheap and share one live stack. If no clone ever resumes it, it is
/// [unwound](crate::Continuation#dropping) when the last one is dropped.
///
/// ```
/// use delimited::multishot::{Continuation, new_prompt, reset, shift0};
///
/// enum Page {
///     Ask(Continuation<'static, &'static str, Page>),
///     Done(String),
/// }
///
/// let p = new_prompt();
/// let Page::Ask(k) = reset(p, move || Page::Done(format!("Hi, {}", shift0(p, Page::Ask)))) else {
///     unreachable!()
/// };
/// assert!(matches!(k.resume("Ada"), Page::Done(text) if text == "Hi, Ada"));
/// assert!(matches!(k.clone().resume("Alan"), Page::Done(text) if text == "Hi, Alan"));
/// ```
#[must_use = "a continuation does nothing unless it is resumed"]
pub struct Continuation<'a, A, R>(Option<Rc<Resumptions<'a, A, R>>>);

struct Resumptions<'a, A, R> {
    live: Cell<Option<control::Continuation<'a, A, R>>>,
    checkpoint: Checkpoint<'a, A, R>,
}

impl<'a, A: Clone + 'static, R> Continuation<'a, A, R> {
    #[inline]
    pub(super) fn new(
        live: control::Continuation<'a, A, R>,
        checkpoint: Checkpoint<'a, A, R>,
    ) -> Self {
        Self(Some(Rc::new(Resumptions { live: Cell::new(Some(live)), checkpoint })))
    }

    /// Makes the capturing call return `value`, and runs on from there.
    ///
    /// Every resume after the first [runs the body again](super#what-reruns). A handler that
    /// resumes [takes more stack at each turn of a loop](super::shift0).
    ///
    /// ```
    /// use delimited::multishot::{new_prompt, reset, shift0};
    ///
    /// let p = new_prompt();
    /// let flip = move || shift0(p, |k| [k.resume('H'), k.resume('T')].concat());
    /// let tosses = reset(p, move || vec![String::from_iter([flip(), flip()])]);
    /// assert_eq!(tosses, ["HH", "HT", "TH", "TT"]);
    /// ```
    ///
    /// # Panics
    ///
    /// Where [`try_resume`](Self::try_resume) returns an error. A panic in the resumed code comes
    /// out of this call, with its payload.
    #[inline]
    #[track_caller]
    pub fn resume(&self, value: A) -> R {
        or_panic(self.try_resume(value))
    }

    /// [`resume`](Self::resume), returning an error instead of panicking.
    ///
    /// ```
    /// use delimited::multishot::{new_prompt, reset, shift0};
    /// use std::cell::Cell;
    ///
    /// let (p, first_run) = (new_prompt(), Cell::new(true));
    /// let report = reset(p, move || {
    ///     if first_run.replace(false) {
    ///         shift0(p, |k| {
    ///             k.resume(());
    ///             k.try_resume(()).unwrap_err().to_string()
    ///         });
    ///     }
    ///     String::new()
    /// });
    /// assert!(report.contains("returned early"));
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Diverged`] or [`Error::Unreplayable`] if [the replay
    /// stops](super#when-a-replay-stops), or those of [`try_reset`](crate::try_reset) and the
    /// one-shot [`try_resume`](crate::Continuation::try_resume). Under `panic = "abort"` a diverged
    /// body cannot be unwound, so it ends the process with the error's text.
    #[inline]
    pub fn try_resume(&self, value: A) -> Result<R, Error> {
        self.attempt(value).map_err(|error| *error)
    }

    /// The error is boxed, since a search spends its time here and an `Error` is slow to move.
    #[inline]
    fn attempt(&self, value: A) -> Result<R, Box<Error>> {
        let shared = self.0.as_deref().expect("only `drop` empties a continuation");
        // A handler that resumes nests the next handler inside itself, as deep as the body shifts.
        try_with_room(shared.checkpoint.stack_size(), || match shared.live.take() {
            Some(live) => Ok(live.try_resume(value)?),
            None => shared.checkpoint.replay(value),
        })?
    }
}

impl<A, R> Clone for Continuation<'_, A, R> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<A, R> Drop for Continuation<'_, A, R> {
    /// A log or a body can own other continuations, to any depth, so this must not run out of stack.
    #[inline]
    fn drop(&mut self) {
        if let Some(last) = self.0.take().filter(|shared| Rc::strong_count(shared) == 1) {
            // Without a stack to be had, the closure is dropped here, and `last` with it.
            let _ = try_grow_stack(move || drop(last));
        }
    }
}

impl<A, R> fmt::Debug for Continuation<'_, A, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Continuation").finish_non_exhaustive()
    }
}
