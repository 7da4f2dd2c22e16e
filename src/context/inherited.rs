//! Entering the bindings of a snapshot, which are any number of frames, in one call.

use std::marker::PhantomData;
use std::ptr::NonNull;

use super::frame::address;
use super::{Chain, Class, FramePtr, Framed, Id, Kind, Listed};
use crate::defer::Defer;

/// Bindings of inheritable variables that are ready to be entered. It borrows their frames for
/// `'f`, and joins them through their own links.
#[derive(Default)]
pub(crate) struct Ready<'f>(Option<FramePtr>, PhantomData<&'f mut ()>);

impl<'f> Ready<'f> {
    /// Adds the binding that `owner` starts with.
    #[inline]
    pub(crate) fn and<S: Framed>(self, owner: &'f mut S) -> Self {
        // SAFETY: kind, by `Framed`. Liveness: the frame is borrowed until `enter` has popped it.
        let frame = unsafe { FramePtr::new(NonNull::from(&*owner)) }.erase();
        assert!(frame.kind() == Kind::Listed && frame.id().is_inheritable());
        frame.link.set(self.0);
        Self(Some(frame), PhantomData)
    }

    /// Runs `body` with these bindings of inheritable variables, and no others.
    #[inline(never)]
    pub(crate) fn enter(self, body: &mut dyn FnMut()) {
        let chain = Chain::get();
        chain.mask(|| {
            let (mask, horizon) = (chain.top(), chain.horizons.of(Id(Class::Inheritable as u64)));
            let (mut top, mut next) = (mask, self.0);
            while let Some(frame) = next {
                next = frame.link.replace(top.replace(frame));
                // SAFETY: kind, which `and` has checked.
                let listed = unsafe { frame.cast::<Listed>() };
                listed.horizon.set(horizon);
                chain.table.insert(listed, frame.id());
            }
            chain.top.set(top);
            let _pop = Defer(move || {
                let chain = Chain::get();
                chain.expect_on_top(top);
                let mut next = top;
                while address(next) != address(mask) {
                    // SAFETY: kind; the frames from `top` down to the mask are those pushed above.
                    let listed = unsafe { next.unwrap_unchecked().cast::<Listed>() };
                    chain.table.remove(listed, listed.frame.id());
                    next = listed.frame.link.get();
                }
                chain.top.set(mask);
            });
            body();
        });
    }
}
