//! The handle that ties a multi-shot `shift` to its `reset`.

use std::fmt;
use std::hash::{Hash, Hasher};

use crate::control::{self, Scope};
use crate::replay::RecordedPrompt;

/// Names a multi-shot `reset` whose body and handlers return `R`, and may borrow for `'a`.
///
/// ```
/// use delimited::multishot::{Prompt, new_prompt, reset, shift0};
///
/// let p: Prompt<'static, u32> = new_prompt();
/// assert_eq!(reset(p, move || shift0(p, |k| k.resume(1) + k.resume(2))), 3);
/// ```
pub struct Prompt<'a, R: 'a>(pub(super) RecordedPrompt<'a, R>);

/// Makes a prompt that is distinct from every other.
#[inline]
#[must_use]
pub fn new_prompt<R>() -> Prompt<'static, R> {
    Prompt(RecordedPrompt::new(control::new_prompt()))
}

impl<'a, R> Prompt<'a, R> {
    /// Makes a prompt for bodies and handlers that borrow. See [`scope`](crate::scope).
    ///
    /// ```
    /// use delimited::multishot::{Prompt, reset, shift0};
    ///
    /// let words = &["a", "bb", "ccc"].map(String::from);
    /// let letters = delimited::scope(|s| {
    ///     let p = Prompt::scoped(s);
    ///     reset(p, move || {
    ///         let index = shift0(p, move |k| (0..words.len()).map(|i| k.resume(i)).sum());
    ///         words[index].len()
    ///     })
    /// });
    /// assert_eq!(letters, 6);
    /// ```
    #[inline]
    #[must_use]
    pub fn scoped(scope: &'a Scope<'a, '_>) -> Self {
        Self(RecordedPrompt::new(scope.new_prompt()))
    }

    /// The same prompt, with stacks of about `bytes`. See [`crate::Prompt::with_stack_size`].
    #[must_use = "this returns a new handle, and leaves the old one as it was"]
    pub fn with_stack_size(self, bytes: usize) -> Self {
        Self(RecordedPrompt::new(self.0.inner().with_stack_size(bytes)))
    }
}

impl<R> Clone for Prompt<'_, R> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<R> Copy for Prompt<'_, R> {}

impl<R> PartialEq for Prompt<'_, R> {
    fn eq(&self, other: &Self) -> bool {
        self.0.inner() == other.0.inner()
    }
}

impl<R> Eq for Prompt<'_, R> {}

impl<R> Hash for Prompt<'_, R> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.inner().hash(state);
    }
}

impl<R> fmt::Debug for Prompt<'_, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.inner().fmt(f)
    }
}
