//! Comparing and showing values without their types. The order of a map's entries never counts.

use std::fmt;

use super::{Input, Misfit, Token, clip};

/// Appends a well-formed value, with the entries of each map in the order of their bytes.
pub(crate) fn write_sorted(value: &[u8], out: &mut Vec<u8>) {
    fn copy(input: &mut Input, out: &mut Vec<u8>) -> Result<(), Misfit> {
        let token = input.token()?;
        token.write(out);
        let Token::Map(length @ 2..) = token else {
            return (0..token.parts()).try_for_each(|_| copy(input, out));
        };
        let mut entries = vec![Vec::new(); length];
        for entry in &mut entries {
            copy(input, entry)?;
            copy(input, entry)?;
        }
        entries.sort_unstable();
        entries.iter().for_each(|entry| out.extend_from_slice(entry));
        Ok(())
    }
    copy(&mut Input(value), out).expect("the value is well formed");
}

fn sorted(value: &[u8]) -> Vec<u8> {
    let mut out = Vec::with_capacity(value.len());
    write_sorted(value, &mut out);
    out
}

/// Whether two well-formed values are the same.
#[inline]
pub(crate) fn same(one: &[u8], other: &[u8]) -> bool {
    one == other || (one.len() == other.len() && sorted(one) == sorted(other))
}

/// Whether all that one well-formed value says is said by another, whose maps may say more.
pub(super) fn is_within(part: &[u8], whole: &[u8]) -> bool {
    part == whole || within(&sorted(part), &sorted(whole))
}

fn within(part: &[u8], whole: &[u8]) -> bool {
    let (token, parts) = split(part);
    let (other, others) = split(whole);
    match (token, other) {
        (Token::Map(_), Token::Map(_)) => {
            let entries: Vec<_> = pairs(others).collect();
            pairs(parts).all(|(key, value)| {
                match entries.binary_search_by_key(&key, |&(key, _)| key) {
                    Ok(found) => within(value, entries[found].1),
                    Err(_) => matches!(split(value).0, Token::None | Token::Unit),
                }
            })
        }
        _ => plain(token) == plain(other) && parts.zip(others).all(|(a, b)| within(a, b)),
    }
}

/// Drops the distinctions that a type for any value, such as JSON's, does not keep.
fn plain(token: Token) -> Token {
    match token {
        Token::Unit => Token::None,
        Token::Single(bits) => Token::Double(f64::from(f32::from_bits(bits)).to_bits()),
        _ => token,
    }
}

/// The head of a well-formed value, and its parts.
fn split(value: &[u8]) -> (Token<'_>, impl Iterator<Item = &[u8]>) {
    let mut input = Input(value);
    let token = input.token().expect("the value is well formed");
    (token, (0..token.parts()).map_while(move |_| input.value().ok()))
}

fn pairs<T>(mut parts: impl Iterator<Item = T>) -> impl Iterator<Item = (T, T)> {
    std::iter::from_fn(move || parts.next().zip(parts.next()))
}

/// The start of a well-formed value, for an error message.
pub(crate) fn show(value: &[u8]) -> Box<str> {
    clip(Shown(value))
}

struct Shown<'a>(&'a [u8]);

impl fmt::Display for Shown<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (token, parts) = split(self.0);
        let (open, close, separators) = match token {
            Token::Bool(value) => return write!(f, "{value}"),
            Token::Unsigned(value) => return write!(f, "{value}"),
            Token::Negative(value) => return write!(f, "{value}"),
            Token::Single(bits) => return write!(f, "{:?}", f32::from_bits(bits)),
            Token::Double(bits) => return write!(f, "{:?}", f64::from_bits(bits)),
            Token::Text(text) => return write!(f, "{text:?}"),
            Token::Bytes(bytes) => return write!(f, "b\"{}\"", bytes.escape_ascii()),
            Token::None => return f.write_str("None"),
            Token::Unit => return f.write_str("()"),
            Token::Some => ("Some(", ")", [", "; 2]),
            Token::Array(_) => ("[", "]", [", "; 2]),
            Token::Map(_) => ("{", "}", [", ", ": "]),
        };
        f.write_str(open)?;
        for (index, part) in parts.enumerate() {
            write!(f, "{}{}", if index == 0 { "" } else { separators[index % 2] }, Shown(part))?;
        }
        f.write_str(close)
    }
}
