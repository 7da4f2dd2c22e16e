//! One-shot continuations.

use std::fmt;
use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::panic::UnwindSafe;
use std::ptr::NonNull;

use super::capture::{Fate, cut};
use super::fiber::{Fiber, NO_REQUEST, Request};
use super::prompt::Invariant;
use super::{Prompt, Tail};
use crate::context::{Chain, Kind, Obstacles, with_hidden};
use crate::error::{Error, or_panic};

/// The rest of a body that a [`shift`](crate::shift) has paused. Resume it with an `A`, which that
/// `shift` returns, and it runs on to an `R`. It can be resumed once; for more, see
/// [`multishot`](crate::multishot).
///
/// It holds the bindings that were made inside its [`reset`](crate::reset), and no others. For all
/// other variables, the body sees the bindings of whoever resumes it.
///
/// ```
/// use delimited::{Continuation, dlet, dref, dynvar, new_prompt, reset, shift0};
///
/// dynvar! { static INNER: i32; static OUTER: i32; }
///
/// enum Step {
///     Paused(Continuation<'static, (), Step>),
///     Done(i32),
/// }
///
/// let p = new_prompt();
/// let body = move || {
///     shift0(p, Step::Paused);
///     Step::Done(dref(OUTER) + dref(INNER))
/// };
/// let Step::Paused(k) = dlet(OUTER, 1, || reset(p, move || dlet(INNER, 10, body))) else {
///     unreachable!()
/// };
/// let result = dlet(OUTER, 2, || dlet(INNER, 20, || k.resume(())));
/// assert!(matches!(result, Step::Done(12)));
/// ```
///
/// # Dropping
///
/// Dropping a continuation unwinds it. Its destructors run once, innermost first, and see its
/// bindings on top of the dropper's. It is a real unwind, though no panic hook runs:
///
/// - [`std::thread::panicking`] is true in those destructors, so a held `Mutex` is released
///   *poisoned*, and a destructor that panics aborts the process.
/// - If an `extern "C"` frame is among those captured, the process aborts. Resume such a
///   continuation to its end, or put a [`barrier`](crate::barrier) in the callback.
/// - A `catch_unwind` in the body does not save it. Its next shift calls no handler, and starts the
///   unwind again. A body that catches 100,000 of those is leaked, with a warning. One that cannot
///   be leaked, as when it belongs to a [`scope`](crate::scope), gets the warning and runs until it ends.
///
/// It is leaked instead of unwound under `panic = "abort"`. It may also be leaked if a thread-local's
/// destructor drops it as the thread exits, since its frames could use thread-locals that are gone.
///
/// # Threads
///
/// It is not `Send`: the compiler cannot see what its frames hold.
#[must_use = "dropping a continuation unwinds it"]
pub struct Continuation<'a, A, R> {
    /// Suspended and waiting for an `A`, or else unwound by a scope that has not yet released it.
    fiber: Fiber,
    _types: Invariant<'a, (A, R)>,
}

impl<'a, A, R> Continuation<'a, A, R> {
    /// # Safety
    /// The fiber's prompt is a `Prompt<'a, R>`. It is suspended, waits for an `A`, and has no other
    /// handle.
    #[inline]
    pub(super) unsafe fn new(fiber: Fiber) -> Self {
        Self { fiber, _types: PhantomData }
    }

    /// The one capture: suspends up to `p`, and has the driver call `handler`.
    ///
    /// # Safety
    /// `handler` borrows nothing from the captured frames.
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub(super) unsafe fn capture<H>(p: Prompt<'a, R>, fate: Fate, handler: H) -> Result<A, Error>
    where
        H: FnOnce(Self) -> Tail<'a, A, R>,
    {
        // SAFETY: answer; the fiber has just suspended below, with an `H`, and its prompt is `p`.
        let serve: Request =
            |fiber, place| unsafe { fiber.message::<H>()(Self::new(fiber)).settle(place) };
        let piece = cut(p.id, fate)?;
        // SAFETY: `serve` takes the `H`, and answers through a continuation that takes an `A`.
        Ok(unsafe { Fiber::suspend(piece, handler, serve) }?)
    }

    /// Makes the paused `shift` return `value`, and runs the body on from there.
    ///
    /// It returns the body's result. If the body shifts to the same prompt again, it returns the result
    /// of that shift's handler instead.
    ///
    /// A handler that calls this waits for the rest of the body, so it
    /// [takes more stack at each turn of a loop](crate::shift#resuming-in-a-loop). Returning
    /// [`Tail::Resume`] does not.
    ///
    /// ```
    /// use delimited::{new_prompt, reset, shift};
    ///
    /// let p = new_prompt();
    /// assert_eq!(reset(p, move || 2 * shift(p, |k| k.resume(20) + 2)), 42);
    /// ```
    ///
    /// # Panics
    ///
    /// A panic in the resumed code comes out of this call, with its payload. See also
    /// [`Error::ScopeEnded`].
    #[inline]
    #[track_caller]
    pub fn resume(self, value: A) -> R {
        or_panic(self.try_resume(value))
    }

    /// [`resume`](Self::resume), returning an error instead of panicking.
    ///
    /// # Errors
    ///
    /// [`Error::ScopeEnded`], which only a destructor that runs as a scope ends can meet.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_resume(self, value: A) -> Result<R, Error> {
        // SAFETY: answer; the fiber waits for an `A`, and is driven as soon as it has it.
        Ok(unsafe { self.into_fiber().answer(value)?.drive() })
    }

    /// Calls `f` at the point where the body is suspended, and leaves it suspended.
    ///
    /// `f` sees the body's bindings on top of the caller's, so it can read and
    /// [fold](crate::dfold) over them. A [`Backtrace`](std::backtrace::Backtrace) taken in `f` shows
    /// the calls that the body is in.
    ///
    /// ```
    /// use delimited::{dfold, dlet, dynvar, new_prompt, reset, shift0};
    /// use std::ops::ControlFlow::Continue;
    ///
    /// dynvar! { static TASK: &'static str; }
    ///
    /// let p = new_prompt();
    /// reset(p, move || dlet(TASK, "deploy", || dlet(TASK, "upload", || {
    ///     shift0(p, |mut k| {
    ///         let trail = k.look(|| dfold(TASK, vec![], |all, &task| Continue([vec![task], all].concat())));
    ///         assert_eq!(trail, ["deploy", "upload"]);
    ///         k.resume(())
    ///     })
    /// })));
    /// ```
    ///
    /// A look does not change what the body does next:
    ///
    /// - The body's bindings are read-only. One that the body has mutably borrowed cannot be read.
    /// - Its handlers and prompts are out of sight, and its [`wind`](crate::wind)s are not entered.
    /// - `f` runs on a stack of its own, and cannot suspend or `abort` anything outside itself.
    /// - A panic, `raise` or `signal` in `f` goes to the caller.
    ///
    /// # Panics
    ///
    /// Where [`try_look`](Self::try_look) returns an error.
    #[track_caller]
    pub fn look<T>(&mut self, f: impl FnOnce() -> T) -> T {
        or_panic(self.try_look(f))
    }

    /// [`look`](Self::look), returning an error instead of panicking.
    ///
    /// # Errors
    ///
    /// Those of [`try_reset`](crate::try_reset) and [`try_resume`](Self::try_resume).
    pub fn try_look<T>(&mut self, f: impl FnOnce() -> T) -> Result<T, Error> {
        // SAFETY: this is the fiber's only handle, and it is borrowed.
        unsafe { self.fiber.look(f) }
    }

    /// Makes a continuation for a second body, which has not started. Resuming it calls `body` with the
    /// value, as if under a new `reset` of this continuation's prompt.
    ///
    /// Under [`intercept`](crate::condition::intercept), the new body has the same handler as this one.
    /// It has none of this one's bindings.
    ///
    /// A handler that started a body by calling `reset` would wait for it, and so take stack for each
    /// body. One that returns a sibling in [`Tail::Resume`] does not. That is how a scheduler forks.
    ///
    /// ```
    /// use delimited::{Prompt, Tail, new_prompt, reset, shift0_tail};
    ///
    /// fn count_down(p: Prompt<'static, u32>, n: u32) -> u32 {
    ///     if n == 0 {
    ///         return 0;
    ///     }
    ///     // Each body replaces the one before it.
    ///     shift0_tail(p, move |k| Tail::Resume(k.sibling(move |n| count_down(p, n)), n - 1))
    /// }
    /// let p = new_prompt();
    /// assert_eq!(reset(p, move || count_down(p, 1000)), 0);
    /// ```
    ///
    /// # Panics
    ///
    /// Where [`try_sibling`](Self::try_sibling) returns an error.
    #[track_caller]
    pub fn sibling<B: 'a>(&self, body: impl FnOnce(B) -> R + 'a) -> Continuation<'a, B, R> {
        or_panic(self.try_sibling(body))
    }

    /// [`sibling`](Self::sibling), returning an error instead of panicking.
    ///
    /// # Errors
    ///
    /// Those of [`try_reset`](crate::try_reset) and [`try_resume`](Self::try_resume).
    pub fn try_sibling<B: 'a>(
        &self,
        body: impl FnOnce(B) -> R + 'a,
    ) -> Result<Continuation<'a, B, R>, Error> {
        if !self.fiber.is_suspended() {
            return Err(Error::ScopeEnded);
        }
        let links = self.fiber.links();
        // SAFETY: scope and mailbox; this fiber's list and its body's locals outlast its suspension,
        // and the list lasts for `'a`.
        let (scope, prelude) = unsafe {
            (
                links.member.list().map(|list| list.as_ref()),
                links.prelude.get().map(|p| p.as_ref().clone()),
            )
        };
        let (id, size) = (self.fiber.frame().id(), self.fiber.stack().size());
        // SAFETY: answer; these are the parts of the prompt that this fiber runs under.
        let prompt = unsafe { Prompt::<R>::from_parts(id, scope, size) };
        let start = move || {
            let fiber = Fiber::starting();
            fiber.run_under(prelude, || {
                let piece = Chain::get().detach(fiber.frame(), Obstacles::default());
                // SAFETY: there is no message, and the fiber's handle takes a `B`.
                let input = unsafe { Fiber::suspend(piece, (), NO_REQUEST) };
                body(or_panic(input.map_err(Error::from)))
            })
        };
        // SAFETY: scope; `body` and the prelude outlive `'a`. The first step runs no user code, and ends at
        // the suspension above, so it writes no result.
        Ok(unsafe {
            Fiber::create(prompt, prompt.stack()?, start, |fiber| {
                fiber.step::<R>(NonNull::dangling());
                Continuation::new(fiber)
            })
        })
    }

    /// Frees the continuation's stacks without unwinding them. No destructor of its frames runs,
    /// and no [`wind`](crate::wind) is entered, so this takes nanoseconds however deep it is.
    ///
    /// What the frames own is leaked, other continuations included.
    ///
    /// ```
    /// use delimited::{Prompt, new_prompt, reset, shift0};
    ///
    /// fn product(done: Prompt<'static, u32>, factors: &[u32]) -> u32 {
    ///     match factors {
    ///         [] => 1,
    ///         // SAFETY: the frames hold only numbers and shared references.
    ///         [0, ..] => shift0(done, |k| { unsafe { k.discard() }; 0 }),
    ///         [first, rest @ ..] => first * product(done, rest),
    ///     }
    /// }
    /// let done = new_prompt();
    /// assert_eq!(reset(done, move || product(done, &[3, 2, 0, 5])), 0);
    /// ```
    ///
    /// # Safety
    ///
    /// This is a `longjmp` over every call between the `reset` and the capture, and the memory of
    /// those calls is then reused. So none of them may rely on a destructor, or on returning, for
    /// soundness: no value pinned on the stack (a future under [`wait`](crate::future::wait) is
    /// one), no `std::thread::scope`, no other library's scoped thread-local, and no
    /// [`scope`](crate::scope) that has another body suspended. This crate's own bindings, handlers and
    /// prompts may be among them.
    pub unsafe fn discard(self) {
        let root = self.into_fiber();
        if !root.is_suspended() {
            return;
        }
        let frames = with_hidden(root.frame().piece().skip(1));
        let nested: Vec<_> = frames.filter(|f| f.kind() == Kind::Prompt).map(Fiber::of).collect();
        // The root is first: it was suspended from the innermost stack, and on Windows resetting it
        // reads what the switch saved there.
        let fibers = || [&root].into_iter().chain(&nested);
        // One fiber's list or prelude may be on another's stack, so these go before any stack does.
        fibers().for_each(|fiber| fiber.links().member.leave());
        // SAFETY: the frames are forgotten next, so each prelude is moved out of its body once.
        let preludes =
            fibers().filter_map(|fiber| Some(unsafe { fiber.links().prelude.get()?.read() }));
        let _preludes: Vec<_> = preludes.collect();
        // SAFETY: the caller lets the frames be forgotten, and this was their only handle.
        fibers().for_each(|fiber| unsafe { fiber.forget_frames() });
    }

    #[inline]
    pub(super) fn into_fiber(self) -> Fiber {
        ManuallyDrop::new(self).fiber
    }

    /// Removes the prompt, so that resuming does not put it back.
    #[inline]
    pub(crate) fn without_prompt(self) -> Self {
        self.fiber.frame().remove_prompt();
        self
    }
}

impl<A, R> Drop for Continuation<'_, A, R> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: this is the fiber's only handle.
        unsafe { self.fiber.dispose() };
    }
}

// Resuming consumes it, so nothing half-run is left to see after a panic.
impl<A, R> UnwindSafe for Continuation<'_, A, R> {}

impl<A, R> fmt::Debug for Continuation<'_, A, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Continuation").finish_non_exhaustive()
    }
}
