//! Detaching, attaching and hiding pieces of the chain.
//!
//! Each operation visits only the piece's own frames.

use std::iter;

use super::frame::View;
use super::{Chain, Frame, FramePtr, Framed, Id, Kind, Obstacles, UnwindState};
use crate::defer::Defer;

/// Frames that are out of the chain, known by their root: the outermost one. Their links are
/// reversed, so that attaching can push them oldest first.
///
/// The call that detached them holds this, and attaches them before it returns to their owners.
#[must_use]
pub(crate) struct Piece(pub(super) FramePtr);

impl Piece {
    #[inline(always)]
    pub(crate) fn root(&self) -> FramePtr {
        self.0
    }
}

impl FramePtr {
    /// The frames of the piece that has this root, oldest first.
    pub(crate) fn piece(self) -> impl Iterator<Item = Self> {
        iter::successors(Some(self), |frame| frame.link.get())
    }
}

/// These frames and all that they stand in for, in no particular order.
pub(crate) fn with_hidden(
    mut frames: impl Iterator<Item = FramePtr>,
) -> impl Iterator<Item = FramePtr> {
    let mut pending = Vec::new();
    iter::from_fn(move || {
        let frame = frames.next().or_else(|| {
            pending.pop().inspect(|frame: &FramePtr| pending.extend(frame.link.get()))
        })?;
        if let View::Hidden(hidden) = frame.view() {
            pending.push(hidden.root);
        }
        Some(frame)
    })
}

/// A frame of kind [`Kind::Hidden`].
#[repr(C)]
pub(super) struct Hidden {
    frame: Frame,
    pub(super) root: FramePtr,
    pub(super) obstacles: Obstacles,
}

// SAFETY: kind.
unsafe impl Framed for Hidden {}

impl Chain {
    /// Detaches the frames down to the prompt `id`, if they are only bindings and calm prompts.
    /// `None` decides nothing.
    #[inline(always)]
    pub(crate) fn detach_plain(&self, id: Id) -> Option<Piece> {
        let is_calm = |frame: FramePtr| frame.state.get() == Some(UnwindState::Calm);
        let (mut frame, mut above) = (self.top()?, None);
        loop {
            let below = frame.link.get();
            if frame.is_unlocked(id) {
                if !is_calm(frame) {
                    break;
                }
                self.top.set(below);
                frame.link.set(above);
                return Some(Piece(frame));
            }
            let Some(below) = below else { break };
            match frame.view() {
                // A borrowed binding has a borrow's frame above it, so this one is not borrowed.
                View::Listed(listed) => self.table.remove(listed, frame.id()),
                View::Prompt if is_calm(frame) => {}
                _ => break,
            }
            frame.link.set(above.replace(frame));
            frame = below;
        }
        if let Some(above) = above {
            self.put_back(frame, above);
        }
        None
    }

    #[cold]
    fn put_back(&self, top: FramePtr, above: FramePtr) {
        self.top.set(Some(top));
        self.attach_each(above, None, |_| {});
    }

    /// Detaches the frames from the top down to `root`, inclusive, calling `popped` after each.
    #[inline(always)]
    pub(super) fn detach_each(&self, root: FramePtr, mut popped: impl FnMut(FramePtr)) {
        let mut above = None;
        while above != Some(root) {
            let top = self.top().expect("the root is in the chain");
            self.pop_any(top);
            top.link.set(above.replace(top));
            popped(top);
        }
    }

    /// Puts a piece whose root is a prompt back on top, and enters its `wind`s.
    ///
    /// If one of those panics, the panic comes out once all the frames are back.
    #[inline(always)]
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

    /// Pushes a piece's frames from `first` up, calling `pushing` before each. They take the given
    /// state, or else keep their own.
    #[inline(always)]
    pub(super) fn attach_each(
        &self,
        first: FramePtr,
        state: Option<UnwindState>,
        mut pushing: impl FnMut(FramePtr),
    ) {
        let mut next = Some(first);
        while let Some(frame) = next {
            next = frame.link.get();
            if state.is_some() {
                frame.state.set(state);
            }
            pushing(frame);
            self.push(frame, frame.kind(), frame.id());
        }
    }

    /// Runs `body` with the frames from the top down to `root`, inclusive, out of sight. They
    /// travel with any continuation that is captured from `body` past this point.
    #[inline(always)]
    pub(crate) fn hide<R>(&self, root: FramePtr, body: impl FnOnce() -> R) -> R {
        let obstacles = self.detach_quietly(root);
        let mut hidden = Hidden { frame: Frame::new(Kind::Hidden, Id::NONE), root, obstacles };
        // SAFETY: kind. Liveness: this call pops the frame however `body` ends.
        let hidden = unsafe { FramePtr::new((&mut hidden).into()) };
        self.push(hidden.erase(), Kind::Hidden, Id::NONE);
        let on_unwind = Defer(move || Self::get().unhide_any(hidden));
        let result = body();
        on_unwind.cancel();
        self.unhide(hidden);
        result
    }

    /// The short cut is for a `dupp` that calls itself: a binding, under at most the last stand-in.
    #[inline(always)]
    fn detach_quietly(&self, root: FramePtr) -> Obstacles {
        let mut obstacles = Obstacles::default();
        let above = self.top().filter(|&top| top != root);
        let is_short =
            above.is_none_or(|top| top.kind() == Kind::Hidden && top.link.get() == Some(root));
        let (true, View::Listed(listed)) = (is_short, root.view()) else {
            return self.detach_any(root);
        };
        if let Some(top) = above {
            obstacles.add_as(top, Kind::Hidden);
            top.link.set(None);
        }
        obstacles.add_as(root, Kind::Listed);
        self.table.remove(listed, root.id());
        self.top.set(root.link.replace(above));
        obstacles
    }

    #[inline(never)]
    fn detach_any(&self, root: FramePtr) -> Obstacles {
        let mut obstacles = Obstacles::default();
        self.detach_each(root, |frame| obstacles.add(frame));
        obstacles
    }

    /// The short cut undoes that of [`Chain::detach_quietly`], if nothing has been captured since.
    #[inline(always)]
    fn unhide(&self, hidden: FramePtr<Hidden>) {
        let (root, above) = (hidden.root, hidden.root.link.get());
        let is_short = hidden.frame.state.get().is_none()
            && above.is_none_or(|top| top.kind() == Kind::Hidden && top.link.get().is_none());
        let (true, View::Listed(listed)) = (is_short, root.view()) else {
            return self.unhide_any(hidden);
        };
        self.pop_to(above.or(Some(root)), hidden.erase(), Kind::Hidden, Id::NONE);
        root.link.set(hidden.frame.link.get());
        self.table.insert(listed, root.id());
        if let Some(top) = above {
            top.link.set(Some(root));
        }
    }

    #[inline(never)]
    fn unhide_any(&self, hidden: FramePtr<Hidden>) {
        self.pop_any(hidden.erase());
        // If the stand-in was captured meanwhile, the frames it stands for take its state.
        self.attach_each(hidden.root, hidden.frame.state.get(), |_| {});
    }
}
