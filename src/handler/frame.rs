//! Installing a handler of each role.

use std::any::TypeId;
use std::cell::Cell;
use std::panic::Location;
use std::ptr::NonNull;
use std::rc::Rc;

use super::exit::{Exit, unwind};
use super::{Resumable, Verdict};
use crate::context::{Chain, Class, FramePtr, Framed, Id, Kind, Listed, with_hidden};
use crate::control::Effect;
use crate::defer::after_dropping;

/// With each role, what the frame's payload is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// An `Exit<C>`.
    Exit,
    /// An `Rc<Monitor<C>>`.
    Owned,
    /// A `&Monitor<C>`.
    Borrowed,
    /// An `Effect<C, C::Answer>`.
    Deep,
    /// The `passed` cell of a monitor that is running.
    Running,
}

/// How every frame with an id of [`Class::Handler`] starts.
#[repr(C)]
pub(super) struct Entry {
    pub(super) listed: Listed,
    pub(super) role: Role,
    pub(super) payload: NonNull<()>,
}

/// An [`Entry`] of any role but [`Role::Running`].
#[repr(C)]
pub(super) struct HandlerFrame {
    pub(super) entry: Entry,
    pub(super) condition: TypeId,
    monitor: Option<MonitorParts>,
}

/// What can be reached of a monitor without knowing its types.
#[derive(Clone, Copy)]
struct MonitorParts {
    passed: NonNull<Cell<Id>>,
    /// The name and the address of the `Exit<R>` that it aborts to.
    exit: (Id, NonNull<()>),
}

// SAFETY: kind. `Entry` is used alone only for `Role::Running`.
unsafe impl Framed for Entry {}
// SAFETY: kind.
unsafe impl Framed for HandlerFrame {}

impl Entry {
    #[inline(always)]
    pub(super) fn new<C: 'static, P>(role: Role, payload: &P) -> Self {
        Self {
            listed: Listed::new(Id::of_type::<C>()),
            role,
            payload: NonNull::from(payload).cast(),
        }
    }

    /// The entry of a frame that is listed under a type.
    #[inline(always)]
    pub(super) fn of(listed: FramePtr<Listed>) -> FramePtr<Self> {
        debug_assert!(listed.frame.id().is(Class::Handler));
        // SAFETY: kind; only this file makes frames with such an id.
        unsafe { listed.cast() }
    }
}

impl HandlerFrame {
    #[inline(always)]
    pub(super) fn of(entry: FramePtr<Entry>) -> Option<FramePtr<Self>> {
        // SAFETY: kind; each of the other roles is made by `install`.
        (entry.role != Role::Running).then(|| unsafe { entry.cast() })
    }

    /// Whether this is a monitor that the search with this name has met running.
    pub(super) fn was_passed_by(&self, search: Id) -> bool {
        // SAFETY: payload; the monitor outlives its frame.
        self.monitor.is_some_and(|monitor| unsafe { monitor.passed.as_ref() }.get() == search)
    }
}

type Site = &'static Location<'static>;

/// A handler that is called in place. It gives `None` if it aborts to a `monitor` that is gone.
pub(super) type Monitor<'a, C> = InPlace<dyn Fn(C, Site) -> Option<<C as Resumable>::Answer> + 'a>;

pub(super) struct InPlace<F: ?Sized> {
    /// Names the last search that met this handler running.
    pub(super) passed: Cell<Id>,
    pub(super) call: F,
}

/// Runs `body` under a handler's frame. Callers uphold *payload*.
#[inline(always)]
fn install<C: 'static, P, R>(
    role: Role,
    payload: &P,
    monitor: Option<MonitorParts>,
    body: impl FnOnce() -> R,
) -> R {
    let entry = Entry::new::<C, P>(role, payload);
    Chain::get()
        .enter(&mut HandlerFrame { entry, condition: TypeId::of::<C>(), monitor }, |_| body())
}

/// Runs `body`. `Err` holds a `C` that it raised or signalled.
#[inline]
pub(crate) fn with_exit<C: 'static, R>(body: impl FnOnce() -> R) -> Result<R, C> {
    let exit = Exit::<C>::new(Id::fresh(Class::Prompt));
    after_dropping(install::<C, _, _>(Role::Exit, &exit, None, || exit.catch(body)), exit)
        .or_resume()
}

/// Runs `body` under a monitor that owns what it uses.
#[inline]
pub(crate) fn with_owned<C: Resumable, R: 'static>(
    body: impl FnOnce() -> R,
    handler: impl Fn(C) -> Verdict<C::Answer, R> + 'static,
) -> R {
    let name = Id::fresh(Class::Prompt);
    let monitor: Rc<Monitor<C>> = Rc::new(in_place(name, handler));
    after_dropping(
        with_monitor::<C, _, R>(Role::Owned, &monitor, &monitor.passed, name, body),
        monitor,
    )
}

/// Runs `body` under a monitor that borrows.
#[inline]
pub(crate) fn with_borrowed<C: Resumable, R>(
    body: impl FnOnce() -> R,
    handler: &impl Fn(C) -> Verdict<C::Answer, R>,
) -> R {
    let name = Id::fresh(Class::Prompt);
    let monitor: &Monitor<C> = &in_place(name, handler);
    with_monitor::<C, _, R>(Role::Borrowed, &monitor, &monitor.passed, name, body)
}

/// Runs `body` where its signals perform `effect`.
pub(crate) fn with_deep<C: Resumable>(effect: &Effect<C, C::Answer>, body: &mut dyn FnMut()) {
    install::<C, _, _>(Role::Deep, effect, None, body);
}

#[inline(always)]
fn with_monitor<C: 'static, P, R>(
    role: Role,
    monitor: &P,
    passed: &Cell<Id>,
    name: Id,
    body: impl FnOnce() -> R,
) -> R {
    let exit = Exit::<R>::new(name);
    let parts = MonitorParts { passed: passed.into(), exit: (name, NonNull::from(&exit).cast()) };
    let caught = install::<C, _, _>(role, monitor, Some(parts), || exit.catch(body));
    after_dropping(caught, exit).or_resume().unwrap_or_else(|aborted| aborted)
}

/// Wraps the handler of the monitor whose `Exit<R>` has this name.
#[inline(always)]
fn in_place<C: Resumable, R>(
    exit: Id,
    handler: impl Fn(C) -> Verdict<C::Answer, R>,
) -> InPlace<impl Fn(C, Site) -> Option<C::Answer>> {
    #[cold]
    fn abort<C: Resumable, R>(name: Id, result: R, site: Site) -> Option<C::Answer> {
        // A frame that a `dupp` hides is still one of our callers'.
        let exit = with_hidden(Chain::get().frames())
            .filter(|frame| frame.kind() == Kind::Listed && frame.id().is(Class::Handler))
            // SAFETY: kind.
            .filter_map(|frame| HandlerFrame::of(unsafe { frame.cast() })?.monitor)
            .find(|monitor| monitor.exit.0 == name)?
            .exit;
        // SAFETY: payload; the name is unique, and its frame is live.
        unwind::<C, R>(unsafe { exit.1.cast::<Exit<R>>().as_ref() }.store(result), site)
    }
    let call = move |condition, site| match handler(condition) {
        Verdict::Resume(answer) => Some(answer),
        Verdict::Abort(result) => abort::<C, R>(exit, result, site),
    };
    InPlace { passed: Cell::new(Id::NONE), call }
}
