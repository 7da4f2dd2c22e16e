//! Hiding the top of the chain for a call, as `dupp` does. One *stand-in* frame takes its place.

use super::view::{Hidden, View};
use super::{Chain, Frame, FramePtr, Id, Kind, Obstacles};
use crate::defer::Defer;

impl Chain {
    /// Runs `body` with the frames from the top down to `root`, inclusive, out of sight. They
    /// travel with any continuation that is captured from `body` past this point.
    #[inline]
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
    #[inline]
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
    #[inline]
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
