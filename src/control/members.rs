//! The intrusive list in which a scope keeps its unfinished fibers.

use std::cell::Cell;
use std::ptr::NonNull;

type Link = Cell<Option<NonNull<Member>>>;

/// A fiber's place in a list.
#[derive(Default)]
pub(super) struct Member {
    list: Cell<Option<NonNull<Members>>>,
    older: Link,
    newer: Link,
}

/// Invariant: a list and its members stay live, and in place, while they are linked.
#[derive(Default)]
pub(super) struct Members {
    oldest: Link,
    newest: Link,
}

impl Members {
    pub(super) fn oldest(&self) -> Option<NonNull<Member>> {
        self.oldest.get()
    }

    /// # Safety
    /// `member` is in no list, and the caller upholds the list's invariant until it leaves.
    #[inline]
    pub(super) unsafe fn push(&self, member: NonNull<Member>) {
        // SAFETY: the caller keeps the member live.
        let new = unsafe { member.as_ref() };
        let older = self.newest.replace(Some(member));
        new.list.set(Some(self.into()));
        new.older.set(older);
        new.newer.set(None);
        // SAFETY: linked members are live.
        older.map_or(&self.oldest, |older| &unsafe { older.as_ref() }.newer).set(Some(member));
    }
}

impl Member {
    pub(super) fn list(&self) -> Option<NonNull<Members>> {
        self.list.get()
    }

    /// Leaves its list, if it is in one.
    #[inline]
    pub(super) fn leave(&self) {
        let Some(list) = self.list.take() else { return };
        let (older, newer) = (self.older.get(), self.newer.get());
        // SAFETY: a list and its members are live while they are linked.
        unsafe {
            older.map_or(&list.as_ref().oldest, |older| &older.as_ref().newer).set(newer);
            newer.map_or(&list.as_ref().newest, |newer| &newer.as_ref().older).set(older);
        }
    }
}
