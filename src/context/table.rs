//! Shallow binding: finds the newest frame of an id without walking the chain.
//!
//! The low bits of an id pick a slot. The first id to take a slot keeps it until its last frame is
//! popped. Any other id that wants the slot meanwhile goes in the slot's overflow tree: a binary
//! tree that branches on the id's higher bits, and whose nodes are the frames themselves. Either
//! way only an id's newest frame is listed, so rebinding one variable cannot slow another.
//!
//! The *order* invariant makes removal a single store: when a frame leaves, everything added after
//! it has left, so the frame that it shadowed finds the tree as it left it.

use std::cell::{Cell, UnsafeCell};
use std::mem::MaybeUninit;

use super::frame::{Link, address};
use super::{Boundary, Class, Frame, FramePtr, Id, Kind};

const SLOTS: usize = 512;

/// Ids count in bytes, and slots in words of this many.
const SLOT_BYTES: u64 = 8;

const SLOTS_PER_CLASS: u64 = SLOTS as u64 * SLOT_BYTES / Id::STEP;

/// A frame of kind [`Kind::Listed`].
#[repr(C)]
pub(crate) struct Listed {
    pub(crate) frame: Frame,
    /// The nearest boundary below that concerns this id.
    pub(super) horizon: Link<Boundary<'static>>,
    /// The next older frame with this id.
    shadowed: Link<Self>,
    /// How many borrows are open. Each has a frame, so this cannot overflow.
    pub(super) borrows: Cell<usize>,
    /// Set only while the frame is in an overflow tree, or is shadowed by one that is.
    children: UnsafeCell<MaybeUninit<[Link<Self>; 2]>>,
}

impl Listed {
    #[inline]
    pub(crate) const fn new(id: Id) -> Self {
        Self {
            frame: Frame::new(Kind::Listed, id),
            horizon: Cell::new(None),
            shadowed: Cell::new(None),
            borrows: Cell::new(0),
            children: UnsafeCell::new(MaybeUninit::uninit()),
        }
    }

    /// The next older frame with this id. Meaningful while this frame is in the chain.
    #[inline]
    pub(crate) fn shadowed(&self) -> Option<FramePtr<Self>> {
        self.shadowed.get()
    }

    #[inline]
    pub(crate) fn is_borrowed(&self) -> bool {
        self.borrows.get() != 0
    }
}

/// A link of an overflow tree.
#[derive(Clone, Copy)]
struct Tree<'a>(&'a Link<Listed>);

impl Tree<'_> {
    /// The frame here, and its subtrees.
    #[inline]
    fn node(self) -> Option<(FramePtr<Listed>, [Self; 2])> {
        let node = self.0.get()?;
        // SAFETY: liveness; a tree's frames are in the chain. `insert_in_overflow` set their
        // children, which change only through their cells.
        let children = unsafe { (*node.children.get()).assume_init_ref() };
        Some((node, children.each_ref().map(Tree)))
    }

    #[cold]
    fn nodes(self) -> Vec<FramePtr<Listed>> {
        let Some((node, [left, right])) = self.node() else { return Vec::new() };
        [vec![node], left.nodes(), right.nodes()].concat()
    }
}

/// Invariant: every frame listed is in the chain.
pub(crate) struct Table {
    slots: [Link<Listed>; SLOTS],
    overflow: [Link<Listed>; SLOTS],
    /// A bit for each slot that an inheritable variable may have been bound in. None is cleared.
    inheritable: [Cell<u64>; WORDS],
}

const WORDS: usize = SLOTS_PER_CLASS as usize / 64;

/// Some slots of inheritable variables. A variable has the same slot on every thread.
#[derive(Clone, Copy, Default)]
pub(crate) struct Slots([u64; WORDS]);

impl Slots {
    pub(crate) const NONE: Self = Self([0; WORDS]);
}

#[inline]
fn index(id: Id) -> usize {
    (id.0 / SLOT_BYTES) as usize % SLOTS
}

impl Table {
    pub(super) const fn new() -> Self {
        Self {
            slots: [const { Cell::new(None) }; SLOTS],
            overflow: [const { Cell::new(None) }; SLOTS],
            inheritable: [const { Cell::new(0) }; WORDS],
        }
    }

    /// The frame in `id`'s slot, which may be another id's. With none, `id` has no frame.
    #[inline]
    pub(crate) fn in_slot(&self, id: Id) -> Option<FramePtr<Listed>> {
        self.slots[index(id)].get()
    }

    /// The newest frame of `id`, whatever boundaries lie in between.
    #[inline]
    pub(crate) fn newest(&self, id: Id) -> Option<FramePtr<Listed>> {
        let holder = self.in_slot(id)?;
        if holder.frame.id() == id { Some(holder) } else { self.subtree_of(id).0.get() }
    }

    /// The place in the overflow tree that has `id`'s frame, or would.
    #[inline]
    fn subtree_of(&self, id: Id) -> Tree<'_> {
        let mut tree = Tree(&self.overflow[index(id)]);
        let mut bits = id.0 / SLOT_BYTES / SLOTS as u64;
        while let Some((_, subtrees)) = tree.node().filter(|(node, _)| node.frame.id() != id) {
            tree = if bits % 2 == 0 { subtrees[0] } else { subtrees[1] };
            bits /= 2;
        }
        tree
    }

    /// Lists a frame that has this `id`, and is joining the chain at the top.
    #[inline]
    pub(super) fn insert(&self, listed: FramePtr<Listed>, id: Id) {
        let slot = &self.slots[index(id)];
        let holder = slot.get();
        listed.shadowed.set(holder);
        if holder.is_none_or(|holder| holder.frame.id() == id) {
            slot.set(Some(listed));
        } else {
            self.insert_in_overflow(listed);
        }
    }

    #[cold]
    fn insert_in_overflow(&self, listed: FramePtr<Listed>) {
        let tree = self.subtree_of(listed.frame.id());
        let children = tree.node().map(|(_, subtrees)| subtrees.map(|subtree| subtree.0.clone()));
        // SAFETY: the new frame is in no tree, so nothing refers to its children.
        unsafe { (*listed.children.get()).write(children.unwrap_or_default()) };
        listed.shadowed.set(tree.0.replace(Some(listed)));
    }

    /// Unlists a frame that has this `id`, and is leaving the chain from the top.
    #[inline]
    pub(super) fn remove(&self, listed: FramePtr<Listed>, id: Id) {
        let slot = &self.slots[index(id)];
        if address(slot.get()) == address(Some(listed)) {
            slot.set(listed.shadowed());
        } else {
            self.remove_from_overflow(listed);
        }
    }

    #[cold]
    fn remove_from_overflow(&self, listed: FramePtr<Listed>) {
        self.subtree_of(listed.frame.id()).0.set(listed.shadowed());
    }

    /// Notes that a variable is about to be bound, for [`Table::visit_inheritable`].
    #[inline]
    pub(crate) fn note_use(&self, id: Id) {
        if id.is_inheritable() {
            let slot = id.0 / Id::STEP % SLOTS_PER_CLASS;
            let word = &self.inheritable[slot as usize / 64];
            if word.get() & 1 << (slot % 64) == 0 {
                word.set(word.get() | 1 << (slot % 64));
            }
        }
    }

    /// All that has been noted on this thread.
    #[inline]
    pub(crate) fn used(&self) -> Slots {
        Slots(self.inheritable.each_ref().map(Cell::get))
    }

    /// [`Table::note_use`] for every variable that another table has noted.
    #[inline]
    pub(crate) fn note_all(&self, used: &Slots) {
        self.inheritable.iter().zip(used.0).for_each(|(word, bits)| word.set(word.get() | bits));
    }

    /// Visits the newest frame of each inheritable variable. `visit` must leave the chain alone.
    #[inline]
    pub(super) fn visit_inheritable(&self, mut visit: impl FnMut(FramePtr<Listed>)) {
        for (word, first) in self.inheritable.iter().zip((0..).step_by(64)) {
            let mut bits = word.get();
            while bits != 0 {
                let id = Id((first + u64::from(bits.trailing_zeros())) * Id::STEP);
                let slot = index(Id(id.0 + Class::Inheritable as u64));
                if let Some(holder) = self.slots[slot].get() {
                    visit(holder);
                    if self.overflow[slot].get().is_some() {
                        for node in Tree(&self.overflow[slot]).nodes() {
                            visit(node);
                        }
                    }
                }
                bits &= bits - 1;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn height(tree: Tree) -> u32 {
        tree.node().map_or(0, |(_, [left, right])| 1 + height(left).max(height(right)))
    }

    #[test]
    fn consecutive_ids_fill_the_slots_and_then_balanced_trees() {
        // One id for each slot, and a hundred for its tree.
        let ids = (1..=101 * SLOTS_PER_CLASS).map(|n| Id(n * Id::STEP));
        let frames: Vec<_> = ids.map(Listed::new).collect();
        let table = Table::new();
        for listed in &frames {
            // SAFETY: liveness; the frames outlive the table, and none leaves it.
            table.insert(unsafe { FramePtr::new(listed.into()) }, listed.frame.id());
        }
        assert_eq!(table.slots.iter().filter_map(Cell::get).count() as u64, SLOTS_PER_CLASS);
        assert!(table.overflow.iter().all(|tree| height(Tree(tree)) <= 8));
    }
}
