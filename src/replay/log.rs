//! Steps with their results, stored so that a replay reads them as an array.
//!
//! A log is a prefix of a *block* of entries, and each block continues an earlier log. An entry
//! counts the logs that end at it, and a block sheds its last entries when none does. So a
//! depth-first search pushes and pops in place. Only a log whose next place is taken starts a block.

use std::cell::{Cell, RefCell};
use std::mem;
use std::rc::Rc;

use super::Step;
use super::entry::{LogEntry, StepValue};

/// The capacity of a log's first block, of one where it parts from another log, and the most.
const FIRST: usize = 32;
const FORK: usize = 2;
const LARGEST: usize = 1024;

struct Block {
    /// Never grown past its capacity, so that entries do not move. Dropped before `earlier`.
    entries: RefCell<Vec<LogEntry>>,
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
    pub(super) fn push(&mut self, entry: impl FnOnce() -> LogEntry) {
        self.make_room();
        if self.block.as_ref().is_some_and(|block| block.entries.borrow().len() > self.length) {
            self.start_block(FORK);
        }
        let mut entries = self.block.as_ref().expect("there is room").entries.borrow_mut();
        if let Some(LogEntry { holders, .. }) = entries.last() {
            holders.set(holders.get() - 1);
        }
        // Made once there is known to be room, so that it is built in place.
        assert!(entries.len() < entries.capacity());
        entries.push(entry());
        self.length += 1;
    }

    /// A clone with one more entry. The short cut is for a search, which finds the next place free.
    #[inline]
    pub(super) fn followed_by(&self, entry: impl FnOnce() -> LogEntry) -> Self {
        if let Some(block) = &self.block {
            let mut entries = block.entries.borrow_mut();
            if entries.len() == self.length && entries.len() < entries.capacity() {
                entries.push(entry());
                return Self { block: Some(Rc::clone(block)), length: self.length + 1 };
            }
        }
        self.fork(entry())
    }

    #[cold]
    fn fork(&self, entry: LogEntry) -> Self {
        let mut log = self.clone();
        log.push(|| entry);
        log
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
            Some(block.span(length))
        })
        .filter(|(first, end)| first != end)
    }
}

impl Block {
    /// Gives up the hold of a log that has `length` entries here. It frees blocks in a loop, since
    /// recursion would overflow on a long log.
    #[inline(never)]
    fn release(mut self: Rc<Self>, mut length: usize) {
        while self.change_holders(length, |holders| holders - 1) == 0 {
            // One at a time and unborrowed, since a value's destructor may use this block.
            while let Some(entry) = self.pop_unheld() {
                drop(entry);
            }
            let Some(Self { earlier, .. }) = Rc::get_mut(&mut self) else { return };
            let Some(block) = earlier.block.take() else { return };
            (length, self) = (earlier.length, block);
        }
    }

    /// The usual case of [`Block::release`], which undoes the short cut of [`Log::followed_by`]: only
    /// the last entry goes, and it has nothing to drop. Says whether that was so.
    #[inline]
    fn release_last(self: &Rc<Self>, length: usize) -> bool {
        let mut entries = self.entries.borrow_mut();
        let is_usual = entries.len() == length
            && Rc::strong_count(self) > 1
            && entries.split_last().is_some_and(|(last, before)| {
                last.holders.get() == 1
                    && last.is_bits()
                    && before.last().is_none_or(|previous| previous.holders.get() > 0)
            });
        if is_usual {
            mem::forget(entries.pop());
        }
        is_usual
    }

    /// The first `length` entries.
    #[inline]
    fn span(&self, length: usize) -> Span {
        let first = self.entries.borrow_mut().as_ptr();
        (first, first.wrapping_add(length))
    }

    /// Changes how many logs have `length` entries here, and returns that. Empty ones go uncounted.
    #[inline]
    fn change_holders(&self, length: usize, change: impl FnOnce(usize) -> usize) -> usize {
        let entries = self.entries.borrow();
        let Some(LogEntry { holders, .. }) = entries.get(length.wrapping_sub(1)) else { return 0 };
        holders.set(change(holders.get()));
        holders.get()
    }

    /// Sheds the last entries that no log holds, and stops at one that has something to drop.
    #[inline]
    fn pop_unheld(&self) -> Option<LogEntry> {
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
        if let Some(block) = self.block.take().filter(|block| !block.release_last(self.length)) {
            block.release(self.length);
        }
    }
}

/// The first of some entries, and the end of the last.
type Span = (*const LogEntry, *const LogEntry);

const EMPTY: Span = (std::ptr::null(), std::ptr::null());

/// A log, and a place in the entries that it had at first.
pub(super) struct Cursor {
    next: Cell<*const LogEntry>,
    end: Cell<*const LogEntry>,
    /// The spans still to come, newest first. The newest is apart, so that two need no allocation.
    between: RefCell<Vec<Span>>,
    newest: Cell<Span>,
    /// Keeps the spans' entries in place, since it only ever grows.
    log: RefCell<Log>,
}

impl Cursor {
    /// A cursor at the end of `log`.
    #[inline]
    pub(super) fn new(log: Log) -> Self {
        let (next, end, newest) = (Cell::new(EMPTY.0), Cell::new(EMPTY.1), Cell::new(EMPTY));
        Self { next, end, between: RefCell::default(), newest, log: RefCell::new(log) }
    }

    /// Goes from the end of the log to its start. It is done in place, since a cursor is slow to move.
    #[inline]
    pub(super) fn rewind(&mut self) {
        let log = self.log.get_mut();
        match &log.block {
            Some(block) if block.earlier.block.is_none() => {
                (*self.next.get_mut(), *self.end.get_mut()) = block.span(log.length);
            }
            Some(_) => self.rewind_blocks(),
            None => {}
        }
    }

    #[inline(never)]
    fn rewind_blocks(&mut self) {
        let mut oldest = EMPTY;
        for span in self.log.get_mut().spans() {
            let newer = mem::replace(&mut oldest, span);
            match self.newest.get_mut() {
                newest if newest.0.is_null() => *newest = newer,
                _ => self.between.get_mut().push(newer),
            }
        }
        (*self.next.get_mut(), *self.end.get_mut()) = oldest;
    }

    /// Moves past the entry at this place, if it has a value for the very same step, and is in the
    /// span at hand. `None` decides nothing.
    #[inline]
    pub(super) fn next_identical<T>(&self, step: &Step<T>) -> Option<StepValue<T>> {
        let next = self.next.get();
        // SAFETY: as in `peek`.
        let entry = (next != self.end.get()).then(|| unsafe { &*next })?;
        entry.value_of_identical(step, || self.next.set(next.wrapping_add(1)))
    }

    /// The entry at this place.
    #[inline]
    pub(super) fn peek(&self) -> Option<&LogEntry> {
        if self.next.get() == self.end.get() && (self.newest.get().0.is_null() || !self.next_span())
        {
            return None;
        }
        // SAFETY: the span is not used up, and `log` keeps its entries in place.
        Some(unsafe { &*self.next.get() })
    }

    /// Moves past the entry at this place, if `take` gives something for it.
    #[inline]
    pub(super) fn next_if<T>(&self, take: impl FnOnce(&LogEntry) -> Option<T>) -> Option<T> {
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
    pub(super) fn push(&self, entry: impl FnOnce() -> LogEntry) {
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
        values.into_iter().fold(log.clone(), |log, n| {
            log.followed_by(|| LogEntry::of_value(&step(), StepValue::new(&step(), n)))
        })
    }

    fn values(log: &Log) -> Vec<usize> {
        let mut cursor = Cursor::new(log.clone());
        cursor.rewind();
        let next = || {
            cursor
                .next_if(|entry| entry.result_of(&step(), || false)?.ok())
                .map(StepValue::hand_out)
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
