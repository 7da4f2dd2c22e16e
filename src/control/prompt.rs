//! The handle that ties a `shift` to its `reset`.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::panic::{RefUnwindSafe, UnwindSafe};

use super::members::Members;
use crate::context::{Chain, Class, Id};
use crate::error::Error;
use crate::stack::{self, Stack};

/// Makes both parameters invariant, and the holder neither `Send` nor `Sync`.
pub(super) type Invariant<'a, T> = PhantomData<*mut (&'a (), fn(T) -> T)>;

/// The name by which a [`shift`](crate::shift) finds its [`reset`](crate::reset). The body of that
/// `reset` and its handlers all return `R`, and may borrow for `'a`.
///
/// [`new_prompt`] makes a `'static` one, which is `Send` and `Sync`;
/// [`Scope::new_prompt`](crate::Scope::new_prompt) makes one for code that borrows. Copies are the
/// same prompt, and compare equal.
///
/// ```
/// use delimited::{Prompt, new_prompt, reset, shift};
///
/// let p: Prompt<'static, i32> = new_prompt();
/// assert_eq!(reset(p, move || 1 + shift(p, |k| 10 * k.resume(2))), 30);
/// ```
///
/// # In async code
///
/// If a prompt is a local variable or an `async fn`'s argument, and is used again after an `.await`,
/// spawning that future fails with "implementation of `Send` is not general enough". The compiler
/// forgets there that the lifetime is `'static`. Make the prompt after the `.await`, move it into an
/// `async move` block from outside, or keep it in a struct that has no lifetime:
///
/// ```
/// use delimited::{Prompt, abort, new_prompt, reset};
///
/// struct Exit(Prompt<'static, u8>);
///
/// # #[tokio::main(flavor = "current_thread")] async fn main() {
/// let task = tokio::spawn(async {
///     let exit = Exit(new_prompt());
///     tokio::task::yield_now().await;
///     reset(exit.0, move || abort(exit.0, 7))
/// });
/// assert_eq!(task.await.unwrap(), 7);
/// # }
/// ```
pub struct Prompt<'a, R> {
    pub(crate) id: Id,
    pub(super) scope: Option<&'a Members>,
    pub(crate) stack_size: usize,
    _types: Invariant<'a, R>,
}

// SAFETY: a `'static` prompt belongs to no scope, so it holds only numbers. It never holds an `R`.
unsafe impl<R> Send for Prompt<'static, R> {}
// SAFETY: as for `Send`.
unsafe impl<R> Sync for Prompt<'static, R> {}

// A panic leaves the scope's list in order.
impl<R> UnwindSafe for Prompt<'_, R> {}
impl<R> RefUnwindSafe for Prompt<'_, R> {}

/// Makes a prompt that is distinct from every other. So a shift to it passes by other code's `reset`s:
///
/// ```
/// use delimited::{new_prompt, reset, shift};
///
/// let (outer, inner) = (new_prompt(), new_prompt());
/// let result = reset(outer, move || {
///     let length: usize = reset(inner, move || shift(outer, |_k| "left both".to_owned()));
///     format!("{length} bytes")
/// });
/// assert_eq!(result, "left both");
/// ```
#[inline]
#[must_use]
pub fn new_prompt<R>() -> Prompt<'static, R> {
    Prompt::new(None)
}

impl<'a, R> Prompt<'a, R> {
    #[inline]
    pub(super) fn new(scope: Option<&'a Members>) -> Self {
        let id = Id::fresh(Class::Unlisted);
        Self { id, scope, stack_size: stack::DEFAULT_SIZE, _types: PhantomData }
    }

    /// # Safety
    /// The parts are those of a `Prompt<'a, R>`.
    pub(super) unsafe fn from_parts(id: Id, scope: Option<&'a Members>, stack_size: usize) -> Self {
        Self { id, scope, stack_size, _types: PhantomData }
    }

    /// The same prompt, set to run bodies and handlers on stacks of about `bytes`.
    ///
    /// The default is 1 MiB (256 KiB on 32-bit targets), and the least is 64 KiB. Only the pages
    /// that are touched take memory.
    ///
    /// ```
    /// use delimited::{new_prompt, reset};
    ///
    /// let roomy = new_prompt().with_stack_size(16 << 20);
    /// let count = reset(roomy, || {
    ///     let sieve = [true; 2 << 20];
    ///     sieve.iter().filter(|&&unmarked| unmarked).count()
    /// });
    /// assert_eq!(count, 2 << 20);
    /// ```
    #[inline]
    #[must_use = "this returns a new handle, and leaves the old one as it was"]
    pub fn with_stack_size(self, bytes: usize) -> Self {
        Self { stack_size: bytes.max(stack::MIN_SIZE), ..self }
    }

    #[inline]
    pub(super) fn stack(self) -> Result<Stack, Error> {
        Stack::new(self.stack_size)
    }

    /// Takes this prompt off its delimiter, if that is the top frame.
    #[inline]
    pub(crate) fn remove(self) {
        if let Some(top) = Chain::get().top().filter(|top| top.is_unlocked(self.id)) {
            top.remove_prompt();
        }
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
        self.id == other.id
    }
}

impl<R> Eq for Prompt<'_, R> {}

impl<R> Hash for Prompt<'_, R> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.id.hash(state);
    }
}

impl<R> fmt::Debug for Prompt<'_, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Prompt")
            .field("id", &self.id.0)
            .field("stack_size", &self.stack_size)
            .finish_non_exhaustive()
    }
}
