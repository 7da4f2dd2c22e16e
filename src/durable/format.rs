//! The bytes of a saved flow. `docs/durable.md` specifies them, and every release must read them.

use std::fmt;

use super::Error;
use super::key::{Hex, Path};
use super::value::{Input, MAX_BYTES, Misfit, Token, clip};

pub(super) const PLAIN: [u8; 4] = *b"DLMF";
pub(super) const SIGNED: [u8; 4] = *b"DLMS";
pub(super) const VERSION: u8 = 1;

/// Where the fields that are filled in last begin.
const LENGTH_AT: usize = 5;
const PATH_AT: usize = 17;

const CHECKSUM_BYTES: usize = 4;

/// The most bytes before the checksum.
pub(super) const MAX_UNSEALED: usize = MAX_BYTES - CHECKSUM_BYTES;

/// The value of an entry that needs none.
pub(super) const NOTHING: &[u8] = &[0xf7];

/// Checks the magic number and the version, which come first in every version, and returns the
/// rest.
pub(super) fn after_version(bytes: &[u8], magic: [u8; 4]) -> Result<&[u8], Error> {
    match bytes.split_first_chunk() {
        Some((&found, _)) if found != magic => Err(Error::damaged(match found {
            SIGNED => "they are signed, so open them with `Signer::verify`",
            PLAIN => "they are not signed",
            _ => "they do not begin as one does",
        })),
        Some((_, [VERSION, rest @ ..])) => Ok(rest),
        Some((_, [0, ..])) => Err(Error::damaged("there is no version 0")),
        Some((_, &[version, ..])) => Err(Error::Newer { version }),
        _ => Err(cut_short()),
    }
}

pub(super) fn cut_short() -> Error {
    Error::damaged("they are cut short")
}

/// Checks the size, the version, the length and the checksum.
pub(super) fn check_seal(bytes: &[u8]) -> Result<(), Error> {
    let rest = after_version(bytes, PLAIN)?;
    if bytes.len() > MAX_BYTES {
        return Err(Error::TooLarge { limit: MAX_BYTES });
    }
    let length = u32::from_be_bytes(*rest.first_chunk().ok_or_else(cut_short)?);
    if length as usize != bytes.len() {
        return Err(Error::damaged(format_args!("there are {} bytes of {length}", bytes.len())));
    }
    if bytes.ends_with(&crc32fast::hash(unsealed(bytes)).to_be_bytes()) {
        Ok(())
    } else {
        Err(Error::damaged("the checksum does not match"))
    }
}

/// All but the checksum.
pub(super) fn unsealed(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.len() - CHECKSUM_BYTES]
}

/// Fills in the length and the path, and adds the checksum.
pub(super) fn seal(bytes: &mut Vec<u8>, path: &Path) {
    let length = (bytes.len() + CHECKSUM_BYTES) as u32;
    bytes[LENGTH_AT..][..4].copy_from_slice(&length.to_be_bytes());
    bytes[PATH_AT..][..path.0.len()].copy_from_slice(&path.0);
    bytes.extend(crc32fast::hash(bytes).to_be_bytes());
}

/// What comes before the entries.
pub(super) struct Preamble<'a> {
    /// The number of the first turn in the log. A looping flow has forgotten those before it.
    pub(super) first_turn: u64,
    pub(super) path: Path,
    pub(super) flow: &'a str,
    pub(super) id: &'a str,
}

impl<'a> Preamble<'a> {
    pub(super) fn read(input: &mut Input<'a>) -> Result<Self, Misfit> {
        input.array::<{ LENGTH_AT + 4 }>()?;
        let (first_turn, path) = (u64::from_be_bytes(input.array()?), Path(input.array()?));
        Ok(Self { first_turn, path, flow: input.text()?, id: input.text()? })
    }

    pub(super) fn write(&self, out: &mut Vec<u8>) {
        out.extend(PLAIN);
        out.push(VERSION);
        out.extend([0; 4]);
        out.extend(self.first_turn.to_be_bytes());
        out.extend(self.path.0);
        Token::Text(self.flow).write(out);
        Token::Text(self.id).write(out);
    }
}

/// The sorts of [`Entry`](super::Entry).
///
/// Each turn logs the imports that have changed, then its argument or answer, then its steps and
/// patches, and last a question.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum EntryKind {
    /// What the body was called with.
    Argument = 0,
    /// What the question before it was answered with.
    Answer = 1,
    /// What was given to [`ask`](super::ask).
    Question = 2,
    /// The result of a [`step`](super::step) or a [`step_with`](super::step_with).
    Step = 3,
    /// A call of [`patched`](super::patched) that was true. It has no value.
    Patch = 4,
    /// The value of an [import](super::Flow::import), from this turn on.
    Import = 5,
    /// An import that has no binding, from this turn on. It has no value.
    Unbound = 6,
}

/// An entry, as it is stored.
#[derive(Clone, Copy)]
pub(super) struct StoredEntry<'a> {
    pub(super) label: Label<'a>,
    pub(super) value: &'a [u8],
}

/// What identifies an entry, besides its position.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Label<'a>(pub(super) EntryKind, pub(super) &'a str);

/// Comes between a step's name and the digest of its input.
const BEFORE_INPUT: char = '\0';

/// The name under which a step with an input is logged.
pub(super) fn name_with_input(name: &str, digest: &Hex) -> String {
    let mut logged = String::with_capacity(name.len() + 1 + Hex::DIGITS);
    logged.push_str(name);
    logged.push(BEFORE_INPUT);
    logged + digest.as_str()
}

impl<'a> Label<'a> {
    pub(super) const ARGUMENT: Self = Self(EntryKind::Argument, "");
    pub(super) const ANSWER: Self = Self(EntryKind::Answer, "");

    /// The name that the flow gave, and the digest of its input if it is a step that has one.
    pub(super) fn split(self) -> (&'a str, Option<&'a str>) {
        match self.1.rsplit_once(BEFORE_INPUT) {
            Some((name, digest)) if self.0 == EntryKind::Step && digest.len() == Hex::DIGITS => {
                (name, Some(digest))
            }
            _ => (self.1, None),
        }
    }
}

impl<'a> StoredEntry<'a> {
    #[inline]
    pub(super) fn read(input: &mut Input<'a>) -> Result<Self, Misfit> {
        let kind = match input.array()? {
            [0] => EntryKind::Argument,
            [1] => EntryKind::Answer,
            [2] => EntryKind::Question,
            [3] => EntryKind::Step,
            [4] => EntryKind::Patch,
            [5] => EntryKind::Import,
            [6] => EntryKind::Unbound,
            _ => return Err(Misfit::Reason("an entry is of no known kind".into())),
        };
        Ok(Self { label: Label(kind, input.text()?), value: input.value()? })
    }

    #[inline]
    pub(super) fn write(self, out: &mut Vec<u8>) {
        out.push(self.label.0 as u8);
        Token::Text(self.label.1).write(out);
        out.extend_from_slice(self.value);
    }
}

impl fmt::Display for Label<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            EntryKind::Argument | EntryKind::Answer => write!(f, "the {}", self.0),
            EntryKind::Unbound => Self(EntryKind::Import, self.1).fmt(f),
            kind => write!(f, "{kind} `{}`", clip(self.split().0)),
        }
    }
}

/// Checks that the entries form whole turns. Returns the last turn's number, and where its question
/// begins.
pub(super) fn check_turns(unsealed: &[u8]) -> Result<(u64, usize), Error> {
    let mut input = Input(unsealed);
    let mut turn = Preamble::read(&mut input).map_err(Error::damaged)?.first_turn;
    if turn > i64::MAX as u64 {
        return Err(Error::damaged("the turn's number is out of range"));
    }
    // The entry that opens the next turn, or `None` inside a turn.
    let mut opener = Some(Label::ARGUMENT);
    loop {
        let start = unsealed.len() - input.0.len();
        let StoredEntry { label, value } = StoredEntry::read(&mut input).map_err(Error::damaged)?;
        match (label.0, opener) {
            (EntryKind::Import, Some(_)) | (EntryKind::Step, None) => {}
            (EntryKind::Unbound, Some(_)) | (EntryKind::Patch, None) if value == NOTHING => {}
            (EntryKind::Question, None) if input.0.is_empty() => return Ok((turn, start)),
            (EntryKind::Question, None) => (turn, opener) = (turn + 1, Some(Label::ANSWER)),
            _ if opener == Some(label) => opener = None,
            _ => return Err(Error::damaged(format_args!("{label} is out of place"))),
        }
    }
}
