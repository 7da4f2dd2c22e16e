//! The log of a running flow: a cursor that replays entries, and appends once it reaches the end.

use std::fmt::Display;

use super::format::{self, Entry, Header, Kind, Label, MAX_UNSEALED};
use super::key::{Key, Keys, Path};
use super::value::{Input, MAX_BYTES, Misfit, clip, show};
use super::{Error, Saved};

/// A turn's first effect runs only if the log is no larger than this. The size of its result cannot
/// be known beforehand, so the other half is kept for that, and for the rest of the turn.
const MAX_BEFORE_EFFECTS: usize = MAX_BYTES / 2;

pub(super) struct Log {
    /// A header and well-formed entries, not sealed.
    bytes: Vec<u8>,
    cursor: usize,
    /// Where the entry before the cursor begins.
    previous: usize,
    /// The turn that is running.
    turn: u64,
    keys: Keys,
}

impl Log {
    pub(super) fn new(header: &Header) -> Self {
        let mut bytes = Vec::with_capacity(256);
        header.write(&mut bytes);
        let (cursor, keys) = (bytes.len(), Keys::new(header.path));
        Self { bytes, cursor, previous: cursor, turn: header.first_turn, keys }
    }

    /// Replays `saved`, and then gives out the keys of `path`.
    pub(super) fn replaying(saved: &Saved, path: Path) -> Self {
        let ((header, cursor), old) = (saved.header(), format::unsealed(saved.bytes()));
        let mut bytes = Vec::with_capacity(old.len() + 256);
        bytes.extend_from_slice(old);
        Self { bytes, cursor, previous: cursor, turn: header.first_turn, keys: Keys::new(path) }
    }

    /// The next entry to replay, if any is left.
    #[inline]
    pub(super) fn peek(&self) -> Option<Entry<'_>> {
        let mut input = Input(&self.bytes[self.cursor..]);
        (!self.is_live()).then(|| Entry::read(&mut input).expect("the log is well formed"))
    }

    /// Whether the next entry is of this kind.
    #[inline]
    pub(super) fn is_at(&self, kind: Kind) -> bool {
        self.bytes.get(self.cursor) == Some(&(kind as u8))
    }

    /// Moves past the next entry, and returns it.
    #[inline]
    pub(super) fn next(&mut self) -> Option<Entry<'_>> {
        if self.is_live() {
            return None;
        }
        let mut input = Input(&self.bytes[self.cursor..]);
        let entry = Entry::read(&mut input).expect("the log is well formed");
        self.previous = self.cursor;
        self.cursor = self.bytes.len() - input.0.len();
        Some(entry)
    }

    /// The value of the next entry, which must have this label. `None` if the replay is over.
    #[inline]
    pub(super) fn replay(&mut self, label: Label) -> Result<Option<&[u8]>, Error> {
        let turn = self.turn;
        match self.next() {
            Some(entry) if entry.label != label => Err(changed(turn, entry.label, label)),
            entry => Ok(entry.map(|entry| entry.value)),
        }
    }

    #[inline]
    pub(super) fn is_live(&self) -> bool {
        self.cursor == self.bytes.len()
    }

    /// Adds an entry for the cursor to come to.
    #[inline]
    pub(super) fn append(&mut self, label: Label, value: &[u8]) -> Result<(), Error> {
        let end = self.bytes.len();
        Entry { label, value }.write(&mut self.bytes);
        if self.bytes.len() > MAX_UNSEALED {
            self.bytes.truncate(end);
            return Err(Error::TooLarge { limit: MAX_BYTES });
        }
        Ok(())
    }

    /// Adds an entry for something that has just happened.
    #[inline]
    pub(super) fn record(&mut self, label: Label, value: &[u8]) -> Result<(), Error> {
        self.append(label, value)?;
        (self.previous, self.cursor) = (self.cursor, self.bytes.len());
        Ok(())
    }

    /// The key for a step's effect, if there is room for it to run.
    pub(super) fn key_for(&mut self, step: &str) -> Result<Key, Error> {
        if self.keys.none_given() && self.bytes.len() > MAX_BEFORE_EFFECTS {
            return Err(Error::TooLarge { limit: MAX_BEFORE_EFFECTS });
        }
        Ok(self.keys.next(step))
    }

    pub(super) fn next_turn(&mut self) {
        self.turn += 1;
    }

    /// Forgets every entry. The turn and its keys go on.
    pub(super) fn empty(&mut self) {
        let header = Header::read(&mut Input(&self.bytes)).expect("the header is well formed");
        let Self { bytes, cursor, .. } = Self::new(&Header { first_turn: self.turn, ..header });
        (self.bytes, self.cursor, self.previous) = (bytes, cursor, cursor);
    }

    /// Seals the bytes, whose last entry is a question.
    pub(super) fn save(&mut self) -> Saved {
        format::seal(&mut self.bytes, &self.keys.path);
        Saved::new(&self.bytes, self.turn, self.previous)
    }

    /// Frees the bytes. Under `panic = "abort"`, a leaked continuation keeps the rest for ever.
    pub(super) fn release(&mut self) {
        (self.bytes, self.cursor, self.keys) = (Vec::new(), 0, Keys::new(self.keys.path));
    }

    /// The error for code that does `found` where the log has `logged`.
    #[cold]
    pub(super) fn changed(&self, logged: impl Display, found: impl Display) -> Error {
        changed(self.turn, logged, found)
    }

    /// The error for a logged value that its type can no longer read.
    #[cold]
    pub(super) fn misfit(&self, label: Label, value: &[u8], misfit: &Misfit) -> Error {
        let reason = misfit.to_string().into();
        if label.0 == Kind::Question && self.is_live() {
            return Error::WrongAnswer { question: clip(label.1), reason };
        }
        let prefix = if label.0 == Kind::Question { "the answer to " } else { "" };
        self.changed(
            format_args!("{prefix}{label} as {}", show(value)),
            format_args!("a type that cannot hold it ({reason})"),
        )
    }
}

#[cold]
fn changed(turn: u64, logged: impl Display, found: impl Display) -> Error {
    Error::Changed { turn, logged: logged.to_string().into(), found: found.to_string().into() }
}
