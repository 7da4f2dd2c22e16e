//! CBOR's data items, one head at a time. Each token has exactly one encoding.

use std::str;

use super::{Misfit, deeper};

const UNSIGNED: u8 = 0;
const NEGATIVE: u8 = 1;
const BYTES: u8 = 2;
const TEXT: u8 = 3;
const ARRAY: u8 = 4;
const MAP: u8 = 5;
const TAG: u8 = 6;

const FALSE: u8 = 0xf4;
const TRUE: u8 = 0xf5;
const NULL: u8 = 0xf6;
const UNDEFINED: u8 = 0xf7;
const SINGLE: u8 = 0xfa;
const DOUBLE: u8 = 0xfb;

const BIG_UNSIGNED: u64 = 2;
const BIG_NEGATIVE: u64 = 3;
const SOME: u64 = u32::from_be_bytes(*b"Some") as u64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Token<'a> {
    Bool(bool),
    Unsigned(u128),
    /// Below zero.
    Negative(i128),
    /// The bits of an `f32`.
    Single(u32),
    /// The bits of an `f64`.
    Double(u64),
    Text(&'a str),
    Bytes(&'a [u8]),
    None,
    Unit,
    /// Comes before a value that would otherwise be taken for `None`.
    Some,
    /// Comes before so many values.
    Array(usize),
    /// Comes before so many pairs of a key and a value.
    Map(usize),
}

impl Token<'_> {
    #[inline]
    pub(crate) fn write(self, out: &mut Vec<u8>) {
        match self {
            Self::Bool(value) => out.push(if value { TRUE } else { FALSE }),
            Self::Unsigned(value) => write_integer(out, UNSIGNED, BIG_UNSIGNED, value),
            Self::Negative(value) => write_integer(out, NEGATIVE, BIG_NEGATIVE, !value as u128),
            Self::Single(bits) => write_after(out, SINGLE, &bits.to_be_bytes()),
            Self::Double(bits) => write_after(out, DOUBLE, &bits.to_be_bytes()),
            Self::Text(text) => write_string(out, TEXT, text.as_bytes()),
            Self::Bytes(bytes) => write_string(out, BYTES, bytes),
            Self::None => out.push(NULL),
            Self::Unit => out.push(UNDEFINED),
            Self::Some => write_head(out, TAG, SOME),
            Self::Array(length) => write_head(out, ARRAY, length as u64),
            Self::Map(length) => write_head(out, MAP, length as u64),
        }
    }

    /// How many values follow as parts of this one.
    #[inline]
    pub(super) fn parts(self) -> usize {
        match self {
            Self::Some => 1,
            Self::Array(length) => length,
            Self::Map(length) => 2 * length,
            _ => 0,
        }
    }

    /// Whether a value needs [`Token::Some`] before it, to be told from `None`.
    #[inline]
    pub(super) fn is_needed_before(value: &[u8]) -> bool {
        matches!(value, [NULL | UNDEFINED, ..] | [0xda, b'S', b'o', b'm', b'e', ..])
    }
}

#[inline]
fn write_after(out: &mut Vec<u8>, first: u8, rest: &[u8]) {
    out.push(first);
    out.extend_from_slice(rest);
}

#[inline]
fn write_head(out: &mut Vec<u8>, major: u8, argument: u64) {
    let (first, bytes) = (major << 5, argument.to_be_bytes());
    match argument {
        ..24 => out.push(first | bytes[7]),
        24..0x100 => write_after(out, first | 24, &bytes[7..]),
        0x100..0x1_0000 => write_after(out, first | 25, &bytes[6..]),
        0x1_0000..0x1_0000_0000 => write_after(out, first | 26, &bytes[4..]),
        _ => write_after(out, first | 27, &bytes),
    }
}

#[inline]
fn write_string(out: &mut Vec<u8>, major: u8, bytes: &[u8]) {
    write_head(out, major, bytes.len() as u64);
    out.extend_from_slice(bytes);
}

#[inline]
fn write_integer(out: &mut Vec<u8>, major: u8, tag: u64, magnitude: u128) {
    if let Ok(small) = u64::try_from(magnitude) {
        write_head(out, major, small);
    } else {
        write_head(out, TAG, tag);
        write_string(out, BYTES, &magnitude.to_be_bytes());
    }
}

/// The bytes that are still to be read. They need not be well formed.
#[derive(Clone, Copy)]
pub(crate) struct Input<'a>(pub(crate) &'a [u8]);

impl<'a> Input<'a> {
    #[inline]
    pub(crate) fn token(&mut self) -> Result<Token<'a>, Misfit> {
        let [first] = self.array()?;
        Ok(match first {
            FALSE | TRUE => Token::Bool(first == TRUE),
            NULL => Token::None,
            UNDEFINED => Token::Unit,
            SINGLE => Token::Single(u32::from_be_bytes(self.array()?)),
            DOUBLE => Token::Double(u64::from_be_bytes(self.array()?)),
            _ => match (first >> 5, self.argument(first)?) {
                (UNSIGNED, value) => Token::Unsigned(value.into()),
                (NEGATIVE, value) => Token::Negative(!i128::from(value)),
                (BYTES, length) => Token::Bytes(self.take(length)?),
                (TEXT, length) => {
                    Token::Text(str::from_utf8(self.take(length)?).map_err(Misfit::new)?)
                }
                (ARRAY, length) => Token::Array(self.within_reach(length)?),
                (MAP, length) => Token::Map(self.within_reach(length)?),
                (TAG, SOME) if Token::is_needed_before(self.0) => Token::Some,
                (TAG, BIG_UNSIGNED) => Token::Unsigned(self.big()?),
                (TAG, BIG_NEGATIVE) => {
                    Token::Negative(!i128::try_from(self.big()?).map_err(Misfit::new)?)
                }
                _ => return Err(malformed()),
            },
        })
    }

    #[inline]
    pub(crate) fn text(&mut self) -> Result<&'a str, Misfit> {
        match self.token()? {
            Token::Text(text) => Ok(text),
            _ => Err(Misfit::new("a name is not text")),
        }
    }

    /// Passes over one well-formed value, and returns its bytes.
    #[inline]
    pub(crate) fn value(&mut self) -> Result<&'a [u8], Misfit> {
        let start = self.0;
        self.skip(0)?;
        Ok(&start[..start.len() - self.0.len()])
    }

    /// [`Input::token`], in bytes that have been checked.
    #[inline]
    pub(super) fn known_token(&mut self) -> Token<'a> {
        self.token().expect("the value is well formed")
    }

    /// [`Input::value`], in bytes that have been checked.
    #[inline]
    pub(super) fn known_value(&mut self) -> &'a [u8] {
        self.value().expect("the value is well formed")
    }

    fn skip(&mut self, depth: usize) -> Result<(), Misfit> {
        (0..self.token()?.parts()).try_for_each(|_| self.skip(deeper(depth)?))
    }

    #[inline]
    pub(crate) fn array<const N: usize>(&mut self) -> Result<[u8; N], Misfit> {
        let (bytes, rest) = self.0.split_first_chunk().ok_or_else(cut_short)?;
        self.0 = rest;
        Ok(*bytes)
    }

    #[inline]
    fn argument(&mut self, first: u8) -> Result<u64, Misfit> {
        let (argument, least) = match first & 31 {
            small @ ..24 => return Ok(small.into()),
            24 => (u8::from_be_bytes(self.array()?).into(), 24),
            25 => (u16::from_be_bytes(self.array()?).into(), 1 << 8),
            26 => (u32::from_be_bytes(self.array()?).into(), 1 << 16),
            27 => (u64::from_be_bytes(self.array()?), 1 << 32),
            _ => return Err(malformed()),
        };
        if argument < least { Err(malformed()) } else { Ok(argument) }
    }

    /// A count of things that each take a byte or more, so that nothing is allocated on its word.
    #[inline]
    fn within_reach(self, count: u64) -> Result<usize, Misfit> {
        usize::try_from(count).ok().filter(|&count| count <= self.0.len()).ok_or_else(cut_short)
    }

    #[inline]
    fn take(&mut self, length: u64) -> Result<&'a [u8], Misfit> {
        let (bytes, rest) = self.0.split_at(self.within_reach(length)?);
        self.0 = rest;
        Ok(bytes)
    }

    fn big(&mut self) -> Result<u128, Misfit> {
        let ([head], magnitude) = (self.array()?, u128::from_be_bytes(self.array()?));
        let is_right = head == (BYTES << 5 | 16) && magnitude > u64::MAX.into();
        if is_right { Ok(magnitude) } else { Err(malformed()) }
    }
}

#[cold]
fn cut_short() -> Misfit {
    Misfit::new("a value is cut short")
}

#[cold]
fn malformed() -> Misfit {
    Misfit::new("a value is malformed")
}
