//! Making decisions from a list of random bytes, so that shrinking the list simplifies them.

use std::slice;

pub struct Choices<'c>(slice::Iter<'c, u8>);

impl<'c> Choices<'c> {
    pub fn new(bytes: &'c [u8]) -> Self {
        Self(bytes.iter())
    }

    /// A number below `limit`; zero once the bytes have run out.
    pub fn below(&mut self, limit: usize) -> usize {
        self.0.next().map_or(0, |&byte| usize::from(byte) * limit / 256)
    }

    pub fn one_in(&mut self, n: usize) -> bool {
        self.below(n) == n - 1
    }

    pub fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }
}
