//! Idempotency keys. They are part of the format: a retry may run under a later release.

use std::collections::BTreeMap;
use std::str;

use sha2::{Digest, Sha256};

use super::format::StoredEntry;
use super::value::{Token, visit_sorted};

/// A digest of how a run came to a turn: its flow, id and argument, and each question and answer.
///
/// Imports and the results of steps are left out, since a retry may find others.
#[derive(Clone, Copy)]
pub(super) struct Path(pub(super) [u8; 32]);

impl Path {
    pub(super) fn start(flow: &str, id: &str, argument: &[u8]) -> Self {
        Self(digest([Token::Text("start"), Token::Text(flow), Token::Text(id)], &[argument]))
    }

    pub(super) fn answered(&self, question: StoredEntry, answer: &[u8]) -> Self {
        let tokens = [Token::Text("answer"), Token::Bytes(&self.0), Token::Text(question.label.1)];
        Self(digest(tokens, &[question.value, answer]))
    }
}

fn digest<const N: usize>(tokens: [Token; N], values: &[&[u8]]) -> [u8; 32] {
    let mut bytes = Vec::with_capacity(128);
    tokens.iter().for_each(|token| token.write(&mut bytes));
    let mut hash = Sha256::new_with_prefix(bytes);
    values.iter().for_each(|value| visit_sorted(value, |run| hash.update(run)));
    hash.finalize().into()
}

/// What stands for a step's input in its name.
pub(super) fn input_digest(input: &[u8]) -> Hex {
    Hex::of(digest([Token::Text("input")], &[input]))
}

/// Gives out the keys of one turn.
///
/// Steps are counted by name, so that one which only the retry takes does not move the others'
/// keys. The name is the logged one, which includes the digest of a step's input.
pub(super) struct Keys {
    pub(super) path: Path,
    uses: BTreeMap<Box<str>, u64>,
}

impl Keys {
    pub(super) fn new(path: Path) -> Self {
        Self { path, uses: BTreeMap::new() }
    }

    pub(super) fn none_given(&self) -> bool {
        self.uses.is_empty()
    }

    pub(super) fn next(&mut self, step: &str) -> Hex {
        let earlier = *self.uses.entry(step.into()).and_modify(|uses| *uses += 1).or_default();
        let (path, earlier) = (Token::Bytes(&self.path.0), Token::Unsigned(earlier.into()));
        Hex::of(digest([Token::Text("key"), path, Token::Text(step), earlier], &[]))
    }
}

/// The first half of a digest, in hexadecimal.
pub(super) struct Hex([u8; Self::DIGITS]);

impl Hex {
    pub(super) const DIGITS: usize = 32;

    fn of(bits: [u8; 32]) -> Self {
        Self(std::array::from_fn(|digit| {
            let byte = bits[digit / 2];
            b"0123456789abcdef"[usize::from(if digit % 2 == 0 { byte >> 4 } else { byte & 15 })]
        }))
    }

    pub(super) fn as_str(&self) -> &str {
        str::from_utf8(&self.0).expect("the digits are ASCII")
    }
}
