//! Where each of the thread's stacks lies.
//!
//! Another library's coroutine can suspend inside `grow_stack` and go on at any later time, so a
//! saved [`Running`](super::Running) may outlive the stack that it names. Hence it names it by an
//! index into this table. A stale index finds nothing, or a stack that the caller is not on.

use std::cell::RefCell;
use std::{io, mem};

use super::directory::{Claim, Directory};
use crate::local::lasting;

/// The addresses of one stack.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    pub(super) top: usize,
    /// How many bytes below `top` are usable.
    pub(super) size: usize,
    /// The low end of the guard.
    #[cfg(unix)]
    pub(super) limit: usize,
}

impl Extent {
    /// The usable bytes below `address`, if that is on this stack.
    #[inline]
    pub(super) fn left_below(self, address: usize) -> Option<usize> {
        self.size.checked_sub(self.top.wrapping_sub(address))
    }

    /// The stack that has `address` in it or in its guard. For a signal handler: it touches no
    /// thread-local, and neither locks nor allocates.
    #[cfg(unix)]
    pub(super) fn around(address: usize) -> Option<Self> {
        TABLES.find(|table| {
            let table = table.try_borrow().ok()?;
            let mut stacks = table.entries.iter().filter_map(Entry::extent);
            stacks.find(|stack| (stack.limit..stack.top).contains(&address))
        })
    }
}

/// A position in the table.
#[derive(Clone, Copy)]
pub(super) struct Index(usize);

enum Entry {
    Used(Extent),
    /// Links to the next vacant entry.
    Vacant(Index),
}

impl Entry {
    #[inline]
    fn extent(&self) -> Option<Extent> {
        match self {
            Self::Used(extent) => Some(*extent),
            Self::Vacant(_) => None,
        }
    }
}

struct Table {
    entries: Vec<Entry>,
    vacant: Index,
    used: usize,
}

impl Default for Table {
    fn default() -> Self {
        Self { entries: Vec::new(), vacant: Index::NONE, used: 0 }
    }
}

static TABLES: Directory<RefCell<Table>> = Directory::new();

lasting! {
    /// The thread has a table only while it has stacks, so this needs no destructor.
    static TABLE: RefCell<Option<Claim<RefCell<Table>>>> = RefCell::new(None);
}

#[cfg(unix)]
pub(super) fn has_stacks() -> bool {
    TABLE.get().borrow().is_some()
}

/// Changes the thread's table. It claims one if need be, and gives it up if it is left empty.
fn change<R>(action: impl FnOnce(&mut Table) -> io::Result<R>) -> io::Result<R> {
    let mut slot = TABLE.get().borrow_mut();
    let claim = slot.take().map_or_else(|| TABLES.claim(), Ok)?;
    let result = action(&mut claim.value().borrow_mut());
    if claim.value().borrow().used == 0 {
        claim.value().take();
    } else {
        *slot = Some(claim);
    }
    result
}

impl Index {
    pub(super) const NONE: Self = Self(usize::MAX);

    #[inline]
    pub(super) fn extent(self) -> Option<Extent> {
        let claim = TABLE.get().try_borrow().ok()?;
        let table = claim.as_ref()?.value().try_borrow().ok()?;
        table.entries.get(self.0)?.extent()
    }
}

/// Keeps a stack in the table until dropped.
pub(super) struct Listing(Index);

impl Listing {
    pub(super) fn new(extent: Extent) -> io::Result<Self> {
        change(|table| {
            let index = match table.entries.get_mut(table.vacant.0) {
                Some(entry @ &mut Entry::Vacant(next)) => {
                    *entry = Entry::Used(extent);
                    mem::replace(&mut table.vacant, next)
                }
                _ => {
                    table.entries.try_reserve(1)?;
                    table.entries.push(Entry::Used(extent));
                    Index(table.entries.len() - 1)
                }
            };
            table.used += 1;
            Ok(index)
        })
        .map(Self)
    }

    #[inline(always)]
    pub(super) fn index(&self) -> Index {
        self.0
    }
}

impl Drop for Listing {
    fn drop(&mut self) {
        let unlisted = change(|table| {
            table.entries[self.0.0] = Entry::Vacant(mem::replace(&mut table.vacant, self.0));
            table.used -= 1;
            Ok(())
        });
        unlisted.expect("a thread with a listing has its table already");
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn list(top: usize) -> Listing {
        Listing::new(Extent {
            top,
            size: 10,
            #[cfg(unix)]
            limit: top - 11,
        })
        .unwrap()
    }

    #[test]
    fn a_stale_index_finds_nothing_or_a_live_stack() {
        let top_at = |index: Index| index.extent().map(|extent| extent.top);
        let [first, second, third] = [100, 200, 300].map(list);
        let indices = [&first, &second, &third].map(Listing::index);
        drop((first, third));
        assert_eq!(indices.map(top_at), [None, Some(200), None]);
        let later = [400, 500, 600].map(list);
        assert_eq!(indices.map(top_at), [Some(500), Some(200), Some(400)]);
        drop((second, later));
        assert_eq!(indices.map(top_at), [None; 3]);
        assert!(TABLE.get().borrow().is_none());
    }

    #[test]
    fn only_an_address_on_the_stack_has_bytes_left_below_it() {
        let stack = list(100);
        let left = |address| stack.index().extent().unwrap().left_below(address);
        assert_eq!([89, 90, 100, 101].map(left), [None, Some(0), Some(10), None]);
    }
}
