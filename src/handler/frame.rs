//! Installing a handler of each role.

use std::any::TypeId;
use std::ptr::NonNull;
use std::rc::Rc;

use super::exit::Exit;
use super::monitor::{Borrowed, Monitor, Owned};
use super::{Resumable, Verdict};
use crate::context::{Chain, Class, FramePtr, Framed, Id, Listed};
use crate::control::Effect;
use crate::defer::after_dropping;

/// With each role, what the frame's payload is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// An `Exit<C>`.
    Exit,
    /// An [`Owned<C>`].
    Owned,
    /// A [`Borrowed<C>`].
    Borrowed,
    /// An `Effect<C, C::Answer>`.
    Deep,
}

/// The frame of every id of [`Class::Handler`].
#[repr(C)]
pub(super) struct HandlerFrame {
    pub(super) listed: Listed,
    pub(super) condition: TypeId,
    pub(super) role: Role,
    pub(super) payload: NonNull<()>,
    /// For a monitor: the name and the address of the `Exit<R>` that it aborts to.
    pub(super) exit: Option<(Id, NonNull<()>)>,
}

// SAFETY: kind.
unsafe impl Framed for HandlerFrame {}

impl HandlerFrame {
    #[inline(always)]
    pub(super) fn of(frame: FramePtr, id: Id) -> Option<FramePtr<Self>> {
        // SAFETY: kind; only `install` makes frames with such an id.
        id.is(Class::Handler).then(|| unsafe { frame.cast() })
    }
}

/// Runs `body` under a handler's frame. Callers uphold *payload*.
#[inline(always)]
fn install<C: 'static, P, R>(
    (role, payload): (Role, &P),
    exit: Option<(Id, NonNull<()>)>,
    body: impl FnOnce() -> R,
) -> R {
    let (listed, condition) = (Listed::new(Id::of_type::<C>()), TypeId::of::<C>());
    let payload = NonNull::from(payload).cast();
    Chain::get().enter(&mut HandlerFrame { listed, condition, role, payload, exit }, |_| body())
}

/// Runs `body`. `Err` holds a `C` that it raised or signalled.
#[inline]
pub(crate) fn with_exit<C: 'static, R>(body: impl FnOnce() -> R) -> Result<R, C> {
    let exit = Exit::<C>::new(Id::fresh(Class::Prompt));
    let caught = install::<C, _, _>((Role::Exit, &exit), None, || exit.catch(body));
    after_dropping(caught, exit).or_resume()
}

/// Runs `body` under a monitor that owns what it uses.
#[inline]
pub(crate) fn with_owned<C: Resumable, R: 'static>(
    body: impl FnOnce() -> R,
    handler: impl Fn(C) -> Verdict<C::Answer, R> + 'static,
) -> R {
    let name = Id::fresh(Class::Prompt);
    let monitor: Owned<C> = Rc::new(Monitor::new(name, handler));
    after_dropping(with_monitor::<C, _, R>((Role::Owned, &monitor), name, body), monitor)
}

/// Runs `body` under a monitor that borrows.
#[inline]
pub(crate) fn with_borrowed<C: Resumable, R>(
    body: impl FnOnce() -> R,
    handler: impl Fn(C) -> Verdict<C::Answer, R> + Copy,
) -> R {
    let name = Id::fresh(Class::Prompt);
    let monitor: Borrowed<C> = &Monitor::new(name, handler);
    with_monitor::<C, _, R>((Role::Borrowed, &monitor), name, body)
}

/// Runs `body` where its signals perform `effect`.
pub(crate) fn with_deep<C: Resumable>(effect: &Effect<C, C::Answer>, body: &mut dyn FnMut()) {
    install::<C, _, _>((Role::Deep, effect), None, body);
}

#[inline(always)]
fn with_monitor<C: 'static, P, R>(monitor: (Role, &P), name: Id, body: impl FnOnce() -> R) -> R {
    let exit = Exit::<R>::new(name);
    let address = Some((name, NonNull::from(&exit).cast()));
    let caught = install::<C, _, _>(monitor, address, || exit.catch(body));
    after_dropping(caught, exit).or_resume().unwrap_or_else(|aborted| aborted)
}
