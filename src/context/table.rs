//! Shallow binding: finds the newest frame of an id without walking the chain.
//!
//! The low bits of an id pick a slot. The first id to take a slot keeps it until its last frame is
//! popped. Any other id that wants the slot meanwhile goes in the slot's overflow tree: a binary
//! tree that branches on the id's higher bits, and whose nodes are the frames themselves. Either
//! way only an id's newest frame is listed, so rebinding one variable cannot slow another.
//!
//! The *order* invariant makes removal a single store: when a frame leaves, everything added after
//! it has left, so the frame that it shadowed finds the tree as it left it.

use std::cell::Cell;

use super::frame::{Frame, FramePtr, Link};
use super::{Class, Id};

const SLOTS: usize = 512;

/// Ids count in bytes, and slots in words of this many.
const SLOT_BYTES: u64 = 8;

/// Invariant: every frame listed is in the chain.
pub(super) struct Table {
    slots: [Link; SLOTS],
    overflow: [Link; SLOTS],
}

#[inline(always)]
fn index(id: Id) -> usize {
    (id.0 / SLOT_BYTES) as usize % SLOTS
}

/// # Safety
/// The frame is in an overflow tree, or is shadowed by one that is.
#[inline]
unsafe fn children(frame: &Frame) -> &[Link; 2] {
    // SAFETY: `insert_in_overflow` set them, and they change only through their cells.
    unsafe { (*frame.children.get()).assume_init_ref() }
}

impl Table {
    pub(super) const fn new() -> Self {
        Self {
            slots: [const { Cell::new(None) }; SLOTS],
            overflow: [const { Cell::new(None) }; SLOTS],
        }
    }

    /// The frame in `id`'s slot, which may be another id's.
    #[inline(always)]
    pub(super) fn in_slot(&self, id: Id) -> Option<FramePtr> {
        self.slots[index(id)].get()
    }

    #[inline]
    pub(super) fn newest(&self, id: Id) -> Option<FramePtr> {
        let holder = self.in_slot(id)?;
        // SAFETY: liveness; listed frames are in the chain.
        if unsafe { holder.get() }.id() == id { Some(holder) } else { self.overflow_link(id).get() }
    }

    /// The link in the overflow tree that points to `id`'s frame, or would.
    #[inline]
    fn overflow_link(&self, id: Id) -> &Link {
        let mut link = &self.overflow[index(id)];
        let mut bits = id.0 / SLOT_BYTES / SLOTS as u64;
        // SAFETY: liveness; listed frames are in the chain.
        while let Some(frame) = link.get().map(|frame| unsafe { frame.get() }) {
            if frame.id() == id {
                break;
            }
            // SAFETY: the frame is in an overflow tree.
            link = &unsafe { children(frame) }[(bits % 2) as usize];
            bits /= 2;
        }
        link
    }

    /// # Safety
    /// `frame` has this `id`, and is joining the chain at the top.
    #[inline(always)]
    pub(super) unsafe fn insert(&self, frame: FramePtr, id: Id) {
        let slot = &self.slots[index(id)];
        // SAFETY: liveness, from the caller.
        unsafe { frame.get() }.shadowed.set(slot.get());
        // SAFETY: liveness; listed frames are in the chain.
        if slot.get().is_none_or(|holder| unsafe { holder.get() }.id() == id) {
            slot.set(Some(frame));
        } else {
            // SAFETY: the caller's promise is the same.
            unsafe { self.insert_in_overflow(frame) }
        }
    }

    #[cold]
    unsafe fn insert_in_overflow(&self, frame: FramePtr) {
        // SAFETY: liveness, from the caller of `insert`.
        let new = unsafe { frame.get() };
        let old = self.overflow_link(new.id()).replace(Some(frame));
        new.shadowed.set(old);
        // SAFETY: the shadowed frame is in the chain, and was in this tree.
        let inherited = old.map(|old| unsafe { children(old.get()) }.clone());
        // SAFETY: the new frame was in no tree, so nothing refers to its children.
        unsafe { (*new.children.get()).write(inherited.unwrap_or_default()) };
    }

    /// # Safety
    /// `frame` has this `id`, is listed, and is leaving the chain from the top.
    #[inline(always)]
    pub(super) unsafe fn remove(&self, frame: FramePtr, id: Id) {
        // SAFETY: liveness, from the caller.
        let shadowed = unsafe { frame.get() }.shadowed();
        let slot = &self.slots[index(id)];
        if slot.get() == Some(frame) {
            slot.set(shadowed);
        } else {
            // SAFETY: the shadowed frame is in the chain.
            unsafe { self.replace_in_overflow(id, shadowed) };
        }
    }

    #[cold]
    unsafe fn replace_in_overflow(&self, id: Id, frame: Option<FramePtr>) {
        self.overflow_link(id).set(frame);
    }

    /// Every id of this class that has a frame.
    pub(super) fn ids(&self, class: Class) -> Vec<Id> {
        fn collect(tree: &Link, ids: &mut Vec<Id>) {
            // SAFETY: liveness; listed frames are in the chain.
            if let Some(frame) = tree.get().map(|frame| unsafe { frame.get() }) {
                ids.push(frame.id());
                // SAFETY: the frame is in an overflow tree.
                unsafe { children(frame) }.iter().for_each(|child| collect(child, ids));
            }
        }
        let mut ids = Vec::new();
        for slot in (index(Id(class as u64))..SLOTS).step_by(index(Id(Id::STEP))) {
            if let Some(holder) = self.slots[slot].get() {
                // SAFETY: liveness; listed frames are in the chain.
                ids.push(unsafe { holder.get() }.id());
                collect(&self.overflow[slot], &mut ids);
            }
        }
        ids
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    use crate::context::Kind;

    fn height(tree: &Link) -> u32 {
        // SAFETY: the test's frames outlive its table, and are in an overflow tree.
        let children = tree.get().map(|frame| unsafe { children(frame.get()) });
        children.map_or(0, |[left, right]| 1 + height(left).max(height(right)))
    }

    #[test]
    fn consecutive_ids_fill_the_slots_and_then_balanced_trees() {
        const PER_CLASS: u64 = SLOTS as u64 * SLOT_BYTES / Id::STEP;
        // One id for each slot, and a hundred for its tree.
        let ids = (1..=101 * PER_CLASS).map(|n| Id(n * Id::STEP));
        let frames: Vec<_> = ids.map(|id| Frame::new(Kind::Binding, id)).collect();
        let table = Table::new();
        for frame in &frames {
            // SAFETY: the frames outlive the table, and none leaves it.
            unsafe { table.insert(FramePtr::to::<Frame>(frame), frame.id()) };
        }
        assert_eq!(table.slots.iter().filter_map(Cell::get).count() as u64, PER_CLASS);
        assert!(table.overflow.iter().all(|tree| height(tree) <= 8));
    }
}
