//! Where each of the thread's stacks lies.
//!
//! Another library's coroutine can suspend inside `grow_stack` and go on at any later time, so a
//! saved [`Running`](super::Running) may outlive the stack that it names. A pointer would dangle, so it
//! holds an index into a table of the thread's stacks. A stale index finds nothing, or a stack that the
//! caller is not on, and both are harmless.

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
        EVERY_THREADS.find(|table| {
            let table = table.try_borrow().ok()?;
            let mut stacks = table.rows.iter().filter_map(Row::extent);
            stacks.find(|stack| (stack.limit..stack.top).contains(&address))
        })
    }
}

/// A position in the table.
#[derive(Clone, Copy)]
pub(super) struct Index(usize);

enum Row {
    Used(Extent),
    /// Links to the next vacant row.
    Vacant(Index),
}

impl Row {
    #[inline]
    fn extent(&self) -> Option<Extent> {
        match self {
            Self::Used(extent) => Some(*extent),
            Self::Vacant(_) => None,
        }
    }
}

/// One thread's table.
struct Extents {
    rows: Vec<Row>,
    /// The first vacant row, or [`Index::NONE`].
    vacant: Index,
    /// How many rows hold a stack.
    used: usize,
}

impl Default for Extents {
    fn default() -> Self {
        Self { rows: Vec::new(), vacant: Index::NONE, used: 0 }
    }
}

static EVERY_THREADS: Directory<RefCell<Extents>> = Directory::new();

lasting! {
    /// The thread has a table only while it has stacks, so this needs no destructor.
    static THIS_THREADS: RefCell<Option<Claim<RefCell<Extents>>>> = RefCell::new(None);
}

#[cfg(unix)]
pub(super) fn has_stacks() -> bool {
    THIS_THREADS.get().borrow().is_some()
}

/// Changes the thread's table. It claims one if need be, and gives it up if it is left empty.
fn change<R>(action: impl FnOnce(&mut Extents) -> io::Result<R>) -> io::Result<R> {
    let mut slot = THIS_THREADS.get().borrow_mut();
    let claim = slot.take().map_or_else(|| EVERY_THREADS.claim(), Ok)?;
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
        let claim = THIS_THREADS.get().try_borrow().ok()?;
        let table = claim.as_ref()?.value().try_borrow().ok()?;
        table.rows.get(self.0)?.extent()
    }
}

/// Keeps a stack in the table until dropped.
pub(super) struct Listing(Index);

impl Listing {
    pub(super) fn new(extent: Extent) -> io::Result<Self> {
        change(|table| {
            let index = match table.rows.get_mut(table.vacant.0) {
                Some(row @ &mut Row::Vacant(next)) => {
                    *row = Row::Used(extent);
                    mem::replace(&mut table.vacant, next)
                }
                _ => {
                    table.rows.try_reserve(1)?;
                    table.rows.push(Row::Used(extent));
                    Index(table.rows.len() - 1)
                }
            };
            table.used += 1;
            Ok(index)
        })
        .map(Self)
    }

    #[inline]
    pub(super) fn index(&self) -> Index {
        self.0
    }
}

impl Drop for Listing {
    fn drop(&mut self) {
        let unlisted = change(|table| {
            table.rows[self.0.0] = Row::Vacant(mem::replace(&mut table.vacant, self.0));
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
        assert!(THIS_THREADS.get().borrow().is_none());
    }

    #[test]
    fn only_an_address_on_the_stack_has_bytes_left_below_it() {
        let stack = list(100);
        let left = |address| stack.index().extent().unwrap().left_below(address);
        assert_eq!([89, 90, 100, 101].map(left), [None, Some(0), Some(10), None]);
    }
}
