//! Each thread's list of idle stacks.
//!
//! The list has no destructor, so it stays usable from other thread-locals' destructors. `exit`
//! closes it when the thread ends; after that, stacks are mapped and unmapped as they come and go.

use std::cell::Cell;
use std::ptr::NonNull;

use super::Header;
use crate::error::Error;
use crate::local::lasting;

/// The most that idle stacks add up to. They keep the pages they touched.
const BUDGET: usize = 64 << 20;

/// What a stack counts for. The floor keeps the list short, and the ceiling lets one huge stack in.
#[inline]
fn cost(size: usize) -> usize {
    size.clamp(BUDGET / 256, BUDGET)
}

type Link = Cell<Option<NonNull<Header>>>;

/// Invariant: the pool owns every header that it links.
struct Pool {
    head: Link,
    /// What is left of [`BUDGET`]; nothing, once closed.
    spare: Cell<usize>,
}

lasting! {
    static POOL: Pool = Pool { head: Cell::new(None), spare: Cell::new(BUDGET) };
}

impl Pool {
    /// Unlinks the stack that `link` points to, if its size is `wanted`.
    #[inline]
    fn take_at(&self, link: &Link, wanted: impl Fn(usize) -> bool) -> Option<NonNull<Header>> {
        let found = link.get()?;
        // SAFETY: the pool owns the headers it links.
        let header = unsafe { found.as_ref() };
        wanted(header.size).then(|| {
            link.set(header.next.get());
            self.spare.set(self.spare.get() + cost(header.size));
            found
        })
    }

    fn search(&self, size: usize) -> Option<NonNull<Header>> {
        let mut link = &self.head;
        loop {
            if let Some(found) = self.take_at(link, |has| has == size) {
                return Some(found);
            }
            // SAFETY: the pool owns the headers it links.
            link = &unsafe { link.get()?.as_ref() }.next;
        }
    }

    /// Destroys one idle stack, and says whether there was one.
    fn evict(&self) -> bool {
        let Some(header) = self.take_at(&self.head, |_| true) else {
            return false;
        };
        // SAFETY: the pool owned it, and links it no longer.
        unsafe { Header::destroy(header) };
        true
    }

    /// Evicts stacks until one that costs `cost` fits, and says whether it does.
    #[cold]
    fn make_way(&self, cost: usize) -> bool {
        while self.spare.get() < cost && self.evict() {}
        self.spare.get() >= cost
    }
}

/// Destroys the idle stacks.
pub(super) fn empty() {
    while POOL.get().evict() {}
}

/// Destroys the idle stacks, and keeps none from now on.
pub(super) fn close() {
    empty();
    POOL.get().spare.set(0);
}

#[inline]
pub(super) fn take(size: usize) -> Result<NonNull<Header>, Error> {
    let pool = POOL.get();
    match pool.take_at(&pool.head, |has| has == size) {
        Some(header) => Ok(header),
        None => search_or_create(size),
    }
}

#[cold]
fn search_or_create(size: usize) -> Result<NonNull<Header>, Error> {
    POOL.get().search(size).map_or_else(|| super::create(size), Ok)
}

/// # Safety
/// The caller owns the stack, and gives it up.
#[inline]
pub(super) unsafe fn give(stack: NonNull<Header>) {
    let pool = POOL.get();
    // SAFETY: the caller owns the header.
    let header = unsafe { stack.as_ref() };
    let cost = cost(header.size);
    if pool.spare.get() >= cost || pool.make_way(cost) {
        pool.spare.set(pool.spare.get() - cost);
        header.next.set(pool.head.replace(Some(stack)));
    } else {
        // SAFETY: the caller has given the stack up.
        unsafe { Header::destroy(stack) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    use crate::stack::{MIN_SIZE, Stack};

    /// Uses `count` stacks of `size` at once, and returns the sizes of the idle stacks afterwards.
    fn idle_after(count: usize, size: usize) -> Vec<usize> {
        drop((0..count).map(|_| Stack::new(size).unwrap()).collect::<Vec<_>>());
        // SAFETY: the pool owns the headers it links.
        let header = |link: &Link| link.get().map(|header| unsafe { header.as_ref() });
        let first = header(&POOL.get().head);
        std::iter::successors(first, |idle| header(&idle.next)).map(|idle| idle.size).collect()
    }

    #[test]
    fn the_pool_keeps_the_latest_stacks_that_fit_its_budget() {
        assert_eq!(idle_after(300, MIN_SIZE), [MIN_SIZE; 256]);
        let mixed = idle_after(1, 1 << 20);
        assert_eq!((mixed[0], mixed.len()), (1 << 20, 253));
        assert_eq!(idle_after(2, 2 * BUDGET), [2 * BUDGET]);
    }
}
