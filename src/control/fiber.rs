//! A delimiter's coroutine: starting, driving, suspending and unwinding it.
//!
//! Everything from a public operator down to `Yielder::suspend` is inlined. corosensei pairs the
//! switch in with the switch out for the CPU's return predictor, and a call left open across a
//! suspension costs two mispredictions.

use std::cell::{Cell, UnsafeCell};
use std::mem::{self, ManuallyDrop, MaybeUninit};
use std::ptr::NonNull;

use corosensei::{Coroutine, CoroutineResult, Yielder};

use super::Prompt;
use super::members::Member;
use crate::context::{Chain, Frame, FramePtr, Kind, Mood};
use crate::defer::Defer;
use crate::stack::{Running, Stack, StackRef};

/// What a suspending fiber asks of its driver: to run the handler in its mailbox. The function
/// writes an `R` through the pointer, or returns the fiber to drive next.
type Request = unsafe fn(Fiber, NonNull<()>) -> Option<Fiber>;

/// What a handler tells its driver.
pub(super) enum Next<R> {
    Return(R),
    /// Drive this fiber, which has its answer and is attached.
    Drive(Fiber),
}

/// Lives in the room at the top of the fiber's own stack.
#[repr(C)]
struct State {
    frame: Frame,
    coroutine: UnsafeCell<Coroutine<(), Request, (), StackRef>>,
    links: Links,
}

#[derive(Default)]
struct Links {
    mailbox: Cell<Option<NonNull<()>>>,
    /// Where the present driver wants the body's result. `None` while being unwound.
    result: Cell<Option<NonNull<()>>>,
    yielder: Cell<Option<NonNull<Yielder<(), Request>>>>,
    member: Member,
    /// For a multi-shot delimiter, its run.
    run: Cell<Option<NonNull<()>>>,
}

#[repr(C)]
union Mailbox<H, A> {
    handler: ManuallyDrop<H>,
    answer: ManuallyDrop<A>,
}

thread_local! {
    /// The innermost fiber that is being unwound, and the mood of the code that dropped it.
    static DYING: Cell<Option<(Fiber, Mood)>> = const { Cell::new(None) };
}

/// Points to a fiber. Invariant: it is not used after [`Fiber::release`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Fiber(NonNull<State>);

impl Fiber {
    /// # Safety
    /// `frame` is a live frame of kind [`Kind::Prompt`].
    #[inline(always)]
    pub(super) unsafe fn of_frame(frame: FramePtr) -> Self {
        Self(frame.cast())
    }

    /// # Safety
    /// `member` came from [`Fiber::member`], and that fiber has not been released.
    pub(super) unsafe fn of_member(member: NonNull<Member>) -> Self {
        // SAFETY: the member is a field of a live `State`.
        Self(unsafe { member.byte_sub(mem::offset_of!(State, links.member)) }.cast())
    }

    #[inline(always)]
    fn state(&self) -> &State {
        // SAFETY: a `Fiber` is not used after its release.
        unsafe { self.0.as_ref() }
    }

    #[inline(always)]
    fn links(&self) -> &Links {
        &self.state().links
    }

    #[inline(always)]
    pub(super) fn frame(self) -> FramePtr {
        FramePtr::to::<State>(self.0)
    }

    #[inline]
    pub(super) fn member(self) -> NonNull<Member> {
        // SAFETY: the offset stays within the `State`.
        unsafe { self.0.byte_add(mem::offset_of!(State, links.member)) }.cast()
    }

    /// # Safety
    /// The caller takes over the *scope* invariant for this fiber.
    #[inline]
    pub(super) unsafe fn leave_scope(self) {
        self.links().member.leave();
    }

    #[inline]
    pub(super) fn run(&self) -> &Cell<Option<NonNull<()>>> {
        &self.links().run
    }

    #[inline]
    pub(super) fn is_suspended(self) -> bool {
        self.links().mailbox.get().is_some()
    }

    #[inline(always)]
    pub(super) fn stack(self) -> StackRef {
        // SAFETY: the state is in the room of a stack that the fiber owns until its release.
        unsafe { StackRef::of_room(self.0) }
    }

    /// Runs `body` under `prompt` on `stack`, and serves the handlers that reach it.
    ///
    /// # Safety
    /// What `body` borrows outlives the prompt's lifetime.
    #[inline(always)]
    pub(super) unsafe fn start<R>(
        prompt: Prompt<'_, R>,
        stack: Stack,
        body: impl FnOnce() -> R,
    ) -> R {
        let stack = stack.leak();
        let fiber = Self(stack.room());
        // The coroutine's closure is one pointer: corosensei limits its size, and copies it.
        let body = ManuallyDrop::new(body);
        let body_ptr = &raw const body;
        let entry = move |yielder: &Yielder<(), Request>, ()| {
            // SAFETY: kind; `start` pushes the fiber's frame just before it first drives it.
            let fiber = unsafe { Self::of_frame(Chain::get().top().unwrap_unchecked()) };
            // SAFETY: the driver holds a `Running` until the fiber has stopped.
            unsafe { Running::start(fiber.stack()) };
            fiber.links().yielder.set(Some(yielder.into()));
            // SAFETY: `start` is waiting in the first `drive`, and never touches `body` again.
            let body = ManuallyDrop::into_inner(unsafe { body_ptr.read() });
            let result = body();
            if let Some(place) = fiber.links().result.get() {
                // SAFETY: answer; the present driver is waiting for an `R` there.
                unsafe { place.cast().write(result) };
            }
        };
        // SAFETY: scope; the fiber ends, or is leaked with its stack, within the body's borrows.
        let coroutine = unsafe { Coroutine::with_stack_unchecked(stack, entry) };
        let state = fiber.0.as_ptr();
        // SAFETY: the room is unused, and lasts until `release` drops the stack. Field by field,
        // because a whole `State` is built elsewhere and copied, at half the speed.
        unsafe {
            (&raw mut (*state).frame).write(Frame::new(Kind::Prompt, prompt.id));
            (&raw mut (*state).coroutine).write(UnsafeCell::new(coroutine));
            (&raw mut (*state).links).write(Links::default());
        }
        fiber.state().frame.mood.set(Some(Mood::now()));
        if let Some(scope) = prompt.scope {
            // SAFETY: `release` leaves the list, and a scope does not end until its list is empty.
            unsafe { scope.push(fiber.member()) };
        }
        // SAFETY: whichever driver sees the body end pops the frame. The body returns an `R`.
        unsafe {
            Chain::get().push(fiber.frame(), Kind::Prompt, prompt.id);
            fiber.drive()
        }
    }

    /// Runs the fiber, and the handlers that it sends, to a result.
    ///
    /// # Safety
    /// The fiber's answer type is `R`. It is new, or has just been given its answer.
    #[inline(always)]
    pub(super) unsafe fn drive<R>(mut self) -> R {
        let mut result = MaybeUninit::<R>::uninit();
        let place = NonNull::from(&mut result).cast();
        loop {
            self.links().result.set(Some(place));
            // SAFETY: only the body's own end unwinds out of the switch.
            let on_panic = Defer(move || unsafe { self.finish() });
            let step = {
                let _driver = Running::remember();
                // SAFETY: only a fiber's one driver touches its coroutine.
                unsafe { &mut *self.state().coroutine.get() }.resume(())
            };
            on_panic.cancel();
            let CoroutineResult::Yield(request) = step else {
                // SAFETY: the body has returned.
                unsafe { self.finish() };
                break;
            };
            // SAFETY: `suspend` made the request for this fiber's mailbox and, by answer, for `R`.
            match unsafe { request(self, place) } {
                Some(next) => self = next,
                None => break,
            }
        }
        // SAFETY: the body or a handler has written it.
        unsafe { result.assume_init() }
    }

    /// Leaves the fiber for its driver, which calls `handler`. Returns the answer it is given.
    ///
    /// # Safety
    /// The caller has just detached the frames from the top down to this fiber's. The fiber's
    /// answer type is `R`, and `handler` sees that only an `A` is given to it.
    #[inline(always)]
    pub(super) unsafe fn suspend<A, R, H: FnOnce(Self) -> Next<R>>(self, handler: H) -> A {
        let mut mailbox = Mailbox::<H, A> { handler: ManuallyDrop::new(handler) };
        self.links().mailbox.set(Some(NonNull::from(&mut mailbox).cast()));
        // SAFETY: the fiber's frame was in the chain, so we are inside its body.
        unsafe { self.switch_out(Self::serve::<R, H>) };
        // SAFETY: mailbox; `suspend` returns only after `answer` has filled it.
        ManuallyDrop::into_inner(unsafe { mailbox.answer })
    }

    /// # Safety
    /// The running code is inside this fiber's body, perhaps on a nested stack.
    #[inline(always)]
    unsafe fn switch_out(self, request: Request) {
        let _shifter = Running::remember();
        // SAFETY: a body sets the yielder first of all, and it lasts as long as the body.
        unsafe { self.links().yielder.get().unwrap_unchecked().as_ref() }.suspend(request);
    }

    /// The [`Request`] for a handler of type `H`.
    unsafe fn serve<R, H: FnOnce(Self) -> Next<R>>(self, place: NonNull<()>) -> Option<Self> {
        // SAFETY: `suspend` has just put an `H` in the mailbox, and this is its only reader.
        let handler = unsafe { self.links().mailbox.get().unwrap_unchecked().cast::<H>().read() };
        match handler(self) {
            Next::Drive(fiber) => Some(fiber),
            Next::Return(result) => {
                // SAFETY: answer; the driver is waiting for an `R` there.
                unsafe { place.cast().write(result) };
                None
            }
        }
    }

    /// Gives a suspended fiber its answer, and attaches its frames.
    ///
    /// # Safety
    /// The fiber is suspended, waiting for an `A`. It is driven next.
    #[inline(always)]
    pub(super) unsafe fn answer<A>(self, value: A) {
        // SAFETY: mailbox; the handler has been moved out of it, and it has room for an `A`.
        unsafe { self.links().mailbox.take().unwrap_unchecked().cast().write(value) };
        // SAFETY: a suspended fiber's frame is the root of a detached run.
        unsafe { Chain::get().attach(self.frame(), Some(Mood::now())) };
    }

    /// Unwinds a suspended fiber on top of the present context. The caller releases it afterwards,
    /// even if this panics: a body may catch the unwind and panic anew.
    ///
    /// # Safety
    /// The fiber is suspended, and panics unwind.
    #[inline(never)]
    pub(super) unsafe fn unwind(self) {
        self.links().mailbox.set(None);
        self.links().result.set(None);
        // SAFETY: a suspended fiber's frame is the root of a detached run.
        unsafe { Chain::get().attach(self.frame(), Some(Mood::Dying)) };
        let outer = DYING.replace(Some((self, Mood::now())));
        let _restore = Defer(|| {
            DYING.set(outer);
            // SAFETY: the body has ended, which leaves its frame on top.
            unsafe { Chain::get().pop_any(self.frame()) };
        });
        let _driver = Running::remember();
        // SAFETY: we took the mailbox, so we are the fiber's one driver.
        unsafe { &mut *self.state().coroutine.get() }.force_unwind();
    }

    /// If a continuation is being dropped and its body has caught the unwind, unwinds on.
    ///
    /// When the dropper was itself panicking, a caught unwind cannot be told from a destructor at
    /// work; `if_unsure` says whether to go ahead then.
    #[cold]
    pub(super) fn go_on_unwinding(if_unsure: bool) {
        let Some((fiber, dropper)) = DYING.get() else { return };
        if Mood::now() == Mood::Calm || (dropper == Mood::Panicking && if_unsure) {
            // `force_unwind` ignores the request, and answers every suspension by unwinding.
            // SAFETY: nothing is captured from a dying fiber, so we are still inside its body.
            unsafe { fiber.switch_out(|_, _| None) };
        }
    }

    /// # Safety
    /// The body has just ended under `drive`.
    #[inline]
    unsafe fn finish(self) {
        // SAFETY: the body's end leaves its frame on top, and no continuation refers to the fiber.
        unsafe {
            Chain::get().pop_any(self.frame());
            self.release();
        }
    }

    /// Returns the fiber's stack to the pool.
    ///
    /// # Safety
    /// The body has ended, the frame is popped, and no copy of `self` is used again.
    #[inline]
    pub(super) unsafe fn release(self) {
        // SAFETY: the coroutine is done and is not used again; `start` leaked the stack under it.
        unsafe {
            self.leave_scope();
            self.state().coroutine.get().drop_in_place();
            drop(self.stack().reclaim());
        }
    }
}
