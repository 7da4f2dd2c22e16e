//! The struct that each kind of frame starts, and what that frame means to a capture.

use std::cell::Cell;

use super::{
    Boundary, Crossing, Frame, FramePtr, Framed, Id, Kind, Listed, Obstacles, Site, UnwindState,
};

/// A frame, as the struct that its kind implies.
pub(super) enum View {
    Listed(FramePtr<Listed>),
    Prompt,
    Hidden(FramePtr<Hidden>),
    Borrow(FramePtr<Borrow<'static>>),
    Barrier,
    Seal,
    Mark,
    Wind(FramePtr<Wind<'static>>),
    Boundary(FramePtr<Boundary<'static>>),
}

/// A frame of kind [`Kind::Hidden`].
#[repr(C)]
pub(super) struct Hidden {
    pub(super) frame: Frame,
    pub(super) root: FramePtr,
    pub(super) obstacles: Obstacles,
}

// SAFETY: kind.
unsafe impl Framed for Hidden {}

/// A frame of kind [`Kind::Borrow`].
#[repr(C)]
pub(super) struct Borrow<'a> {
    pub(super) frame: Frame,
    pub(super) of: FramePtr<Listed>,
    pub(super) name: &'a dyn Fn() -> Crossing,
}

// SAFETY: kind.
unsafe impl Framed for Borrow<'_> {}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    Enter,
    Leave,
}

/// A frame of kind [`Kind::Wind`].
#[repr(C)]
pub(super) struct Wind<'a> {
    pub(super) frame: Frame,
    pub(super) callback: &'a dyn Fn(Direction),
    /// Made when a capture last took the frame.
    pub(super) left_at: Cell<Id>,
    pub(super) site: Site,
}

// SAFETY: kind.
unsafe impl Framed for Wind<'_> {}

impl FramePtr {
    /// `kind` repeats the frame's own, so that a constant can fold.
    #[inline]
    pub(super) fn view_as(self, kind: Kind) -> View {
        // SAFETY: kind.
        unsafe {
            match kind {
                Kind::Listed => View::Listed(self.cast()),
                Kind::Prompt => View::Prompt,
                Kind::Hidden => View::Hidden(self.cast()),
                Kind::Borrow => View::Borrow(self.cast()),
                Kind::Barrier => View::Barrier,
                Kind::Seal | Kind::Look => View::Seal,
                Kind::Mark => View::Mark,
                Kind::Wind => View::Wind(self.cast()),
                Kind::Boundary => View::Boundary(self.cast()),
            }
        }
    }

    #[inline]
    pub(super) fn view(self) -> View {
        self.view_as(self.kind())
    }
}

impl Obstacles {
    /// Takes in the next frame down.
    #[inline]
    pub(super) fn add(&mut self, frame: FramePtr) {
        self.add_as(frame, frame.kind());
    }

    /// `kind` repeats the frame's own, so that a constant can fold.
    #[inline]
    pub(super) fn add_as(&mut self, frame: FramePtr, kind: Kind) {
        let of_state = || match frame.state.get() {
            Some(UnwindState::Forced) => Self::FORCED,
            Some(UnwindState::Cancelled) => Self::CANCELLED,
            _ => 0,
        };
        match frame.view_as(kind) {
            // Every borrow of a binding is above it, so each was counted already.
            View::Listed(listed) => self.parted_borrows -= listed.borrows.get() as isize,
            View::Borrow(_) => self.parted_borrows += 1,
            View::Hidden(hidden) => {
                self.flags |= hidden.obstacles.flags | of_state();
                self.parted_borrows += hidden.obstacles.parted_borrows;
            }
            View::Prompt => self.flags |= of_state(),
            View::Barrier if frame.id() == Id::NONE => self.flags |= Self::PLAIN_BARRIER,
            View::Barrier => self.flags |= Self::DOORSTOP,
            View::Seal => self.flags |= Self::SEAL,
            View::Wind(_) => self.flags |= Self::WIND,
            View::Mark | View::Boundary(_) => {}
        }
    }
}
