//! Prompts whose bodies may borrow.

use std::marker::PhantomData;
use std::{fmt, panic, thread};

use super::Prompt;
use super::fiber::Fiber;
use super::members::Members;
use crate::defer::{Defer, after_dropping};
use crate::error::fatal;

/// Makes prompts whose bodies, handlers and continuations may borrow for `'scope`. See [`scope`].
///
/// `'env` is the lifetime of what the scope borrows, as in [`std::thread::Scope`].
///
/// ```
/// use delimited::{Scope, reset, scope};
///
/// fn length<'scope>(s: &'scope Scope<'scope, '_>, text: &'scope str) -> usize {
///     reset(s.new_prompt(), || text.len())
/// }
/// let text = String::from("four");
/// assert_eq!(scope(|s| length(s, &text)), 4);
/// ```
pub struct Scope<'scope, 'env: 'scope> {
    fibers: Members,
    _scope: PhantomData<&'scope mut &'scope ()>,
    _env: PhantomData<&'env mut &'env ()>,
}

/// Runs `body` with a [`Scope`], whose prompts take closures that borrow.
///
/// It is to [`reset`](crate::reset) what [`std::thread::scope`] is to a thread. What a body borrows
/// must be declared before the scope. Its closures are still `move`, since they hold the prompt, so
/// take a reference first and move that.
///
/// No continuation of those prompts can leave the scope. When it ends, it unwinds any that are
/// still suspended, oldest first, even those that were passed to `mem::forget`.
///
/// ```
/// use delimited::{reset, scope, shift};
///
/// let mut trace = Vec::new();
/// scope(|s| {
///     let (p, trace) = (s.new_prompt(), &mut trace);
///     reset(p, move || {
///         trace.push("before");
///         shift(p, |k| k.resume(()));
///         trace.push("after");
///     });
/// });
/// assert_eq!(trace, ["before", "after"]);
/// ```
///
/// # Panics
///
/// If a body catches that unwind and then panics, the other bodies are still unwound, and the first
/// such panic comes out of this call.
///
/// Under `panic = "abort"` nothing can be unwound. There, a scope that ends while a body is suspended
/// prints a message and aborts the process, unless that body is
/// [cooperative](crate::coroutine#cancellation).
#[inline]
pub fn scope<'env, T>(body: impl for<'scope> FnOnce(&'scope Scope<'scope, 'env>) -> T) -> T {
    let scope = Scope { fibers: Members::default(), _scope: PhantomData, _env: PhantomData };
    let end = Defer(|| {
        if scope.fibers.oldest().is_some() {
            unwind_all(&scope.fibers);
        }
    });
    after_dropping(body(&scope), end)
}

impl<'scope> Scope<'scope, '_> {
    /// Makes a prompt that is distinct from every other, for code that borrows.
    ///
    /// ```
    /// use delimited::{reset, scope};
    ///
    /// let words = vec!["a", "b"];
    /// assert_eq!(scope(|s| reset(s.new_prompt(), || words.concat())), "ab");
    /// ```
    #[inline]
    #[must_use]
    pub fn new_prompt<R>(&'scope self) -> Prompt<'scope, R> {
        Prompt::new(Some(&self.fibers))
    }
}

impl fmt::Debug for Scope<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scope").finish_non_exhaustive()
    }
}

/// Unwinds every fiber of a scope that is ending, and those that their destructors start.
#[cold]
fn unwind_all(fibers: &Members) {
    // One continuation may own another's handle, so none is released until all have unwound.
    let unwound = Members::default();
    let mut panics = Vec::new();
    while let Some(fiber) = next_suspended(fibers) {
        if !fiber.can_cancel() {
            die("with `panic = \"abort\"` it cannot be unwound: resume it to its end instead");
        }
        move_to(&unwound, fiber);
        panics.extend(fiber.cancel().expect("a scoped fiber is never leaked"));
    }
    while let Some(member) = unwound.oldest() {
        // SAFETY: the fiber has unwound, and all code that could hold its handle has ended.
        unsafe { Fiber::of_member(member).release() };
    }
    if !panics.is_empty() && !thread::panicking() {
        panic::resume_unwind(panics.remove(0));
    }
}

/// The oldest fiber that is the root of a continuation. The others are nested in such a root.
fn next_suspended(fibers: &Members) -> Option<Fiber> {
    let mut first_passed = None;
    loop {
        let fiber = Fiber::of_member(fibers.oldest()?);
        if fiber.is_suspended() {
            return Some(fiber);
        }
        if first_passed == Some(fiber) {
            // A continuation that outlives the scope can reach its prompts only under a borrow from
            // outside, which refuses the capture.
            die("it is part of one that outlives the scope: this is a bug in `delimited`");
        }
        first_passed.get_or_insert(fiber);
        move_to(fibers, fiber);
    }
}

/// `list` is one of those that [`unwind_all`] empties.
fn move_to(list: &Members, fiber: Fiber) {
    fiber.links().member.leave();
    // SAFETY: scope; the fiber is in no list, and leaves this one before the scope ends.
    unsafe { list.push(fiber.member()) };
}

/// Ends the process: returning would free what a suspended continuation still borrows.
fn die(why: &str) -> ! {
    fatal(&format!("a `delimited::scope` ended with a continuation still suspended, and {why}"))
}
