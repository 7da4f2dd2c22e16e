//! Detaching, attaching and hiding runs of frames.
//!
//! A detached run is known by its root, the outermost frame. Its links are reversed, so that
//! attaching can push the frames oldest first. Each operation visits only the run's own frames.

use super::{Chain, Frame, FramePtr, Id, Kind, Mood};
use crate::defer::Defer;

/// What a detached run holds that bears on whether it may be captured.
#[derive(Clone, Copy, Default)]
pub(crate) struct Summary {
    pub(crate) has_barrier: bool,
    pub(crate) is_dying: bool,
    /// Open borrows in the run whose bindings are not in it.
    pub(crate) parted_borrows: isize,
}

/// A frame of kind [`Kind::Hidden`].
#[repr(C)]
struct Hidden {
    frame: Frame,
    summary: Summary,
}

impl Chain {
    /// Detaches the frames from the top down to `root`, inclusive.
    ///
    /// # Safety
    /// `root` is in the chain. No code that owns one of these frames returns or unwinds until they
    /// are attached again.
    #[inline]
    pub(crate) unsafe fn detach(&self, root: FramePtr) -> Summary {
        let mut summary = Summary::default();
        let mut above = None;
        while above != Some(root) {
            // SAFETY: `root` is still in the chain, and the caller holds the frame's owner back.
            let (top, frame) = unsafe {
                let top = self.top().unwrap_unchecked();
                self.pop_any(top);
                (top, top.get())
            };
            frame.link.set(above.replace(top));

            summary.is_dying |= frame.mood.get() == Some(Mood::Dying);
            match frame.kind() {
                Kind::Barrier => summary.has_barrier = true,
                Kind::Borrow => summary.parted_borrows += 1,
                // Every borrow of a binding is above it, so each was counted already.
                Kind::Binding => summary.parted_borrows -= frame.borrows.get() as isize,
                Kind::Hidden => {
                    // SAFETY: kind.
                    let hidden = unsafe { top.cast::<Hidden>().as_ref() }.summary;
                    summary.has_barrier |= hidden.has_barrier;
                    summary.is_dying |= hidden.is_dying;
                    summary.parted_borrows += hidden.parted_borrows;
                }
                Kind::Prompt | Kind::Inert | Kind::Tapes | Kind::Mask => {}
            }
        }
        summary
    }

    /// [`Chain::detach`] for a run of one frame.
    ///
    /// # Safety
    /// As for `detach`, and `root` is the top frame and a prompt with this `id`.
    #[inline(always)]
    pub(crate) unsafe fn detach_prompt(&self, root: FramePtr, id: Id) {
        // SAFETY: liveness; the caller says that this is the top frame.
        unsafe {
            self.pop(root, Kind::Prompt, id);
            root.get().link.set(None);
        }
    }

    /// Puts a detached run back on top. Its frames take the given mood, or else keep their own.
    ///
    /// # Safety
    /// `root` is the root of a detached run, and the code that owns its top frame runs next.
    #[inline(always)]
    pub(crate) unsafe fn attach(&self, root: FramePtr, mood: Option<Mood>) {
        // SAFETY: liveness; the run is detached.
        let frame = unsafe { root.get() };
        if frame.link.get().is_none() && frame.kind.get() == Kind::Prompt {
            frame.mood.set(mood.or(frame.mood.get()));
            // SAFETY: the frame's owner, which runs next, pops it.
            unsafe { self.push(root, Kind::Prompt, frame.id()) }
        } else {
            // SAFETY: the caller's promise is the same.
            unsafe { self.attach_each(root, mood) }
        }
    }

    unsafe fn attach_each(&self, root: FramePtr, mood: Option<Mood>) {
        let mut next = Some(root);
        while let Some(this) = next {
            // SAFETY: liveness; the frame is in a detached run.
            let frame = unsafe { this.get() };
            next = frame.link.get();
            frame.mood.set(mood.or(frame.mood.get()));
            // SAFETY: order; the frames return as they stood, and their owners pop them.
            unsafe { self.push(this, frame.kind.get(), frame.id()) };
        }
    }

    /// Runs `body` with the frames from the top down to `root`, inclusive, out of sight. They
    /// travel with any continuation that is captured from `body` past this point.
    ///
    /// # Safety
    /// `root` is in the chain.
    #[inline]
    pub(crate) unsafe fn hide<R>(&self, root: FramePtr, body: impl FnOnce() -> R) -> R {
        // SAFETY: the frames' owners are all waiting for this call, which attaches them again.
        let summary = unsafe { self.detach(root) };
        let hidden = Hidden { frame: Frame::new(Kind::Hidden, Id::NONE), summary };
        // If the stand-in was captured meanwhile, the frames it stands for take its mood.
        // SAFETY: `root` was detached above, and the owner of the top frame is our caller.
        let _unhide = Defer(|| unsafe { self.attach(root, hidden.frame.mood.get()) });
        // SAFETY: kind.
        unsafe { self.enter(&hidden, body) }
    }
}
