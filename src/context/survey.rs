//! Finding a prompt, and what lies in the way of capturing up to it.

use std::collections::HashSet;

use super::view::{Borrow, View};
use super::{
    Chain, Crossing, Frame, FramePtr, Id, Kind, Listed, Obstacles, Route, UnwindState, with_hidden,
};
use crate::defer::Defer;

impl Chain {
    /// Runs `body` with a borrow of `listed` open, so that no capture parts the two.
    #[inline]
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
