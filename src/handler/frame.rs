//! Installing a handler of each role.

use std::any::TypeId;
use std::cell::Cell;
use std::panic::Location;
use std::ptr::NonNull;
use std::rc::Rc;

use super::exit::{Exit, unwind};
use super::{Resumable, Verdict};
use crate::context::{Chain, Class, FramePtr, Framed, Id, Listed, with_hidden};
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

pub(super) type Site = &'static Location<'static>;

/// A handler that is called in place. It gives `None` if it aborts to a `monitor` that is gone.
pub(super) type Call<'a, C> = dyn Fn(C, Site) -> Option<<C as Resumable>::Answer> + 'a;

pub(super) struct Monitor<F> {
    /// Names the last search that met this handler running.
    pub(super) passed: Cell<Id>,
    pub(super) call: F,
}

pub(super) type Owned<C> = Rc<Monitor<Box<Call<'static, C>>>>;
pub(super) type Borrowed<'a, C> = Monitor<&'a Call<'a, C>>;

/// The frame of every id of [`Class::Handler`].
#[repr(C)]
pub(super) struct HandlerFrame {
    pub(super) listed: Listed,
    pub(super) condition: TypeId,
    pub(super) role: Role,
    pub(super) payload: NonNull<()>,
    /// For a monitor: the name and the address of the `Exit<R>` that it aborts to.
    exit: Option<(Id, NonNull<()>)>,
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
    let call = Box::new(in_place(name, handler));
    let monitor: Owned<C> = Rc::new(Monitor { passed: Cell::new(Id::NONE), call });
    after_dropping(with_monitor::<C, _, R>((Role::Owned, &monitor), name, body), monitor)
}

/// Runs `body` under a monitor that borrows.
#[inline]
pub(crate) fn with_borrowed<C: Resumable, R>(
    body: impl FnOnce() -> R,
    handler: impl Fn(C) -> Verdict<C::Answer, R> + Copy,
) -> R {
    let name = Id::fresh(Class::Prompt);
    let call = &in_place(name, handler);
    let monitor: Borrowed<C> = Monitor { passed: Cell::new(Id::NONE), call };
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

/// Wraps the handler of the monitor whose `Exit<R>` has this name.
#[inline(always)]
fn in_place<C: Resumable, R>(
    exit: Id,
    handler: impl Fn(C) -> Verdict<C::Answer, R>,
) -> impl Fn(C, Site) -> Option<C::Answer> {
    #[cold]
    fn abort<C: Resumable, R>(name: Id, result: R, site: Site) -> Option<C::Answer> {
        // A frame that a `dupp` hides is still one of our callers'.
        let (_, exit) = with_hidden(Chain::get().frames())
            .filter_map(|frame| HandlerFrame::of(frame, frame.id())?.exit)
            .find(|&(found, _)| found == name)?;
        // SAFETY: payload; the name is unique, and its frame is live.
        unwind::<C, R>(unsafe { exit.cast::<Exit<R>>().as_ref() }.store(result), site)
    }
    move |condition, site| match handler(condition) {
        Verdict::Resume(answer) => Some(answer),
        Verdict::Abort(result) => abort::<C, R>(exit, result, site),
    }
}
