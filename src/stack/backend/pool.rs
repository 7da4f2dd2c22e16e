//! Each thread's list of idle stacks.
//!
//! The list has no destructor, so it stays usable from other thread-locals' destructors. `exit`
//! closes it when the thread ends; after that, stacks are mapped and unmapped as they come and go.

use std::cell::Cell;
use std::ptr::NonNull;

use super::StackHeader;
use crate::error::Error;
use crate::local::lasting;

/// The most that the sizes of idle stacks add up to. An idle stack keeps the pages that it has touched.
const BUDGET: usize = 64 << 20;

/// How much of [`BUDGET`] an idle stack takes. A small one counts for more than its size, so that the
/// list has at most 256 stacks. One that is larger than the budget counts for all of it, and is kept alone.
pub(super) fn cost(size: usize) -> usize {
    size.clamp(BUDGET / 256, BUDGET)
}

type IdleLink = Cell<Option<NonNull<StackHeader>>>;

/// Invariant: the pool owns every header that it links.
struct Pool {
    head: IdleLink,
    /// What is left of [`BUDGET`]; nothing, once closed.
    spare: Cell<usize>,
}

lasting! {
    static POOL: Pool = Pool { head: Cell::new(None), spare: Cell::new(BUDGET) };
}

impl Pool {
    /// Unlinks the stack that `link` points to, if its size is `wanted`.
    #[inline]
    fn take_at(
        &self,
        link: &IdleLink,
        wanted: impl Fn(usize) -> bool,
    ) -> Option<NonNull<StackHeader>> {
        let found = link.get()?;
        // SAFETY: the pool owns the headers it links.
        let header = unsafe { found.as_ref() };
        wanted(header.size).then(|| {
            link.set(header.next.get());
            self.spare.set(self.spare.get() + header.cost);
            found
        })
    }

    fn search(&self, size: usize) -> Option<NonNull<StackHeader>> {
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
        unsafe { StackHeader::destroy(header) };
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
pub(super) fn take(size: usize) -> Result<NonNull<StackHeader>, Error> {
    let pool = POOL.get();
    match pool.take_at(&pool.head, |has| has == size) {
        Some(header) => Ok(header),
        None => search_or_create(size),
    }
}

#[cold]
fn search_or_create(size: usize) -> Result<NonNull<StackHeader>, Error> {
    POOL.get().search(size).map_or_else(|| super::create(size), Ok)
}

/// # Safety
/// The caller owns the stack, and gives it up.
#[inline]
pub(super) unsafe fn give(stack: NonNull<StackHeader>) {
    let pool = POOL.get();
    // SAFETY: the caller owns the header.
    let header = unsafe { stack.as_ref() };
    let cost = header.cost;
    if pool.spare.get() >= cost || pool.make_way(cost) {
        pool.spare.set(pool.spare.get() - cost);
        header.next.set(pool.head.replace(Some(stack)));
    } else {
        // SAFETY: the caller has given the stack up.
        unsafe { StackHeader::destroy(stack) }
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
        let header = |link: &IdleLink| link.get().map(|header| unsafe { header.as_ref() });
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
