//! A log laid out in the order of its replay.

use std::ptr::NonNull;

use super::Log;
use super::log::Entry;

pub(crate) struct Script {
    /// Keeps `entries` alive.
    log: Log,
    /// Oldest first.
    entries: Vec<NonNull<Entry>>,
}

impl Script {
    pub(crate) fn new(log: Log) -> Self {
        let mut entries = Vec::with_capacity(log.len());
        entries.extend(log.entries().map(NonNull::from));
        entries.reverse();
        Self { log, entries }
    }

    #[inline]
    pub(super) fn log(&self) -> &Log {
        &self.log
    }

    #[inline]
    pub(crate) fn entries(&self) -> &[NonNull<Entry>] {
        &self.entries
    }

    /// The value of the last answer, if nothing but this script can see it.
    ///
    /// # Safety
    /// That answer was made from a `T`.
    #[inline]
    pub(crate) unsafe fn last_value_mut<T>(&mut self) -> Option<&mut T> {
        // SAFETY: the value is unshared, and the caller knows its type.
        self.log.unshared_last_value().map(|value| unsafe { value.cast().as_mut() })
    }
}
