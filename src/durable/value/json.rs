//! Any value, in the shapes that JSON has.
//!
//! JSON has only text for keys, no `Some`, and in most readers no integers beyond 64 bits.

use std::borrow::Cow;
use std::cell::Cell;
use std::fmt::{self, Write};

use serde_core::ser::{Serialize, SerializeMap, SerializeSeq, Serializer};

use super::show::AsRust;
use super::{Input, RAW_JSON, Token};

/// A well-formed value, which any serializer for JSON can write.
pub(crate) struct AsJson<'a>(pub(crate) &'a [u8]);

impl Serialize for AsJson<'_> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        Part { start: Input(self.0), end: Cell::new(None) }.serialize(to)
    }
}

/// A value whose end is found by writing it, so that no level has to be read twice.
struct Part<'a> {
    start: Input<'a>,
    end: Cell<Option<Input<'a>>>,
}

impl<'a> Part<'a> {
    /// Has `write` write the next value, and moves past that.
    fn next<T>(input: &mut Input<'a>, write: impl FnOnce(&Self) -> T) -> T {
        let part = Self { start: *input, end: Cell::new(None) };
        let written = write(&part);
        match part.end.get() {
            Some(end) => *input = end,
            None => _ = input.known_value(),
        }
        written
    }
}

impl Serialize for Part<'_> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let mut input = self.start;
        let written = match next_token(&mut input) {
            Token::Bool(value) => to.serialize_bool(value),
            Token::Unsigned(value) => match value.try_into() {
                Ok(small) => to.serialize_u64(small),
                Err(_) => to.collect_str(&value),
            },
            Token::Negative(value) => match value.try_into() {
                Ok(small) => to.serialize_i64(small),
                Err(_) => to.collect_str(&value),
            },
            Token::Single(bits) => to.serialize_f32(f32::from_bits(bits)),
            Token::Double(bits) => to.serialize_f64(f64::from_bits(bits)),
            Token::Text(text) => to.serialize_str(text),
            Token::Bytes(bytes) => to.collect_seq(bytes),
            Token::None | Token::Unit | Token::Some => to.serialize_unit(),
            Token::Array(length) => {
                let mut list = to.serialize_seq(Some(length))?;
                for _ in 0..length {
                    Self::next(&mut input, |item| list.serialize_element(item))?;
                }
                list.end()
            }
            Token::Map(length) => {
                let mut map = to.serialize_map(Some(length))?;
                for _ in 0..length {
                    let key = next_key(&mut input);
                    Self::next(&mut input, |value| map.serialize_entry(&*key, value))?;
                }
                map.end()
            }
        };
        self.end.set(written.is_ok().then_some(input));
        written
    }
}

/// The next token that JSON has a shape for. It is never [`Token::Some`].
///
/// A `RawValue` gives its text, as a string: nothing here knows that the text is still JSON.
fn next_token<'a>(input: &mut Input<'a>) -> Token<'a> {
    if let Some(text) = take_raw(input) {
        return Token::Text(text);
    }
    match input.known_token() {
        Token::Some => next_token(input),
        Token::Single(bits) if !f32::from_bits(bits).is_finite() => Token::None,
        Token::Double(bits) if !f64::from_bits(bits).is_finite() => Token::None,
        token => token,
    }
}

/// Moves past a `RawValue`, if one is next, and returns its text.
pub(super) fn take_raw<'a>(input: &mut Input<'a>) -> Option<&'a str> {
    let mut ahead = Input(input.0.strip_prefix(&[0xa1])?);
    let text = (ahead.known_token() == Token::Text(RAW_JSON)).then(|| ahead.text().ok())??;
    *input = ahead;
    Some(text)
}

fn next_key<'a>(input: &mut Input<'a>) -> Cow<'a, str> {
    let key = input.known_value();
    match Input(key).known_token() {
        Token::Text(text) => text.into(),
        _ => AsRust(key).to_string().into(),
    }
}

/// Appends the next value as JSON text, for a `RawValue` that was not written as one.
pub(super) fn write_text(input: &mut Input, out: &mut String) -> fmt::Result {
    let token = next_token(input);
    let (open, close) = match token {
        Token::Bool(value) => return write!(out, "{value}"),
        Token::Unsigned(value) => return write!(out, "{value}"),
        Token::Negative(value) => return write!(out, "{value}"),
        Token::Single(bits) => return write!(out, "{:?}", f32::from_bits(bits)),
        Token::Double(bits) => return write!(out, "{:?}", f64::from_bits(bits)),
        Token::Text(text) => return write_string(text, out),
        Token::Bytes(bytes) => return write!(out, "{bytes:?}"),
        Token::None | Token::Unit | Token::Some => return out.write_str("null"),
        Token::Array(_) => ('[', ']'),
        Token::Map(_) => ('{', '}'),
    };
    out.push(open);
    for index in 0..token.parts() {
        let is_map = open == '{';
        if index > 0 {
            out.push(if is_map && index % 2 == 1 { ':' } else { ',' });
        }
        if is_map && index % 2 == 0 {
            write_string(&next_key(input), out)?;
        } else {
            write_text(input, out)?;
        }
    }
    out.write_char(close)
}

fn write_string(text: &str, out: &mut String) -> fmt::Result {
    out.push('"');
    text.chars().try_for_each(|next| match next {
        '"' | '\\' => write!(out, "\\{next}"),
        ..' ' => write!(out, "\\u{:04x}", u32::from(next)),
        _ => out.write_char(next),
    })?;
    out.write_char('"')
}
