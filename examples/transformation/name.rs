//! Names, for variables and for labels. The two kinds never meet, so one type serves both.

use std::collections::BTreeSet;

pub type Names = BTreeSet<Name>;

/// A name as written, and the primes that renaming has added.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Name {
    pub text: &'static str,
    pub primes: usize,
}

impl Name {
    /// ε, the name of the labels that are written as bare numbers.
    pub const EMPTY: Self = Self::new("");

    pub const fn new(text: &'static str) -> Self {
        Self { text, primes: 0 }
    }

    /// This name, with as many more primes as keep it out of `taken`.
    pub fn outside(mut self, taken: &Names) -> Self {
        while taken.contains(&self) {
            self.primes += 1;
        }
        self
    }
}

/// A name and an index. Indexes start at 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Label {
    pub name: Name,
    pub index: usize,
}

impl Label {
    pub fn first(name: Name) -> Self {
        Self { name, index: 1 }
    }

    pub fn position(index: usize) -> Self {
        Self { name: Name::EMPTY, index }
    }
}
