//! A list of random bytes, read as decisions.

use std::slice;

pub struct Choices<'c>(slice::Iter<'c, u8>);

impl<'c> Choices<'c> {
    pub fn new(bytes: &'c [u8]) -> Self {
        Self(bytes.iter())
    }

    /// A number below `limit`; zero once the choices have run out.
    pub fn below(&mut self, limit: usize) -> usize {
        self.0.next().map_or(0, |&choice| usize::from(choice) * limit / 256)
    }

    pub fn one_in(&mut self, n: usize) -> bool {
        self.below(n) == n - 1
    }

    pub fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())]
    }

    /// Shares out what is left of `size` after one form.
    pub fn split(&mut self, size: usize) -> (usize, usize) {
        let rest = size.saturating_sub(1);
        let first = self.below(rest + 1);
        (first, rest - first)
    }
}
