//! Detaching and attaching a continuation's frames, with the calls to its `wind`s.
//!
//! A callback runs midway, when the chain is just what it was outside the `wind`, and under a seal.
//! A panic from one is held until the chain is whole again.

use std::any::Any;
use std::mem;
use std::panic::{self, AssertUnwindSafe};

use super::view::{Direction, View, Wind};
use super::{Chain, Class, FramePtr, Id, Kind, Obstacles, Piece, UnwindState};
use crate::error::fatal;
use crate::stack::try_grow_stack;

/// Calls back the `wind`s of one capture or resumption, and keeps the first panic. A capture stops
/// calling back at a panic, since it is going to be undone.
struct Winder {
    root: FramePtr,
    direction: Direction,
    panic: Option<Box<dyn Any + Send>>,
}

impl Winder {
    /// Visits a frame that is just outside the chain: popped, or about to be pushed.
    fn visit(&mut self, frame: FramePtr) {
        match frame.view() {
            _ if self.panic.is_some() && self.direction == Direction::Leave => {}
            View::Wind(wind) => {
                let call = AssertUnwindSafe(|| self.call_back(&wind));
                if let Err(panic) = panic::catch_unwind(call) {
                    self.keep(panic);
                }
            }
            View::Hidden(hidden) if hidden.obstacles.has(Obstacles::WIND) => {
                // Stand-ins nest as deeply as `dupp`s do.
                try_grow_stack(|| self.visit_hidden(hidden.root, frame.state.get()))
                    .unwrap_or_else(|error| fatal(&error.to_string()));
            }
            _ => {}
        }
    }

    fn keep(&mut self, panic: Box<dyn Any + Send>) {
        if self.panic.is_none() {
            self.panic = Some(panic);
            return;
        }
        // A payload's destructor is the user's code too, so it is sealed as a callback is.
        let discard = AssertUnwindSafe(|| Chain::get().enter_bare(Kind::Seal, || drop(panic)));
        if let Err(third) = panic::catch_unwind(discard) {
            // Nothing may unwind until the chain is whole.
            mem::forget(third);
        }
    }

    fn call_back(&self, wind: &Wind) {
        if self.direction == Direction::Leave {
            wind.left_at.set(Id::fresh(Class::Unlisted));
        }
        let (chain, call) = (Chain::get(), || (wind.callback)(self.direction));
        let Some(hooks) = chain.hooks() else { return call() };
        (hooks.around_callback)(
            chain.survey(|frame| frame == self.root).1,
            (wind.left_at.get(), wind.site),
            &call,
        );
    }

    /// Brings hidden frames back for as long as it takes to visit them.
    fn visit_hidden(&mut self, root: FramePtr, state: Option<UnwindState>) {
        let (chain, entering) = (Chain::get(), self.direction == Direction::Enter);
        chain.attach_each(root, state, |frame| _ = entering.then(|| self.visit(frame)));
        chain.detach_each(root, |frame| _ = (!entering).then(|| self.visit(frame)));
    }
}

impl Chain {
    /// Detaches the frames from the top down to `root`, and leaves their `wind`s.
    ///
    /// If one of those panics, the panic comes out with the frames still in the chain.
    #[inline]
    pub(crate) fn detach(&self, root: FramePtr, obstacles: Obstacles) -> Piece {
        if obstacles.has(Obstacles::WIND) {
            self.detach_winding(root);
        } else {
            self.detach_each(root, |_| {});
        }
        Piece(root)
    }

    #[inline(never)]
    fn detach_winding(&self, root: FramePtr) {
        let mut winder = Winder { root, direction: Direction::Leave, panic: None };
        self.detach_each(root, |frame| winder.visit(frame));
        if winder.panic.is_some() {
            self.attach_with(Winder { direction: Direction::Enter, ..winder }, root, None);
        }
    }

    /// Puts a piece whose root is a prompt back on top, and enters its `wind`s.
    ///
    /// If one of those panics, the panic comes out once all the frames are back.
    #[inline]
    pub(crate) fn attach(&self, Piece(root): Piece, state: UnwindState) {
        let mut next = root.link.replace(self.top());
        root.state.set(Some(state));
        let mut top = root;
        while let Some(frame) = next {
            match frame.view() {
                View::Listed(listed) => self.list(listed, frame.id()),
                View::Prompt => frame.state.set(Some(state)),
                _ => {
                    self.top.set(Some(top));
                    return self.attach_winding(root, frame, state);
                }
            }
            next = frame.link.replace(Some(top));
            top = frame;
        }
        self.top.set(Some(top));
    }

    /// The general part of [`Chain::attach`], from `first` up.
    #[inline(never)]
    fn attach_winding(&self, root: FramePtr, first: FramePtr, state: UnwindState) {
        self.attach_with(
            Winder { root, direction: Direction::Enter, panic: None },
            first,
            Some(state),
        );
    }

    #[inline]
    fn attach_with(&self, mut winder: Winder, first: FramePtr, state: Option<UnwindState>) {
        self.attach_each(first, state, |frame| {
            if matches!(frame.kind(), Kind::Wind | Kind::Hidden) {
                winder.visit(frame);
            }
        });
        if let Some(panic) = winder.panic {
            panic::resume_unwind(panic);
        }
    }
}
