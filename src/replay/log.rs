//! Steps with their results, stored so that a replay reads them as an array.
//!
//! A log is a prefix of a *block* of entries, and each block continues an earlier log. An entry
//! counts the logs that end at it, and a block sheds its last entries when none does. So a
//! depth-first search pushes and pops in place. Only a log whose next place is taken starts a block.

use std::cell::{Cell, RefCell};
use std::mem;
use std::rc::Rc;

use super::Step;
use super::entry::{Entry, Shared};

/// The capacity of a log's first block, of one where it parts from another log, and the most.
const FIRST: usize = 32;
const FORK: usize = 2;
const LARGEST: usize = 1024;

struct Block {
    /// Never grown past its capacity, so that entries do not move. Dropped before `earlier`.
    entries: RefCell<Vec<Entry>>,
    earlier: Log,
}

/// Clones share their entries, so capturing a log takes constant time.
#[derive(Default)]
pub(super) struct Log {
    block: Option<Rc<Block>>,
    /// How many of the block's entries are this log's.
    length: usize,
}

impl Log {
    #[inline]
    pub(super) fn push(&mut self, entry: impl FnOnce() -> Entry) {
        self.make_room();
        if self.block.as_ref().is_some_and(|block| block.entries.borrow().len() > self.length) {
            self.start_block(FORK);
        }
        let mut entries = self.block.as_ref().expect("there is room").entries.borrow_mut();
        if let Some(Entry { holders, .. }) = entries.last() {
            holders.set(holders.get() - 1);
        }
        // Made once there is known to be room, so that it is built in place.
        assert!(entries.len() < entries.capacity());
        entries.push(entry());
        self.length += 1;
    }

    /// Moves on to a new block, if this log has filled its own.
    #[inline]
    fn make_room(&mut self) {
        match &self.block {
            None => self.start_block(FIRST),
            Some(block) if self.length == block.entries.borrow().capacity() => {
                self.start_block((8 * self.length).min(LARGEST));
            }
            Some(_) => {}
        }
    }

    #[cold]
    fn start_block(&mut self, capacity: usize) {
        let entries = RefCell::new(Vec::with_capacity(capacity));
        self.block = Some(Rc::new(Block { entries, earlier: mem::take(self) }));
    }

    /// This log's part of each block, newest first.
    #[inline]
    fn spans(&self) -> impl Iterator<Item = Span> {
        let mut log = self;
        std::iter::from_fn(move || {
            let (block, length) = (log.block.as_deref()?, log.length);
            log = &block.earlier;
            let first = block.entries.borrow().as_ptr();
            Some((first, first.wrapping_add(length)))
        })
        .filter(|(first, end)| first != end)
    }

    /// Gives up this log's hold. Frees blocks in a loop: recursion would overflow on a long log.
    #[inline]
    fn release(&mut self) {
        while let Some(mut block) = self.block.take() {
            if block.change_holders(self.length, |holders| holders - 1) > 0 {
                return;
            }
            // One at a time and unborrowed, since a value's destructor may use this block.
            while let Some(entry) = block.pop_unheld() {
                drop(entry);
            }
            if let Some(block) = Rc::get_mut(&mut block) {
                mem::swap(self, &mut block.earlier);
            }
        }
    }
}

impl Block {
    /// Changes how many logs have `length` entries here, and returns that. Empty ones go uncounted.
    #[inline]
    fn change_holders(&self, length: usize, change: impl FnOnce(usize) -> usize) -> usize {
        let entries = self.entries.borrow();
        let Some(Entry { holders, .. }) = entries.get(length.wrapping_sub(1)) else { return 0 };
        holders.set(change(holders.get()));
        holders.get()
    }

    /// Sheds the last entries that no log holds, and stops at one that has something to drop.
    #[inline]
    fn pop_unheld(&self) -> Option<Entry> {
        let mut entries = self.entries.borrow_mut();
        while let Some(last) = entries.last().filter(|last| last.holders.get() == 0) {
            if !last.is_bits() {
                return entries.pop();
            }
            mem::forget(entries.pop());
        }
        None
    }
}

impl Clone for Log {
    #[inline]
    fn clone(&self) -> Self {
        if let Some(block) = &self.block {
            block.change_holders(self.length, |holders| holders + 1);
        }
        Self { block: self.block.clone(), length: self.length }
    }
}

impl Drop for Log {
    #[inline]
    fn drop(&mut self) {
        if self.block.is_some() {
            self.release();
        }
    }
}

/// The first of some entries, and the end of the last.
type Span = (*const Entry, *const Entry);

const EMPTY: Span = (std::ptr::null(), std::ptr::null());

/// A log, and a place in the entries that it had at first.
pub(super) struct Cursor {
    next: Cell<*const Entry>,
    end: Cell<*const Entry>,
    /// The spans still to come, newest first. The newest is apart, so that two need no allocation.
    between: RefCell<Vec<Span>>,
    newest: Cell<Span>,
    /// Keeps the spans' entries in place, since it only ever grows.
    log: RefCell<Log>,
}

impl Cursor {
    #[inline]
    pub(super) const fn empty() -> Self {
        let (next, end, newest) = (Cell::new(EMPTY.0), Cell::new(EMPTY.1), Cell::new(EMPTY));
        Self {
            next,
            end,
            between: RefCell::new(Vec::new()),
            newest,
            log: RefCell::new(Log { block: None, length: 0 }),
        }
    }

    /// Goes to the start of `log`. Done in place, since a cursor is slow to move.
    #[inline]
    pub(super) fn open(&mut self, log: Log) {
        let mut oldest = EMPTY;
        for span in log.spans() {
            let newer = mem::replace(&mut oldest, span);
            match self.newest.get_mut() {
                newest if newest.0.is_null() => *newest = newer,
                _ => self.between.get_mut().push(newer),
            }
        }
        (*self.next.get_mut(), *self.end.get_mut()) = oldest;
        // The old log is empty, and dropping it would cost a call.
        mem::forget(mem::replace(self.log.get_mut(), log));
    }

    /// Moves past the entry at this place, if it has a value for the very same step, and is in the
    /// span at hand. `None` decides nothing.
    #[inline]
    pub(super) fn next_identical<T>(&self, step: &Step<T>) -> Option<Shared<T>> {
        let next = self.next.get();
        // SAFETY: as in `peek`.
        let entry = (next != self.end.get()).then(|| unsafe { &*next })?;
        entry.value_of_identical(step, || self.next.set(next.wrapping_add(1)))
    }

    /// The entry at this place.
    #[inline]
    pub(super) fn peek(&self) -> Option<&Entry> {
        if self.next.get() == self.end.get() && (self.newest.get().0.is_null() || !self.next_span())
        {
            return None;
        }
        // SAFETY: the span is not used up, and `log` keeps its entries in place.
        Some(unsafe { &*self.next.get() })
    }

    /// Moves past the entry at this place, if `take` gives something for it.
    #[inline]
    pub(super) fn next_if<T>(&self, take: impl FnOnce(&Entry) -> Option<T>) -> Option<T> {
        let entry = self.peek()?;
        let next = self.next.get();
        take(entry).inspect(|_| self.next.set(next.wrapping_add(1)))
    }

    #[cold]
    fn next_span(&self) -> bool {
        let span = self.between.borrow_mut().pop().unwrap_or_else(|| self.newest.replace(EMPTY));
        self.next.set(span.0);
        self.end.set(span.1);
        span.0 != span.1
    }

    pub(super) fn skip_to_end(&self) {
        self.end.set(self.next.get());
        self.newest.set(EMPTY);
    }

    /// The log so far. It has room for an answer, so that replays from here need no block.
    #[inline]
    pub(super) fn log(&self) -> Log {
        let mut log = self.log.borrow_mut();
        log.make_room();
        log.clone()
    }

    #[inline]
    pub(super) fn push(&self, entry: impl FnOnce() -> Entry) {
        self.log.borrow_mut().push(entry);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    use crate::context::Id;
    use crate::replay::Action;

    fn step() -> Step<usize> {
        Step::returning(Action::Once, Id::NONE)
    }

    fn extended(log: &Log, values: impl IntoIterator<Item = usize>) -> Log {
        let mut log = log.clone();
        values
            .into_iter()
            .for_each(|n| log.push(|| Entry::of_value(&step(), Shared::new(&step(), n))));
        log
    }

    fn values(log: &Log) -> Vec<usize> {
        let mut cursor = Cursor::empty();
        cursor.open(log.clone());
        let next = || {
            cursor.next_if(|entry| entry.result_of(&step(), || false)?.ok()).map(Shared::hand_out)
        };
        std::iter::from_fn(next).collect()
    }

    #[test]
    fn logs_that_part_keep_their_own_entries() {
        for length in [0, 1, FIRST - 1, FIRST, FIRST + 1, 3000] {
            let trunk = extended(&Log::default(), 0..length);
            let branches = [1, 2, 3].map(|n| extended(&trunk, vec![n; 20]));
            assert_eq!(values(&trunk), Vec::from_iter(0..length));
            for (branch, n) in branches.iter().zip(1..) {
                assert_eq!(values(branch), [values(&trunk), vec![n; 20]].concat());
            }
        }
    }

    #[test]
    fn a_depth_first_search_stays_in_one_block() {
        let trunk = extended(&Log::default(), 0..3);
        for _ in 0..3 {
            assert_eq!(extended(&trunk, 0..5).spans().count(), 1);
        }
    }
}
