//! Making the `tracing` spans that a body has entered leave and return with it.
//!
//! A subscriber keeps a stack of entered spans for each thread. Whatever is on it when the body
//! stops, and was not when the body was resumed, is the body's: it is exited, and entered again at
//! the next resume.
//!
//! Comparing current spans would not do. A body may enter a span that its resumer is in too, which
//! changes nothing that can be seen until the resumer exits it, and is still inside. So the whole
//! stack is read, the only way there is: by exiting each span, and entering all again. That is done
//! on tracing-subscriber's `Registry` where there is one, so its layers see none of it.
//!
//! A `Registry` does not show where in its stack a span was entered for the second time: after
//! `a, b, a` each of its methods answers as after `a, a, b`. Such a span is taken to have been
//! entered twice in a row. The current span stays what it was, but a layer is told of `a, a, b`,
//! unless the body holds the second entry with `wind`. Other subscribers get the true order.
//!
//! Only the registry's `Debug` text has that order. It is no way out: it costs about 6 µs for each
//! thread that has made a span, and it would have to be read at every suspension inside two spans,
//! since the exit that reveals a second entry also removes it.

use std::cell::RefCell;
use std::ptr;

use tracing_core::dispatcher::{self, Dispatch};
use tracing_core::span::{Current, Id};
use tracing_core::subscriber::{NoSubscriber, Subscriber};
use tracing_subscriber::Registry;

use crate::context::wind;
use crate::defer::Defer;

/// A body's spans, with each subscriber that it has any in.
#[derive(Default)]
pub(crate) struct Spans(Vec<Stack>);

impl Spans {
    /// Runs or cancels the body, inside its spans.
    #[inline]
    pub(crate) fn around<R>(&mut self, run: impl FnOnce() -> R) -> R {
        if dispatcher::has_been_set() {
            return self.around_traced(run);
        }
        let result = run();
        if dispatcher::has_been_set() {
            self.leave();
        }
        result
    }

    #[inline(never)]
    fn around_traced<R>(&mut self, run: impl FnOnce() -> R) -> R {
        // A capture from further out may take this call along, and resume it among other spans.
        let this = &RefCell::new(self);
        let enter = || {
            this.borrow_mut().enter();
            Defer(move || this.borrow_mut().leave())
        };
        wind(enter, run)
    }

    fn enter(&mut self) {
        let default = subscriber();
        let is_default = |stack: &Stack| default.as_ref().is_some_and(|d| is_same(d, &stack.of));
        self.0.retain(|stack| !stack.own.is_empty() || is_default(stack));
        if !self.0.iter().any(is_default) {
            self.0.extend(default.map(Stack::new));
        }
        self.0.iter_mut().for_each(Stack::enter);
    }

    #[inline(never)]
    fn leave(&mut self) {
        if self.0.is_empty() {
            // The resumer had no subscriber. If there is one now, all its spans are the body's.
            self.0.extend(subscriber().map(Stack::new));
        }
        self.0.iter_mut().rev().for_each(Stack::leave);
    }
}

/// What one subscriber has entered on this thread. Both lists have the innermost span first.
struct Stack {
    of: Dispatch,
    /// While the body runs: the spans that were entered when it was resumed.
    resumers: Vec<Id>,
    /// While it is suspended: its own, each with a reference that keeps the id from being reused.
    own: Vec<Id>,
}

impl Stack {
    fn new(of: Dispatch) -> Self {
        Self { of, resumers: Vec::new(), own: Vec::new() }
    }

    fn enter(&mut self) {
        read(&self.of, &mut self.resumers);
        while let Some(id) = self.own.pop() {
            self.of.enter(&id);
            self.of.try_close(id);
        }
    }

    fn leave(&mut self) {
        read(&self.of, &mut self.own);
        while let Some(id) = self.resumers.pop() {
            if let Some(place) = self.own.iter().rposition(|entered| *entered == id) {
                self.own.remove(place);
            }
        }
        for id in &mut self.own {
            *id = self.of.clone_span(id);
        }
        self.own.iter().for_each(|id| self.of.exit(id));
    }
}

impl Drop for Stack {
    fn drop(&mut self) {
        for id in self.own.drain(..) {
            self.of.try_close(id);
        }
    }
}

/// Fills `spans` with those entered on this thread, innermost first, and each as often as it was
/// entered.
fn read(dispatch: &Dispatch, spans: &mut Vec<Id>) {
    spans.clear();
    if let Some(registry) = dispatch.downcast_ref::<Registry>() {
        exit_all(spans, || registry.current_span(), |id| registry.exit(id));
        spans.iter().rev().for_each(|id| registry.enter(id));
    } else {
        exit_all(spans, || dispatch.current_span(), |id| dispatch.exit(id));
        spans.iter().rev().for_each(|id| dispatch.enter(id));
    }
}

fn exit_all(exited: &mut Vec<Id>, current: impl Fn() -> Current, exit: impl Fn(&Id)) {
    /// Ends the loop for a subscriber whose current span outlasts any number of exits.
    const LIMIT: usize = 1 << 16;
    while let Some((id, _)) = current().into_inner().filter(|_| exited.len() < LIMIT) {
        exit(&id);
        exited.push(id);
    }
}

/// This thread's default subscriber, if it has one.
fn subscriber() -> Option<Dispatch> {
    dispatcher::get_default(|default| (!default.is::<NoSubscriber>()).then(|| default.clone()))
}

pub(crate) fn is_same(a: &Dispatch, b: &Dispatch) -> bool {
    match (a.downcast_ref::<Registry>(), b.downcast_ref::<Registry>()) {
        (Some(a), Some(b)) => ptr::eq(a, b),
        // `Debug` is the one place where a `Dispatch` shows its subscriber's address.
        (None, None) => format!("{a:?}") == format!("{b:?}"),
        _ => false,
    }
}
