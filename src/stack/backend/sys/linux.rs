//! Stacks cut from shared mappings, so that a million of them fit in `vm.max_map_count`.
//!
//! A slab is one mapping that holds many stacks of one size. Guard regions (Linux 6.13) mark each
//! stack's lowest pages without splitting the mapping. A freed stack gives its pages back but stays
//! mapped until its whole slab is free, since holes would split the mapping too.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::ffi::{c_int, c_void};
use std::rc::Rc;
use std::sync::OnceLock;
use std::{io, ptr};

use corosensei::stack::valgrind::ValgrindStackRegistration;
use corosensei::stack::{Stack, StackPointer};

use super::failure;
use super::unix::{guard_size, page_size, protect, refuse_huge_pages};
use crate::error::Error;
use crate::local::lasting;

const MADV_POPULATE_READ: c_int = 22;
const MADV_GUARD_INSTALL: c_int = 102;

/// The address space that one slab may take, unless a single stack is larger.
const SLAB_BYTES: usize = 128 << 20;

struct Slab {
    start: usize,
    /// The bytes of one stack with its guard.
    stride: usize,
    slots: usize,
    /// How many slots, counted from the first, have their guard.
    guarded: Cell<usize>,
    /// Slots not in use. Those without a guard come first, so they are taken last, in order.
    free: RefCell<Vec<usize>>,
}

/// The slabs that have both free and used slots, by stride and address.
type OpenSlabs = BTreeMap<(usize, usize), Rc<Slab>>;

lasting! {
    /// Owns memory only while stacks exist, so it needs no destructor.
    static OPEN: RefCell<OpenSlabs> = RefCell::new(BTreeMap::new());
    static IN_USE: Cell<usize> = Cell::new(0);
}

impl Slab {
    /// Maps a slab with as many slots as the thread has stacks, or as many as the system allows.
    fn map(stride: usize) -> io::Result<Self> {
        let mut slots = IN_USE.get().get().min(SLAB_BYTES / stride).max(1);
        let protection = libc::PROT_READ | libc::PROT_WRITE;
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE | libc::MAP_STACK;
        loop {
            // SAFETY: an anonymous mapping at an address of the kernel's choice affects no other.
            let start =
                unsafe { libc::mmap(ptr::null_mut(), slots * stride, protection, flags, -1, 0) };
            if start != libc::MAP_FAILED {
                refuse_huge_pages(start, slots * stride);
                return Ok(Self {
                    start: start.expose_provenance(),
                    stride,
                    slots,
                    guarded: Cell::new(0),
                    free: RefCell::new((0..slots).rev().collect()),
                });
            }
            if slots == 1 {
                return Err(io::Error::last_os_error());
            }
            slots /= 2;
        }
    }

    fn address_of(&self, slot: usize) -> usize {
        self.start + slot * self.stride
    }

    /// Takes a free slot, and guards it if this is its first use.
    fn take(&self) -> io::Result<usize> {
        let mut free = self.free.borrow_mut();
        let slot = *free.last().expect("an open slab has a free slot");
        if slot == self.guarded.get() {
            // SAFETY: the pages are in this slab's mapping, and have never been used.
            unsafe { guard(self.address_of(slot) as *mut c_void) }?;
            self.guarded.set(slot + 1);
        }
        free.pop();
        Ok(slot)
    }

    /// Lists or unlists the slab after its free slots have changed.
    fn refile(self: &Rc<Self>) {
        let key = (self.stride, self.start);
        let mut open = OPEN.get().borrow_mut();
        if (1..self.slots).contains(&self.free.borrow().len()) {
            open.entry(key).or_insert_with(|| Rc::clone(self));
        } else if open.remove(&key).is_some() && open.is_empty() {
            // An emptied map keeps its root node.
            *open = BTreeMap::new();
        }
    }
}

impl Drop for Slab {
    fn drop(&mut self) {
        // SAFETY: this is the slab's own mapping, and each stack in use holds the slab alive.
        unsafe { libc::munmap(self.start as *mut c_void, self.slots * self.stride) };
    }
}

/// Makes any access to the [`guard_size`] bytes at `start` fault.
///
/// # Safety
/// The caller owns those pages, and they hold nothing.
unsafe fn guard(start: *mut c_void) -> io::Result<()> {
    // Some emulators accept advice and ignore it, so the first guard region is put to the test.
    static REGIONS_WORK: OnceLock<bool> = OnceLock::new();
    // SAFETY: the caller owns the pages.
    let advise = |advice| unsafe { libc::madvise(start, guard_size(), advice) } == 0;
    if advise(MADV_GUARD_INSTALL) && *REGIONS_WORK.get_or_init(|| !advise(MADV_POPULATE_READ)) {
        return Ok(());
    }
    // Older kernels and locked memory have no guard regions.
    // SAFETY: the caller's promise is the same.
    unsafe { protect(start) }
}

/// One slot of a slab.
pub(in crate::stack::backend) struct Memory {
    limit: StackPointer,
    slot: usize,
    _valgrind: ValgrindStackRegistration,
    slab: Rc<Slab>,
}

pub(super) fn allocate(size: usize) -> Result<Memory, Error> {
    let stride = size.next_multiple_of(page_size()) + guard_size();
    let fitting = (stride, 0)..=(stride, usize::MAX);
    let open = OPEN.get().borrow().range(fitting).next().map(|(_, slab)| Rc::clone(slab));
    let slab = match open {
        Some(slab) => slab,
        None => Rc::new(Slab::map(stride).map_err(|cause| failure(size, &cause))?),
    };
    let slot = slab.take().map_err(|cause| match cause.raw_os_error() {
        Some(libc::ENOMEM) => Error::MappingLimit,
        _ => failure(size, &cause),
    })?;
    slab.refile();
    IN_USE.get().set(IN_USE.get().get() + 1);
    let limit = slab.address_of(slot);
    Ok(Memory {
        limit: StackPointer::new(limit).expect("nothing is mapped at address zero"),
        slot,
        _valgrind: ValgrindStackRegistration::new(limit as *mut u8, stride),
        slab,
    })
}

impl Drop for Memory {
    fn drop(&mut self) {
        let pages = self.limit.get() as *mut c_void;
        // SAFETY: the slot is ours and its contents are dead. Both kinds of guard survive this.
        unsafe { libc::madvise(pages, self.slab.stride, libc::MADV_DONTNEED) };
        self.slab.free.borrow_mut().push(self.slot);
        self.slab.refile();
        IN_USE.get().set(IN_USE.get().get() - 1);
    }
}

// SAFETY: `Slab::take` guards the slot's lowest pages, and the rest of the stride is usable.
unsafe impl Stack for Memory {
    fn base(&self) -> StackPointer {
        self.limit.saturating_add(self.slab.stride)
    }

    #[inline]
    fn limit(&self) -> StackPointer {
        self.limit
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stack_has_the_size_asked_for_above_its_guard() {
        for size in [64 << 10, (64 << 10) + 1] {
            let memory = allocate(size).unwrap();
            assert!(memory.base().get() - memory.limit().get() >= size + guard_size());
        }
    }

    #[test]
    fn slabs_double_up_to_their_limit_and_go_with_their_last_stack() {
        let size = SLAB_BYTES / 8 - guard_size();
        let mut stacks: Vec<_> = (0..24).map(|_| allocate(size).unwrap()).collect();
        let firsts = stacks.iter().filter(|memory| memory.slot == 0);
        assert_eq!(firsts.map(|memory| memory.slab.slots).collect::<Vec<_>>(), [1, 1, 2, 4, 8, 8]);

        // Two slabs now have room, and filling one leaves the other listed.
        let freed = [20, 10].map(|index| stacks.remove(index).limit);
        stacks.extend([(); 2].map(|()| allocate(size).unwrap()));
        assert!(stacks[22..].iter().all(|memory| freed.contains(&memory.limit)));

        drop(stacks);
        assert_eq!((IN_USE.get().get(), OPEN.get().borrow().len()), (0, 0));
    }
}
