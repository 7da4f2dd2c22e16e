//! The log of a running flow: a cursor that replays entries, and appends once it reaches the end.

use std::fmt::Display;

use super::format::{self, EntryKind, Label, MAX_UNSEALED, Preamble, StoredEntry};
use super::key::{Hex, Keys};
use super::value::{Input, MAX_BYTES, Misfit, from_first_difference, show};
use super::{Error, Saved};

/// A turn's first effect runs only if the log is no larger than this. The size of its result cannot
/// be known beforehand, so the other half is kept for that, and for the rest of the turn.
const MAX_BEFORE_EFFECTS: usize = MAX_BYTES / 2;

pub(super) struct FlowLog {
    /// A preamble and well-formed entries, not sealed.
    bytes: Vec<u8>,
    cursor: usize,
    /// Where the entry before the cursor begins.
    previous: usize,
    /// The turn that is running.
    turn: u64,
    keys: Keys,
    /// Where the new question and answer begin, if `keys` does not yet follow from them.
    unhashed: Option<[usize; 2]>,
}

impl FlowLog {
    pub(super) fn new(preamble: &Preamble) -> Self {
        let mut bytes = Vec::with_capacity(256);
        preamble.write(&mut bytes);
        let (cursor, keys) = (bytes.len(), Keys::new(preamble.path));
        Self { bytes, cursor, previous: cursor, turn: preamble.first_turn, keys, unhashed: None }
    }

    pub(super) fn replaying(saved: &Saved) -> Self {
        let ((preamble, cursor), old) = (saved.preamble(), format::unsealed(saved.bytes()));
        let mut bytes = Vec::with_capacity(old.len() + 256);
        bytes.extend_from_slice(old);
        Self {
            bytes,
            cursor,
            previous: cursor,
            turn: preamble.first_turn,
            keys: Keys::new(preamble.path),
            unhashed: None,
        }
    }

    /// The next entry to replay, if any is left.
    #[inline]
    pub(super) fn peek(&self) -> Option<StoredEntry<'_>> {
        let mut input = Input(&self.bytes[self.cursor..]);
        (!self.is_live()).then(|| StoredEntry::read(&mut input).expect("the log is well formed"))
    }

    /// Whether the next entry is of this kind.
    #[inline]
    pub(super) fn is_at(&self, kind: EntryKind) -> bool {
        self.bytes.get(self.cursor) == Some(&(kind as u8))
    }

    /// Moves past the next entry, and returns it.
    #[inline]
    pub(super) fn next(&mut self) -> Option<StoredEntry<'_>> {
        if self.is_live() {
            return None;
        }
        let mut input = Input(&self.bytes[self.cursor..]);
        let entry = StoredEntry::read(&mut input).expect("the log is well formed");
        self.previous = self.cursor;
        self.cursor = self.bytes.len() - input.0.len();
        Some(entry)
    }

    /// The value of the next entry, which must have this label. `None` if the replay is over.
    #[inline]
    pub(super) fn replay(&mut self, label: Label) -> Result<Option<&[u8]>, Error> {
        let turn = self.turn;
        match self.next() {
            Some(entry) if entry.label != label => Err(mislabelled(turn, entry.label, label)),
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
        StoredEntry { label, value }.write(&mut self.bytes);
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

    /// The question that the replay has stopped at.
    pub(super) fn question(&self) -> StoredEntry<'_> {
        self.entry_at(self.previous)
    }

    fn entry_at(&self, start: usize) -> StoredEntry<'_> {
        StoredEntry::read(&mut Input(&self.bytes[start..])).expect("the log is well formed")
    }

    /// Appends the answer to [`FlowLog::question`]. The keys from here on follow from it.
    pub(super) fn append_answer(&mut self, answer: &[u8]) -> Result<(), Error> {
        let starts = [self.previous, self.bytes.len()];
        self.append(Label::ANSWER, answer)?;
        self.unhashed = Some(starts);
        Ok(())
    }

    /// Brings the keys up to date. This is put off until they are needed, so that a large answer of
    /// the wrong type is refused without being sorted.
    fn hash_answer(&mut self) {
        if let Some(starts) = self.unhashed.take() {
            let [question, answer] = starts.map(|start| self.entry_at(start));
            self.keys = Keys::new(self.keys.path.answered(question, answer.value));
        }
    }

    /// The key for a step's effect, if there is room for it to run.
    pub(super) fn key_for(&mut self, step: &str) -> Result<Hex, Error> {
        self.hash_answer();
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
        self.hash_answer();
        let preamble =
            Preamble::read(&mut Input(&self.bytes)).expect("the preamble is well formed");
        let Self { bytes, cursor, .. } = Self::new(&Preamble { first_turn: self.turn, ..preamble });
        (self.bytes, self.cursor, self.previous) = (bytes, cursor, cursor);
    }

    /// Seals the bytes, whose last entry is a question.
    pub(super) fn save(&mut self) -> Saved {
        self.hash_answer();
        format::seal(&mut self.bytes, &self.keys.path);
        Saved::new(&self.bytes, self.turn, self.previous)
    }

    /// Frees the bytes. Under `panic = "abort"`, a leaked continuation keeps the rest for ever.
    pub(super) fn release(&mut self) {
        self.unhashed = None;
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
        if label.0 == EntryKind::Question && self.is_live() {
            return Error::wrong_answer(label.1, misfit);
        }
        let prefix = if label.0 == EntryKind::Question { "the answer to " } else { "" };
        self.changed(
            format_args!("{prefix}{label} as {}", show(value)),
            format_args!("a type that cannot hold it ({misfit})"),
        )
    }
}

#[cold]
fn changed(turn: u64, logged: impl Display, found: impl Display) -> Error {
    Error::Changed {
        turn,
        logged: logged.to_string().into(),
        found: found.to_string().into(),
        at: None,
    }
}

/// The error for two labels that differ, shown so that the difference can be seen.
#[cold]
fn mislabelled(turn: u64, logged: Label, found: Label) -> Error {
    let ((old_name, old_input), (name, input)) = (logged.split(), found.split());
    if logged.0 != found.0 {
        return changed(turn, logged, found);
    }
    if old_name != name {
        let [logged, found] = from_first_difference(old_name, name)
            .map(|(cut, name)| Label(found.0, &format!("{cut}{name}")).to_string());
        return changed(turn, logged, found);
    }
    let (old_input, input) = match (old_input, input) {
        (None, _) => ("no input", "an input"),
        (_, None) => ("an input", "no input"),
        _ => ("one input", "another input"),
    };
    changed(turn, format_args!("{logged} with {old_input}"), format_args!("{found} with {input}"))
}
