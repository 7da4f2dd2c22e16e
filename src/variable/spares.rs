//! The two owners of [`Values`], and the allocations that they leave to their thread for reuse.
//!
//! Allocating would take a third of a capture, and a third of what a spawn adds to tokio's own.

use std::cell::{Cell, RefCell};
use std::mem;
use std::panic::UnwindSafe;
use std::sync::Arc;
use std::sync::atomic::{Ordering, fence};

use super::Inherited;
use super::inherit::Values;
use crate::error::Error;

/// Tasks start and end in bursts, so a thread keeps this many buffers. Each is under 1 KiB.
const MOST_BUFFERS: usize = 128;

thread_local! {
    /// It is empty, and has no other owner.
    static SPARE: Cell<Option<Arc<Values>>> = const { Cell::new(None) };
    /// Each is empty.
    static BUFFERS: RefCell<Vec<Vec<Inherited>>> = const { RefCell::new(Vec::new()) };
}

/// A snapshot's values, which any number of threads make clones of. The default has none.
///
/// Invariant: the `Arc` has no `Weak`. So its count shows whether it has other owners, without the
/// atomic write of `Arc::get_mut`.
#[derive(Clone, Default)]
pub(crate) struct SharedValues(Option<Arc<Values>>);

impl SharedValues {
    #[inline]
    #[track_caller]
    pub(crate) fn capture() -> Result<Self, Box<Error>> {
        let values = SPARE.try_with(Cell::take).ok().flatten().unwrap_or_default();
        // SAFETY: neither a spare nor a new one has another owner.
        unsafe { &mut *Arc::as_ptr(&values).cast_mut() }.capture()?;
        Ok(Self(Some(values)))
    }

    #[inline]
    pub(crate) fn get(&self) -> &Values {
        static NONE: Values = Values::in_buffer(Vec::new());
        self.0.as_deref().unwrap_or(&NONE)
    }
}

impl Drop for SharedValues {
    #[inline]
    fn drop(&mut self) {
        if let Some(values) = self.0.take_if(|it| Arc::strong_count(it) == 1 && it.are_few()) {
            fence(Ordering::Acquire);
            // SAFETY: this is the only owner, and the fence puts it after what the others did.
            unsafe { &mut *Arc::as_ptr(&values).cast_mut() }.holders.clear();
            let _ = SPARE.try_with(|spare| spare.set(Some(values)));
        }
    }
}

/// One task's values.
pub(crate) struct OwnValues(pub(crate) Values);

// Whoever sees them after a panic has the task too, which is the one to be judged.
impl UnwindSafe for OwnValues {}

impl OwnValues {
    #[inline]
    pub(crate) fn empty() -> Self {
        let spare = BUFFERS.try_with(|buffers| buffers.borrow_mut().pop());
        Self(Values::in_buffer(spare.ok().flatten().unwrap_or_default()))
    }
}

impl Drop for OwnValues {
    fn drop(&mut self) {
        if self.0.holders.capacity() > 0 && self.0.are_few() {
            self.0.holders.clear();
            let _ = BUFFERS.try_with(|buffers| {
                let mut buffers = buffers.borrow_mut();
                if buffers.len() < MOST_BUFFERS {
                    buffers.push(mem::take(&mut self.0.holders));
                }
            });
        }
    }
}
