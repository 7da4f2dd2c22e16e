//! Values in error messages.

use std::fmt::{self, Write};

use super::order::sorted;
use super::{Input, Token, clip};

/// Two values that are both shown in this many bytes are shown whole.
const SHORT: usize = 60;

/// How much of two texts is shown before their first difference.
const LEAD: usize = 16;

/// The start of the well-formed value that `value` begins with.
pub(crate) fn show(value: &[u8]) -> Box<str> {
    clip(AsRust(value))
}

/// All of the well-formed value that some bytes begin with, much as Rust would write it.
pub(super) struct AsRust<'a>(pub(super) &'a [u8]);

impl fmt::Display for AsRust<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_value(&mut Input(self.0), f)
    }
}

fn write_value(input: &mut Input, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let token = input.known_token();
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
    for index in 0..token.parts() {
        f.write_str(if index == 0 { "" } else { separators[index % 2] })?;
        write_value(input, f)?;
    }
    f.write_str(close)
}

/// Two well-formed values that are not the same, each shown so that the difference can be seen:
/// whole if they are short, and otherwise as the first part that differs, with the way to it.
#[cold]
pub(crate) fn show_difference(one: &[u8], other: &[u8]) -> [String; 2] {
    let whole = [one, other].map(|value| String::from(show(value)));
    if whole[0] != whole[1] && whole.iter().all(|side| side.len() <= SHORT) {
        return whole;
    }
    let (one, other, mut way) = (sorted(one), sorted(other), Vec::new());
    let sides = first_difference(&mut Input(&one), &mut Input(&other), &mut way).unwrap_or(whole);
    if way.is_empty() {
        return sides;
    }
    let way: String = way.into_iter().rev().collect();
    let cut = (way.len().saturating_sub(2 * SHORT)..).find(|&at| way.is_char_boundary(at));
    let way = &way[cut.unwrap_or_default()..];
    sides.map(|side| format!("{side} at `{}{way}`", if cut == Some(0) { "" } else { "…" }))
}

/// Compares the next value of each side. The `way` to a difference is added innermost first.
fn first_difference<'a>(
    one: &mut Input<'a>,
    other: &mut Input<'a>,
    way: &mut Vec<String>,
) -> Option<[String; 2]> {
    let starts = [one.0, other.0];
    let lone = |side: usize, value: &[u8]| {
        [0, 1].map(|each| if each == side { show(value).into() } else { "nothing".to_owned() })
    };
    match (one.known_token(), other.known_token()) {
        (Token::Some, Token::Some) => first_difference(one, other, way),
        (Token::Array(ones), Token::Array(others)) => (0..ones.max(others)).find_map(|index| {
            let sides = match (index < ones, index < others) {
                (true, true) => first_difference(one, other, way)?,
                (true, false) => lone(0, one.0),
                (false, _) => lone(1, other.0),
            };
            way.push(format!("[{index}]"));
            Some(sides)
        }),
        (Token::Map(ones), Token::Map(others)) => (0..ones.max(others)).find_map(|index| {
            let ours = (index < ones).then(|| one.known_value());
            let theirs = (index < others).then(|| other.known_value());
            // Both are sorted, so the lesser of two keys is missing from the other side.
            let key = ours.into_iter().chain(theirs).min()?;
            let sides = match (ours == Some(key), theirs == Some(key)) {
                (true, true) => first_difference(one, other, way)?,
                (true, false) => lone(0, one.0),
                (false, _) => lone(1, other.0),
            };
            way.push(match Input(key).known_token() {
                Token::Text(name) => format!(".{}", clip(name.escape_debug())),
                _ => format!("[{}]", show(key)),
            });
            Some(sides)
        }),
        (ours, theirs) if ours == theirs => None,
        (Token::Text(ours), Token::Text(theirs)) => {
            let [(cut, ours), (_, theirs)] = from_first_difference(ours, theirs);
            Some([ours, theirs].map(|text| clip(format_args!("{cut}{text:?}")).into()))
        }
        (Token::Bytes(ours), Token::Bytes(theirs)) => {
            let start = common_start(ours, theirs);
            way.push(format!("[{start}..]"));
            let rest = |bytes: &[u8]| clip(format_args!("b\"{}\"", bytes[start..].escape_ascii()));
            Some([ours, theirs].map(|bytes| rest(bytes).into()))
        }
        (ours, theirs) => {
            let mut sides = starts.map(|value| String::from(show(value)));
            // Two floats can look alike, and differ in width or in the bits of a NaN.
            if sides[0] == sides[1] {
                for (side, token) in sides.iter_mut().zip([ours, theirs]) {
                    _ = match token {
                        Token::Single(bits) => write!(side, " (the `f32` {bits:#x})"),
                        Token::Double(bits) => write!(side, " (the `f64` {bits:#x})"),
                        _ => Ok(()),
                    };
                }
            }
            Some(sides)
        }
    }
}

fn common_start(one: &[u8], other: &[u8]) -> usize {
    one.iter().zip(other).take_while(|(ours, theirs)| ours == theirs).count()
}

/// Two texts, less most of a long start that they share. Each has "…" beside it if it is cut.
pub(crate) fn from_first_difference<'a>(
    one: &'a str,
    other: &'a str,
) -> [(&'static str, &'a str); 2] {
    let shared = common_start(one.as_bytes(), other.as_bytes());
    let start = if shared > SHORT { shared - LEAD } else { 0 };
    let start = (0..=start).rfind(|&at| one.is_char_boundary(at)).unwrap_or_default();
    [one, other].map(|text| (if start == 0 { "" } else { "…" }, &text[start..]))
}
