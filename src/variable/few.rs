//! A list that needs no allocation while it is short.

use std::mem::{self, MaybeUninit};
use std::ops::{Deref, DerefMut};
use std::ptr;

const INLINE: usize = 8;

/// Invariant: the items are the first `length` of `inline`, or else all in `spilled`.
pub(super) struct Few<T> {
    length: usize,
    spilled: Vec<T>,
    inline: [MaybeUninit<T>; INLINE],
}

impl<T> Few<T> {
    #[inline(always)]
    pub(super) fn new() -> Self {
        Self { length: 0, spilled: Vec::new(), inline: [const { MaybeUninit::uninit() }; INLINE] }
    }

    /// Adds an item, and lends it back so that it can be filled in where it is.
    #[inline(always)]
    pub(super) fn push(&mut self, item: T) -> &mut T {
        if self.length < INLINE && self.spilled.is_empty() {
            self.length += 1;
            return self.inline[self.length - 1].write(item);
        }
        self.spill();
        self.spilled.push(item);
        self.spilled.last_mut().expect("it was just pushed")
    }

    #[cold]
    fn spill(&mut self) {
        let inline = &self.inline[..mem::take(&mut self.length)];
        // SAFETY: these items were initialised, and are no longer counted.
        self.spilled.extend(inline.iter().map(|item| unsafe { item.assume_init_read() }));
    }

    #[inline(always)]
    pub(super) fn clear(&mut self) {
        let length = mem::take(&mut self.length);
        // SAFETY: these items were initialised, and are no longer counted.
        unsafe {
            ptr::slice_from_raw_parts_mut(self.inline.as_mut_ptr().cast::<T>(), length)
                .drop_in_place()
        };
        self.spilled.clear();
    }
}

impl<T> Deref for Few<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: the first `length` items are initialised.
        let inline =
            unsafe { std::slice::from_raw_parts(self.inline.as_ptr().cast(), self.length) };
        if self.spilled.is_empty() { inline } else { &self.spilled }
    }
}

impl<T> DerefMut for Few<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as for `deref`.
        let inline =
            unsafe { std::slice::from_raw_parts_mut(self.inline.as_mut_ptr().cast(), self.length) };
        if self.spilled.is_empty() { inline } else { &mut self.spilled }
    }
}

impl<T> Drop for Few<T> {
    #[inline(always)]
    fn drop(&mut self) {
        self.clear();
    }
}

#[cfg(test)]
mod tests {
    use std::rc::Rc;

    use super::*;

    #[test]
    fn items_keep_their_order_and_are_dropped_once_on_both_sides_of_the_limit() {
        for length in 0..2 * INLINE {
            let (token, mut few) = (Rc::new(()), Few::new());
            (0..length).for_each(|n| _ = few.push((n, Rc::clone(&token))));
            assert!(few.iter().map(|item| item.0).eq(0..length));
            assert_eq!(few.deref_mut().len(), length);
            drop(few);
            assert_eq!(Rc::strong_count(&token), 1);
        }
    }
}
