//! Finding what a type dropped or changed, in the parts of a value that it read blindly.
//!
//! Most types say what they expect, and the reader refuses anything else. But flattened, untagged
//! and internally tagged types take whatever comes into a buffer, and then pick from it by serde's
//! lenient rules. What they kept shows only when the value is written again. So the *blind* parts
//! of what was read are looked for in what is *kept*. The other parts serve only to find the way:
//! they may have been renamed, reordered or tidied.
//!
//! ```text
//! read   {"name": "Ada", "via": {"type": "Mail", "cc": "a@b"}}    `via` is a tagged enum: blind
//! kept   {"called": "Ada", "via": {"type": "Mail"}}
//! ```
//!
//! Here `name` is an alias, and holds nothing blind, so it passes. `cc` is the loss.

use super::json::take_raw;
use super::order::{Entries, MapIndex, sorted};
use super::{Input, Token};

/// If a key is not written back, its value is looked for under at most this many other keys.
const MOST_FIELDS: usize = 256;

/// A value that went to a type which did not say what it expects. None lies inside another.
#[derive(Clone, Copy)]
pub(super) struct Blind {
    /// Where it begins, as the number of bytes from there to the end.
    pub(super) bytes_left: u32,
    /// Whether it is a field that a struct did not know, and set aside for a flattened part.
    pub(super) is_set_aside: bool,
}

/// A place in what was read, and the blind parts from there on.
#[derive(Clone, Copy)]
struct Reading<'a> {
    input: Input<'a>,
    blind: &'a [Blind],
}

impl Reading<'_> {
    /// Passes the blind part that begins here, if one does.
    fn take_blind(&mut self) -> Option<Blind> {
        let (&next, rest) = self.blind.split_first()?;
        (next.bytes_left as usize == self.input.0.len()).then(|| {
            self.blind = rest;
            next
        })
    }
}

/// The first of the blind parts of `read`, or of their own parts, that `kept` lacks.
pub(super) fn first_loss<'a>(read: &'a [u8], blind: &'a [Blind], kept: &[u8]) -> Option<Loss<'a>> {
    if read == kept {
        return None;
    }
    let kept = sorted(kept);
    let mut reading = Reading { input: Input(read), blind };
    find(&MapIndex::of_all_maps(&kept), &mut reading, Some(&mut Input(&kept)), false).err()
}

pub(super) struct Loss<'a> {
    /// Where it begins.
    pub(super) value: Input<'a>,
    /// The innermost key that it lies under.
    pub(super) key: Option<&'a [u8]>,
}

/// Moves past one value, and past its counterpart in what is kept, if it has one.
fn find<'a, 'k>(
    index: &'k MapIndex<'k>,
    read: &mut Reading<'a>,
    kept: Option<&mut Input<'k>>,
    is_blind: bool,
) -> Result<(), Loss<'a>> {
    let (is_blind, value) = (is_blind | read.take_blind().is_some(), read.input);
    // A `RawValue` is written back as it is, or as the JSON that it spells.
    if is_blind && take_raw(&mut read.input).is_some() {
        kept.map(Input::known_value);
        return Ok(());
    }
    let token = read.input.known_token();
    let mut kept = kept.and_then(|kept| {
        let mut after = *kept;
        let other = after.known_token();
        if !are_alike(token, other) {
            kept.known_value();
            return None;
        }
        *kept = after;
        Some((kept, other))
    });
    match (token, &mut kept) {
        (_, None) if is_blind => Err(Loss { value, key: None }),
        (Token::Map(length), _) => {
            let entries = match kept {
                Some((kept, Token::Map(length))) => index.take_map(kept, length),
                _ => Entries::default(),
            };
            (0..length).try_for_each(|_| find_entry(index, read, entries, is_blind))
        }
        _ => (0..token.parts()).try_for_each(|_| {
            find(index, read, kept.as_mut().map(|(kept, _)| &mut **kept), is_blind)
        }),
    }
}

fn find_entry<'a, 'k>(
    index: &'k MapIndex<'k>,
    read: &mut Reading<'a>,
    entries: Entries<'k>,
    is_blind: bool,
) -> Result<(), Loss<'a>> {
    let key = read.input.known_value();
    let in_key =
        read.blind.iter().take_while(|blind| blind.bytes_left as usize > read.input.0.len());
    let in_key = in_key.count();
    read.blind = &read.blind[in_key..];
    let is_set_aside = { *read }.take_blind().is_some_and(|blind| blind.is_set_aside);
    let is_empty = matches!({ read.input }.known_token(), Token::None | Token::Unit);

    let found = match entries.get(key).or_else(|| entries.get(&sorted(key))) {
        Some(mut kept) => find(index, read, Some(&mut kept), is_blind),
        // Only an empty field can be left out with nothing lost.
        None if is_empty => {
            read.take_blind();
            read.input.known_token();
            Ok(())
        }
        None if is_blind || is_set_aside || in_key > 0 => {
            Err(Loss { value: read.input, key: None })
        }
        // The type knew this key, and writes another: it is an alias, or a key that gets tidied.
        None => {
            let start = *read;
            let mut under = |mut kept: Option<Input<'k>>| {
                *read = start;
                find(index, read, kept.as_mut(), false)
            };
            under(None).or_else(|loss| {
                let mut others = entries.values().take(MOST_FIELDS);
                if others.any(|kept| under(Some(kept)).is_ok()) { Ok(()) } else { Err(loss) }
            })
        }
    };
    found.map_err(|loss| Loss { key: loss.key.or(Some(key)), ..loss })
}

/// Whether a value with one head may have been kept as one with the other.
fn are_alike(read: Token, kept: Token) -> bool {
    // A type for any value, such as JSON's, does not keep these distinctions.
    let plain = |token| match token {
        Token::Unit => Token::None,
        Token::Single(bits) => Token::Double(f64::from(f32::from_bits(bits)).to_bits()),
        _ => token,
    };
    match (read, kept) {
        // A type that parses text may write it another way, as a time drops its `.000`.
        (Token::Map(_), Token::Map(_)) | (Token::Text(_), Token::Text(_)) => true,
        _ => plain(read) == plain(kept),
    }
}
