//! Running a body under a handler of each kind.

use std::rc::Rc;

use super::exit::Exit;
use super::frame::{Handler, Respond, install};
use super::monitor::Monitor;
use super::{Resumable, Verdict};
use crate::context::Id;
use crate::control::Effect;
use crate::defer::after_dropping;

/// Runs `body`. `Err` holds a `C` that it raised or signalled.
#[inline]
pub(crate) fn with_exit<C: 'static, R>(body: impl FnOnce() -> R) -> Result<R, C> {
    let exit = Exit::<C>::new();
    let caught = install(Handler::Exit(&exit), Id::NONE, || exit.catch(body));
    after_dropping(caught, exit).or_resume()
}

/// Runs `body` under a monitor that owns what it uses.
#[inline]
pub(crate) fn with_owned<C: Resumable, R: 'static>(
    body: impl FnOnce() -> R,
    handler: impl Fn(C) -> Verdict<C::Answer, R> + 'static,
) -> R {
    let exit = Exit::new();
    let monitor: Rc<dyn Respond<C>> = Rc::new(Monitor::new(&exit, handler));
    let caught = install(Handler::Owned(&monitor), exit.name, || exit.catch(body));
    after_dropping(caught, (monitor, exit)).or_resume().unwrap_or_else(|aborted| aborted)
}

/// Runs `body` under a monitor that borrows.
#[inline]
pub(crate) fn with_borrowed<C: Resumable, R>(
    body: impl FnOnce() -> R,
    handler: impl Fn(C) -> Verdict<C::Answer, R> + Copy,
) -> R {
    let exit = Exit::new();
    let monitor = Monitor::new(&exit, handler);
    let caught = install(Handler::Borrowed(&monitor), exit.name, || exit.catch(body));
    after_dropping(caught, exit).or_resume().unwrap_or_else(|aborted| aborted)
}

/// Runs `body` where its signals perform `effect`.
pub(crate) fn with_deep<C: Resumable>(effect: &Effect<C>, body: &mut dyn FnMut()) {
    install(Handler::Deep(effect), Id::NONE, body);
}
