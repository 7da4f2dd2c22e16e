//! The identities of variables, prompts and condition types.

use std::any::TypeId;
use std::cell::Cell;
use std::hash::{Hash, Hasher};
use std::sync::atomic::{AtomicU64, Ordering};

use crate::local::lasting;

/// Names one variable or prompt, uniquely in the process and for ever.
///
/// An id is a multiple of [`Id::STEP`] plus its [`Class`]. The multiple is the address of a
/// declaration or comes from a counter; the classes keep the two sources apart. Only an id of
/// [`Class::Handler`] is not unique: it is a hash.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Id(pub(crate) u64);

/// The values are byte offsets into the table, which gives each listed class its own slots.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Class {
    Declared = 0,
    Created = 8,
    Inheritable = 16 + INHERITABLE as isize,
    Handler = 24,
    /// Whatever needs a name and is not in the table: a prompt, a run, an exit, an unwind.
    Unlisted = 2,
}

/// A bit that only one class has.
const INHERITABLE: u64 = 4;

/// How many ids a thread reserves at a time, so that threads do not contend.
const BLOCK: u64 = 1 << 20;

static NEXT_BLOCK: AtomicU64 = AtomicU64::new(1);

lasting! {
    /// A multiple of `BLOCK` when the thread has none left.
    static NEXT: Cell<u64> = Cell::new(0);
}

impl Id {
    pub(crate) const STEP: u64 = 32;

    /// The id of frames that cannot be looked up.
    pub(crate) const NONE: Self = Self(0);

    #[inline]
    pub(crate) fn fresh(class: Class) -> Self {
        let serial = match NEXT.get().get() {
            used_up if used_up % BLOCK == 0 => reserve_block(),
            serial => serial,
        };
        NEXT.get().set(serial + 1);
        Self(serial * Self::STEP + class as u64)
    }

    #[inline]
    pub(crate) fn is(self, class: Class) -> bool {
        self.0 % Self::STEP == class as u64
    }

    #[inline]
    pub(crate) fn is_inheritable(self) -> bool {
        self.0 & INHERITABLE != 0
    }

    /// The id under which handlers for `C` are listed. It folds to a constant.
    #[inline]
    pub(crate) fn of_type<C: 'static>() -> Self {
        /// A `TypeId` is a hash already.
        struct Word(u64);
        impl Hasher for Word {
            fn write(&mut self, bytes: &[u8]) {
                self.0 =
                    bytes.iter().fold(self.0, |word, &byte| word.rotate_left(8) ^ u64::from(byte));
            }
            #[inline]
            fn write_u64(&mut self, word: u64) {
                self.0 ^= word;
            }
            #[inline]
            fn finish(&self) -> u64 {
                self.0
            }
        }
        let mut word = Word(0);
        TypeId::of::<C>().hash(&mut word);
        Self(word.finish() / Self::STEP * Self::STEP + Class::Handler as u64)
    }

    /// Whether this thread is known to have handed this id out since it handed out `mark`.
    pub(crate) fn is_newer_than(self, mark: Self) -> bool {
        let block = |id: Self| id.0 / Self::STEP / BLOCK;
        // The blocks between these two may be other threads'.
        let is_ours = block(self) == block(mark) || block(self) == (NEXT.get().get() - 1) / BLOCK;
        (self.is(Class::Created) || self.is(Class::Unlisted)) && self.0 > mark.0 && is_ours
    }
}

#[cold]
fn reserve_block() -> u64 {
    // Reusing an id would confuse two types, so running out must not wrap.
    let block = NEXT_BLOCK.fetch_add(1, Ordering::Relaxed);
    assert!(block < u64::MAX / (BLOCK * Id::STEP), "no variable or prompt ids are left");
    block * BLOCK
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_threads_ids_are_consecutive_so_that_they_take_different_slots() {
        let [a, b] = [(); 2].map(|()| Id::fresh(Class::Created));
        assert_eq!(b.0 - a.0, Id::STEP);
    }

    #[test]
    fn an_id_is_newer_only_if_this_thread_made_it_after_the_mark() {
        let fresh = || Id::fresh(Class::Created);
        let (older, mark, newer) = (fresh(), fresh(), fresh());
        let foreign = std::thread::spawn(fresh).join().unwrap();
        // The last id of the next block.
        let much_newer = (3..2 * BLOCK).fold(newer, |_, _| fresh());
        assert_eq!(
            [older, mark, foreign, newer, much_newer].map(|id| id.is_newer_than(mark)),
            [false, false, false, true, true]
        );
        assert!(much_newer.0 - foreign.0 > BLOCK * Id::STEP, "a used-up block was not replaced");
    }
}
