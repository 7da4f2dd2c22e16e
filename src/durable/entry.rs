//! A saved flow's log, for those who want to look at it.

use std::fmt;

use serde_core::{Serialize, Serializer};

use super::format::{EntryKind, StoredEntry};
use super::value::AsJson;

/// One thing that a flow has logged. See [`Saved::entries`](super::Saved::entries).
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    pub(super) turn: u64,
    pub(super) stored: StoredEntry<'a>,
}

impl<'a> Entry<'a> {
    /// The turn that logged it, counting the start as 0. An answer opens a turn, and a question
    /// ends one.
    #[must_use]
    pub fn turn(&self) -> u64 {
        self.turn
    }

    /// What sort of entry it is.
    #[must_use]
    pub fn kind(&self) -> EntryKind {
        self.stored.label.0
    }

    /// The name that the flow gave it, without the digest of a step's input. An argument and an
    /// answer have an empty one.
    #[must_use]
    pub fn name(&self) -> &'a str {
        self.stored.label.split().0
    }

    /// What was logged, in a form that can always be written as JSON.
    ///
    /// Where JSON has no shape for a value, it gets the nearest. A key that is not text, an integer
    /// beyond 64 bits and a `RawValue` become text. Bytes become a list of numbers. `Some(x)`
    /// becomes `x`. `()`, NaN and the infinities become `null`.
    #[must_use]
    pub fn value(&self) -> impl Serialize + use<'a> {
        AsJson(self.stored.value)
    }
}

/// Shows no logged value.
impl fmt::Debug for Entry<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Entry")
            .field("turn", &self.turn)
            .field("kind", &self.kind())
            .field("name", &self.name())
            .finish_non_exhaustive()
    }
}

/// The variant's name, in lower case.
impl fmt::Display for EntryKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Argument => "argument",
            Self::Answer => "answer",
            Self::Question => "question",
            Self::Step => "step",
            Self::Patch => "patch",
            Self::Import => "import",
            Self::Unbound => "unbound",
        })
    }
}

/// As the text that it displays.
impl Serialize for EntryKind {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_str(self)
    }
}
