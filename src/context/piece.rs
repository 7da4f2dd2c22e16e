//! Pieces of the chain, and moving their frames out of it and back.
//!
//! Each operation visits only the piece's own frames.

use std::iter;

use super::view::View;
use super::{Chain, FramePtr, Id, UnwindState};

/// Frames that are out of the chain, known by their root: the outermost one. Their links are
/// reversed, so that attaching can push them oldest first.
///
/// The call that detached them holds this, and attaches them before it returns to their owners.
#[must_use]
pub(crate) struct Piece(pub(super) FramePtr);

impl Piece {
    #[inline]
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

impl Chain {
    /// Detaches the frames down to the prompt `id`, if they are only bindings and calm prompts.
    /// `None` decides nothing.
    #[inline]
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
    #[inline]
    pub(super) fn detach_each(&self, root: FramePtr, mut popped: impl FnMut(FramePtr)) {
        let mut above = None;
        while above != Some(root) {
            let top = self.top().expect("the root is in the chain");
            self.pop_any(top);
            top.link.set(above.replace(top));
            popped(top);
        }
    }

    /// Pushes a piece's frames from `first` up, calling `pushing` before each. They take the given
    /// state, or else keep their own.
    #[inline]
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
}
