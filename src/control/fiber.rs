//! A delimiter's coroutine: its state, and making, entering, leaving and freeing it.

use std::any::Any;
use std::cell::{Cell, UnsafeCell};
use std::mem::{self, ManuallyDrop};
use std::panic::{self, AssertUnwindSafe};
use std::ptr::NonNull;
use std::rc::Rc;

use super::Prompt;
use super::members::Member;
use super::stage::Cancellation;
use crate::context::{Chain, Frame, FramePtr, Kind, Piece, UnwindState};
use crate::defer::{Defer, after_dropping, erased};
use crate::stack::{Coroutine, CoroutineResult, Running, Stack, StackRef, Yielder};

/// What a suspending fiber asks of its driver: to run the handler in its mailbox. The function
/// writes an `R` through the pointer, or returns the fiber to drive next.
pub(super) type Request = unsafe fn(Fiber, NonNull<()>) -> Option<Fiber>;

/// The request of a fiber that has no handler to run. Under [`Fiber::drive`], only one that
/// `abort` has already given a result makes it.
pub(super) const NO_REQUEST: Request = |_, _| None;

pub(super) type Panic = Box<dyn Any + Send>;

/// Runs around each body of a prompt. It is given its own address.
pub(super) type Prelude<'a> = Rc<dyn Around + 'a>;

pub(super) trait Around {
    fn around(&self, own_address: *const (), body: &mut dyn FnMut());
}

/// Lives in the room at the top of the fiber's own stack.
#[repr(C)]
pub(super) struct FiberState {
    pub(super) frame: Frame,
    coroutine: UnsafeCell<Coroutine<(), Request, Option<Panic>, StackRef>>,
    pub(super) links: Links,
}

#[derive(Default)]
pub(super) struct Links {
    pub(super) mailbox: Cell<Option<NonNull<()>>>,
    /// Where the present driver wants the body's result. `None` if it wants none, because it is
    /// looking or the fiber is cancelled.
    pub(super) result: Cell<Option<NonNull<()>>>,
    yielder: Cell<Option<NonNull<Yielder<(), Request>>>>,
    pub(super) member: Member,
    /// Points to a local of the body, while it runs under one.
    pub(super) prelude: Cell<Option<NonNull<Prelude<'static>>>>,
    pub(super) cooperative: Cell<bool>,
    /// While it is cancelled: how far that has come, and the cancelled fiber that it is inside.
    pub(super) cancellation: Cell<Option<(Cancellation, Option<Fiber>)>>,
}

/// Points to a fiber. Invariant: it is not used after [`Fiber::release`].
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Fiber(FramePtr<FiberState>);

impl Fiber {
    /// The fiber of a frame of kind [`Kind::Prompt`].
    #[inline]
    pub(super) fn of(frame: FramePtr) -> Self {
        debug_assert!(frame.kind() == Kind::Prompt);
        // SAFETY: kind; only `create` makes a prompt's frame, and only such a frame has a prompt's
        // id or is the root of a capture.
        Self(unsafe { frame.cast() })
    }

    /// The fiber whose body is just starting.
    #[inline]
    pub(super) fn starting() -> Self {
        Self::of(Chain::get().top().expect("a body starts with its frame on top"))
    }

    /// The fiber that has this place in a scope's list.
    pub(super) fn of_member(member: NonNull<Member>) -> Self {
        // SAFETY: the lists hold only fields of live `FiberState`s.
        Self(unsafe {
            FramePtr::new(member.byte_sub(mem::offset_of!(FiberState, links.member)).cast())
        })
    }

    #[inline]
    pub(super) fn links(&self) -> &Links {
        &self.0.links
    }

    #[inline]
    pub(super) fn frame(self) -> FramePtr {
        self.0.erase()
    }

    #[inline]
    pub(super) fn member(self) -> NonNull<Member> {
        // SAFETY: the offset stays within the `FiberState`.
        unsafe { self.0.as_ptr().byte_add(mem::offset_of!(FiberState, links.member)) }.cast()
    }

    #[inline]
    pub(super) fn is_suspended(self) -> bool {
        self.links().mailbox.get().is_some()
    }

    #[inline]
    pub(super) fn stack(self) -> StackRef {
        // SAFETY: the state is in the room of a stack that the fiber owns until its release.
        unsafe { StackRef::of_room(self.0.as_ptr()) }
    }

    /// Makes a fiber for `body` under `prompt`, with its frame on top, and hands it to `driver`.
    ///
    /// # Safety
    /// What `body` borrows outlives the prompt's lifetime. `driver` steps the fiber first of all.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) unsafe fn create<R, T>(
        prompt: Prompt<'_, R>,
        stack: Stack,
        body: impl FnOnce() -> R,
        driver: impl FnOnce(Self) -> T,
    ) -> T {
        let stack = stack.leak();
        // The coroutine's closure is one pointer: corosensei limits its size, and copies it.
        let body = ManuallyDrop::new(body);
        let body_ptr = &raw const body;
        let entry = move |yielder: &Yielder<(), Request>, ()| {
            let fiber = Self::starting();
            Running::start(fiber.stack());
            fiber.links().yielder.set(Some(yielder.into()));
            // Caught here and handed over, so that a forced unwind is thrown only once.
            panic::catch_unwind(AssertUnwindSafe(|| {
                // SAFETY: `create` is waiting in the first step, and never touches `body` again.
                let result = ManuallyDrop::into_inner(unsafe { body_ptr.read() })();
                if let Some(place) = fiber.links().result.get() {
                    // SAFETY: answer; the present driver is waiting for an `R` there.
                    unsafe { place.cast().write(result) };
                }
            }))
            .err()
        };
        let room = stack.room::<FiberState>();
        let state = room.as_ptr();
        // SAFETY: the room is unused, and lasts until `release`. By scope, the fiber ends or is
        // leaked within the body's borrows, and a scope does not end until its list is empty.
        let fiber = unsafe {
            let coroutine = Coroutine::with_stack_unchecked(stack, entry);
            // Field by field, because a whole `FiberState` is built elsewhere and copied, at half the speed.
            (&raw mut (*state).frame).write(Frame::new(Kind::Prompt, prompt.id));
            (&raw mut (*state).coroutine).write(UnsafeCell::new(coroutine));
            (&raw mut (*state).links).write(Links::default());
            let fiber = Self(FramePtr::new(room));
            if let Some(scope) = prompt.scope {
                scope.push(fiber.member());
            }
            fiber
        };
        fiber.frame().state.set(Some(UnwindState::now()));
        Chain::get().push_prompt(fiber.frame());
        driver(fiber)
    }

    /// Runs a body that is just starting under `prelude`, where siblings can find that.
    pub(super) fn run_under<R>(self, prelude: Option<Prelude>, body: impl FnOnce() -> R) -> R {
        let Some(prelude) = prelude else { return body() };
        self.links().prelude.set(Some(NonNull::from(&prelude).cast()));
        let unset = Defer(|| self.links().prelude.set(None));
        let result = erased(body, |body| prelude.around(Rc::as_ptr(&prelude).cast(), body));
        drop(unset);
        after_dropping(result, prelude)
    }

    /// Runs the fiber until it suspends or ends.
    ///
    /// # Safety
    /// The fiber is new, or the caller has just taken or replaced its mailbox.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) unsafe fn switch_in(self) -> CoroutineResult<Request, Option<Panic>> {
        let _driver = Running::remember();
        // SAFETY: mailbox; only a fiber's one driver touches its coroutine.
        unsafe { &mut *self.0.coroutine.get() }.resume(())
    }

    /// Leaves the fiber whose frames `piece` holds for its driver.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn switch_out(piece: &Piece, request: Request) {
        let yielder = Self::of(piece.root()).links().yielder.get();
        let _shifter = Running::remember();
        // SAFETY: the fiber's frame was in the chain, so we are inside its body, perhaps on a nested
        // stack. A body sets the yielder first of all, and it lasts as long as the body.
        unsafe { yielder.unwrap_unchecked().as_ref() }.suspend(request);
    }

    /// Returns the fiber's stack to the pool.
    ///
    /// # Safety
    /// The body has ended, the frame is popped, and no copy of `self` is used again.
    #[inline]
    pub(super) unsafe fn release(self) {
        self.links().member.leave();
        // SAFETY: the coroutine is done and is not used again; `create` leaked the stack under it.
        unsafe {
            self.0.coroutine.get().drop_in_place();
            drop(self.stack().reclaim());
        }
    }

    /// Frees the stack, and those that `grow_stack` has added to it, without unwinding them.
    ///
    /// # Safety
    /// The fiber is part of a continuation whose frames may be forgotten, and is not used again. If it
    /// is the root, no stack of that continuation has been freed yet.
    pub(super) unsafe fn forget_frames(self) {
        // SAFETY: the caller's promise is the same, and the coroutine is not running.
        unsafe {
            (*self.0.coroutine.get()).force_reset();
            self.0.coroutine.get().drop_in_place();
            self.stack().reclaim().discard();
        }
    }
}
