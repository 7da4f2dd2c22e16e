//! Finding a prompt, and what lies in the way of capturing up to it.

use std::collections::HashSet;

use super::frame::View;
use super::{
    Chain, Crossing, Frame, FramePtr, Framed, Id, Kind, Listed, Route, UnwindState, with_hidden,
};
use crate::defer::Defer;

/// What some frames hold that bears on capturing them.
#[derive(Clone, Copy, Default)]
pub(crate) struct Obstacles {
    flags: u8,
    /// Open borrows among the frames whose bindings are not.
    parted_borrows: isize,
}

impl Obstacles {
    /// A barrier of either sort.
    pub(crate) const BARRIER: u8 = Self::PLAIN_BARRIER | Self::DOORSTOP;
    const PLAIN_BARRIER: u8 = 1;
    pub(crate) const SEAL: u8 = 2;
    pub(crate) const FORCED: u8 = 4;
    pub(crate) const CANCELLED: u8 = 8;
    pub(crate) const WIND: u8 = 16;
    /// The barrier that holds a wall's door open.
    const DOORSTOP: u8 = 32;

    /// Whether any of these flags is set.
    #[inline(always)]
    pub(crate) fn has(self, flags: u8) -> bool {
        self.flags & flags != 0
    }

    #[inline(always)]
    pub(crate) fn parts_a_borrow(self) -> bool {
        self.parted_borrows != 0
    }

    /// Takes in the next frame down.
    #[inline(always)]
    pub(super) fn add(&mut self, frame: FramePtr) {
        self.add_as(frame, frame.kind());
    }

    /// `kind` repeats the frame's own, so that a constant can fold.
    #[inline(always)]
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

/// A frame of kind [`Kind::Borrow`].
#[repr(C)]
pub(super) struct Borrow<'a> {
    frame: Frame,
    of: FramePtr<Listed>,
    name: &'a dyn Fn() -> Crossing,
}

// SAFETY: kind.
unsafe impl Framed for Borrow<'_> {}

impl Chain {
    /// Runs `body` with a borrow of `listed` open, so that no capture parts the two.
    #[inline(always)]
    pub(crate) fn borrow<R>(
        &self,
        listed: FramePtr<Listed>,
        name: &dyn Fn() -> Crossing,
        body: impl FnOnce() -> R,
    ) -> R {
        let before = listed.borrows.replace(listed.borrows.get() + 1);
        let _restore = Defer(|| listed.borrows.set(before));
        let frame = Frame::new(Kind::Borrow, Id::NONE);
        self.enter(&mut Borrow { frame, of: listed, name }, |_| body())
    }

    /// The nearest frame in sight that `is_root`, with the obstacles down to it; and the route.
    #[inline]
    #[track_caller]
    pub(crate) fn survey(
        &self,
        is_root: impl Fn(FramePtr) -> bool,
    ) -> (Option<(FramePtr, Obstacles)>, Route) {
        let (mut obstacles, mut route) = (Obstacles::default(), Route::DIRECT);
        for frame in self.frames() {
            obstacles.add(frame);
            if is_root(frame) {
                return (Some((frame, obstacles)), route);
            }
            let View::Boundary(boundary) = frame.view() else { continue };
            if !boundary.lets_pass(false, &mut route) {
                let has_door = boundary.door().is_some();
                return (if has_door { through_doors(self, is_root) } else { None }, route);
            }
        }
        (None, route)
    }

    /// What is borrowed above the nearest prompt `id`, and bound below it.
    #[cold]
    pub(crate) fn parted_borrow(&self, id: Id) -> Option<Crossing> {
        let taken = || with_hidden(self.frames().take_while(|frame| frame.id() != id));
        let addresses: HashSet<_> = taken().map(FramePtr::as_ptr).collect();
        taken().find_map(|frame| match frame.view() {
            View::Borrow(borrow) if !addresses.contains(&borrow.of.erase().as_ptr()) => {
                Some((borrow.name)())
            }
            _ => None,
        })
    }

    /// Marks the frames as [`UnwindState::Forced`], down to `root` or to the stand-in that hides it.
    #[inline]
    pub(crate) fn mark_forced(&self, root: FramePtr) {
        for frame in self.frames() {
            let hides_root = matches!(frame.view(), View::Hidden(hidden)
                if hidden.obstacles.has(Obstacles::CANCELLED));
            // That stand-in also hides frames outside the root, which would take its state.
            if !hides_root {
                frame.state.set(Some(UnwindState::Forced));
            }
            if frame == root || hides_root {
                break;
            }
        }
    }
}

/// A survey that has met a wall, made again. It finds a root beyond only if each wall on the way lets
/// that capture out.
#[cold]
#[inline(never)]
#[track_caller]
fn through_doors(
    chain: &Chain,
    is_root: impl Fn(FramePtr) -> bool,
) -> Option<(FramePtr, Obstacles)> {
    let mut obstacles = Obstacles::default();
    let root = chain.frames().find(|&frame| is_root(frame))?;
    for frame in chain.frames().take_while(|&frame| frame != root) {
        obstacles.add(frame);
        if let View::Boundary(boundary) = frame.view() {
            if boundary.is_wall() {
                if !boundary.door()?.admits_capture(root) {
                    return None;
                }
                obstacles.flags &= !Obstacles::DOORSTOP;
            }
        }
    }
    obstacles.add(root);
    Some((root, obstacles))
}
