//! Showing the bindings of a piece, while the piece stays suspended.
//!
//! Only bindings and masks join the chain. A handler or a prompt would let the looker unwind or
//! capture the body. A multi-shot run would log what the looker reads, and keep it too long.

use super::view::View;
use super::{Chain, Class, FramePtr, Kind, Piece, with_hidden};
use crate::defer::Defer;

/// A frame that has been taken from its piece, with what it takes to put it back.
struct Shown {
    frame: FramePtr,
    link: Option<FramePtr>,
    writable: bool,
}

impl Chain {
    /// Runs `body` with the bindings of `piece` on top, read-only, and under a seal.
    ///
    /// What a wall in the piece encloses, such as a durable flow, stays private.
    pub(crate) fn look<R>(&self, piece: &Piece, body: impl FnOnce() -> R) -> R {
        let role = |frame: &FramePtr| match frame.view() {
            View::Boundary(boundary) => Some(boundary),
            _ => None,
        };
        let is_binding =
            |frame: &FramePtr| frame.kind() == Kind::Listed && !frame.id().is(Class::Handler);
        let shown: Vec<_> = (piece.root().piece())
            .take_while(|frame| !role(frame).is_some_and(|boundary| boundary.is_wall()))
            .filter(|frame| is_binding(frame) || role(frame).is_some_and(|it| it.is_mask()))
            .map(|frame| Shown { frame, link: frame.link.get(), writable: frame.writable.get() })
            .collect();
        for &Shown { frame, .. } in &shown {
            frame.writable.set(false);
            self.push(frame, frame.kind(), frame.id());
        }
        let _put_back = Defer(|| {
            for &Shown { frame, link, writable } in shown.iter().rev() {
                self.pop_any(frame);
                frame.link.set(link);
                frame.writable.set(writable);
            }
        });
        self.enter_bare(Kind::Look, body)
    }

    /// Whether a look lies between here and the nearest frame that `is_target`, or there is a look
    /// and no such frame.
    #[cold]
    pub(crate) fn is_looking(&self, is_target: impl Fn(FramePtr) -> bool) -> bool {
        with_hidden(self.frames().take_while(|&frame| !is_target(frame)))
            .any(|frame| frame.kind() == Kind::Look)
    }
}
