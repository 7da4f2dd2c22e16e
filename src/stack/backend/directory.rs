//! A value for each thread, which a signal handler can find without a thread-local.
//!
//! In a dynamic library, a thread's first access to a thread-local calls `malloc`. A handler that did
//! so would hang if the fault was inside `malloc`. So the values are in one list for the process,
//! each marked with its thread, and walking that list takes no lock.
//!
//! A record is never freed, but one that has been given up serves the next thread. If a thread ends
//! without giving its record up, a later thread with the same `pthread_t` finds that value too.

use std::collections::TryReserveError;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicPtr, AtomicUsize};
use std::{iter, ptr};

/// The owner of a record that no thread has.
const NOBODY: usize = 0;

/// Invariant: every record that it links is leaked, and only a record's owner uses its value.
pub(super) struct Directory<T: 'static> {
    newest: AtomicPtr<Record<T>>,
}

struct Record<T> {
    older: AtomicPtr<Self>,
    owner: AtomicUsize,
    value: T,
}

/// The thread's right to one value, until it is dropped.
pub(super) struct Claim<T: 'static>(*const Record<T>);

impl<T: Default + Send> Directory<T> {
    pub(super) const fn new() -> Self {
        Self { newest: AtomicPtr::new(ptr::null_mut()) }
    }

    /// Takes a value that another thread has given up, or else a new one.
    pub(super) fn claim(&self) -> Result<Claim<T>, TryReserveError> {
        let take = |record: &&Record<T>| {
            record.owner.load(Relaxed) == NOBODY
                && record.owner.compare_exchange(NOBODY, this_thread(), Acquire, Relaxed).is_ok()
        };
        if let Some(record) = self.records().find(take) {
            return Ok(Claim(record));
        }
        // A `Box` would end the process if there were no memory.
        let mut memory = Vec::new();
        memory.try_reserve_exact(1)?;
        let owner = AtomicUsize::new(this_thread());
        memory.push(Record { older: AtomicPtr::default(), owner, value: T::default() });
        let record = &memory.leak()[0];
        let _ = self.newest.fetch_update(Release, Relaxed, |older| {
            record.older.store(older, Relaxed);
            Some(ptr::from_ref(record).cast_mut())
        });
        Ok(Claim(record))
    }

    /// The first answer that `look` gives for a value of this thread's. Safe in a signal handler.
    #[cfg(unix)]
    pub(super) fn find<R>(&self, look: impl Fn(&T) -> Option<R>) -> Option<R> {
        let mut ours = self.records().filter(|record| record.owner.load(Acquire) == this_thread());
        ours.find_map(|record| look(&record.value))
    }

    fn records(&self) -> impl Iterator<Item = &'static Record<T>> {
        // SAFETY: a link is null or points to a leaked record, which was written before it was linked.
        let follow = |link: &AtomicPtr<Record<T>>| unsafe { link.load(Acquire).as_ref() };
        iter::successors(follow(&self.newest), move |record| follow(&record.older))
    }
}

impl<T> Claim<T> {
    #[inline]
    pub(super) fn value(&self) -> &T {
        &self.record().value
    }

    #[inline]
    fn record(&self) -> &Record<T> {
        // SAFETY: records are leaked.
        unsafe { &*self.0 }
    }
}

impl<T> Drop for Claim<T> {
    fn drop(&mut self) {
        self.record().owner.store(NOBODY, Release);
    }
}

/// A number that no other running thread has. POSIX allows this call in a signal handler.
#[cfg(unix)]
fn this_thread() -> usize {
    // SAFETY: `pthread_self` has no preconditions.
    let name = unsafe { libc::pthread_self() } as usize;
    // Some systems number their threads from zero.
    !name
}

/// Nothing looks a thread up here, so any owner will do.
#[cfg(not(unix))]
fn this_thread() -> usize {
    !NOBODY
}

#[cfg(all(test, unix))]
mod tests {
    use std::cell::Cell;
    use std::thread;

    use super::*;

    #[test]
    fn a_thread_finds_only_its_own_value_and_one_that_is_given_up_is_used_again() {
        static NUMBERS: Directory<Cell<u8>> = Directory::new();
        let found = || NUMBERS.find(|number| Some(number.get()));
        let visit = move |number| {
            let before = found();
            let claim = NUMBERS.claim().unwrap();
            claim.value().set(number);
            (before, found())
        };
        let ours = NUMBERS.claim().unwrap();
        ours.value().set(1);
        for number in 2..5 {
            assert_eq!(thread::spawn(move || visit(number)).join().unwrap(), (None, Some(number)));
        }
        assert_eq!((found(), NUMBERS.records().count()), (Some(1), 2));
        drop(ours);
        assert_eq!(found(), None);
    }
}
