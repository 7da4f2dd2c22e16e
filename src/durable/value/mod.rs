//! Values as bytes: serde's data model in a subset of CBOR (RFC 8949).
//!
//! General serde formats are lenient. They read a number as any numeric type and a list as a
//! struct, skip unknown fields, and write `Some(None)` as `None`. A log must refuse all of that,
//! and must not change with another crate's release, so the mapping is fixed here.
//!
//! `token` is the encoding, and `writer` and `reader` are serde's two sides. `order` compares and
//! hashes values, `loss` finds what a lenient type dropped, and `show` and `json` present values.

mod blank;
mod json;
mod loss;
mod order;
mod reader;
mod show;
mod token;
mod writer;

use std::fmt::{self, Display};

use serde_core::de::DeserializeOwned;
use serde_core::{Serialize, de, ser};

pub(super) use blank::blank;
pub(super) use json::AsJson;
pub(super) use order::{same, visit_sorted};
pub(super) use show::{from_first_difference, show, show_difference};
pub(super) use token::{Input, Token};

/// The most bytes in a saved flow, and so in a value.
pub(super) const MAX_BYTES: usize = 16 << 20;

/// The most levels in a value.
const MAX_DEPTH: usize = 128;

/// serde_json's `RawValue` is written as a struct with one field of this name, which holds its
/// text. It asks to be read as a newtype of this name.
const RAW_JSON: &str = "$serde_json::private::RawValue";

/// A type that a flow can log. Every owned type that serde can write and read is one, so
/// `#[derive(Serialize, Deserialize)]` is all that a type of your own needs.
///
/// ```
/// use std::collections::BTreeMap;
///
/// fn loggable<T: delimited::durable::Data>() {}
/// loggable::<Result<BTreeMap<String, u32>, String>>();
/// ```
pub trait Data: Serialize + DeserializeOwned + 'static {}

impl<T: Serialize + DeserializeOwned + 'static> Data for T {}

/// Why a value could not be written or read.
#[derive(Debug, thiserror::Error)]
pub(super) enum Misfit {
    #[error("it is larger than {MAX_BYTES} bytes")]
    TooLarge,
    #[error("{0}")]
    Reason(Box<str>),
    /// A reason that names its field already.
    #[error("{0}")]
    InField(Box<str>),
}

impl Misfit {
    #[cold]
    fn new(reason: impl Display) -> Self {
        Self::Reason(clip(reason))
    }

    /// Names the innermost field.
    #[cold]
    fn in_field(self, name: &str) -> Self {
        match self {
            Self::Reason(reason) => Self::InField(format!("{reason}, at `{}`", clip(name)).into()),
            placed => placed,
        }
    }
}

impl ser::Error for Misfit {
    fn custom<T: Display>(reason: T) -> Self {
        Self::new(reason)
    }
}

impl de::Error for Misfit {
    fn custom<T: Display>(reason: T) -> Self {
        Self::new(reason)
    }
}

/// The level inside `depth`.
#[inline]
fn deeper(depth: usize) -> Result<usize, Misfit> {
    if depth < MAX_DEPTH {
        Ok(depth + 1)
    } else {
        Err(Misfit::new(format_args!("a value is nested more than {MAX_DEPTH} levels deep")))
    }
}

/// The start of a text, short enough for an error message.
pub(super) fn clip(text: impl Display) -> Box<str> {
    struct Clipped(String);
    impl fmt::Write for Clipped {
        fn write_str(&mut self, more: &str) -> fmt::Result {
            more.chars().try_for_each(|next| {
                let is_full = self.0.len() >= 240;
                self.0.push(if is_full { '…' } else { next });
                if is_full { Err(fmt::Error) } else { Ok(()) }
            })
        }
    }
    let mut clipped = Clipped(String::new());
    let _ = fmt::write(&mut clipped, format_args!("{text}"));
    clipped.0.into()
}

/// The bytes of a value, which are well formed whatever its `Serialize` does.
pub(super) fn write(value: &(impl Serialize + ?Sized)) -> Result<Vec<u8>, Misfit> {
    let mut bytes = Vec::with_capacity(64);
    value.serialize(writer::Writer::new(&mut bytes))?;
    let mut input = Input(&bytes);
    input.value()?;
    match (input.0, bytes.len()) {
        ([], ..=MAX_BYTES) => Ok(bytes),
        ([], _) => Err(Misfit::TooLarge),
        _ => Err(Misfit::new("its `Serialize` wrote more than one value")),
    }
}

/// The bytes of a value that reads back as it was written, and the value as it is read back.
pub(super) fn write_exactly<T: Data>(value: &T) -> Result<(Vec<u8>, T), Misfit> {
    let bytes = write(value)?;
    let copy: T = reader::Reader::new(&bytes)
        .read()
        .map_err(|misfit| Misfit::new(format_args!("it cannot be read back: {misfit}")))?;
    let again = write(&copy)?;
    if same(&bytes, &again) {
        Ok((bytes, copy))
    } else {
        let [before, after] = show_difference(&bytes, &again);
        Err(Misfit::Reason(format!("{before} would be read back as {after}").into()))
    }
}

/// Reads a value, all of which must fit `T`.
#[inline]
pub(super) fn read<T: Data>(bytes: &[u8]) -> Result<T, Misfit> {
    read_with(bytes, &mut reader::Reader::new(bytes))
}

#[inline]
fn read_with<T: Data>(bytes: &[u8], reader: &mut reader::Reader) -> Result<T, Misfit> {
    let value = reader.read()?;
    if !reader.blind_parts().is_empty() {
        check_kept(bytes, reader.blind_parts(), &write(&value)?)?;
    }
    Ok(value)
}

fn check_kept(bytes: &[u8], blind: &[loss::Blind], kept: &[u8]) -> Result<(), Misfit> {
    let Some(loss::Loss { value, key }) = loss::first_loss(bytes, blind, kept) else {
        return Ok(());
    };
    let under = key.map(|key| format!(" under {}", show(key))).unwrap_or_default();
    let (lost, kept) = (show(value.0), show(kept));
    Err(Misfit::Reason(format!("it would be read as {kept}, which loses {lost}{under}").into()))
}

/// [`read`] for a host. A type that takes any value, such as JSON's, is given the value in JSON's
/// shapes if it cannot hold it as it is.
pub(super) fn read_or_approximate<T: Data>(bytes: &[u8]) -> Result<T, Misfit> {
    let mut reader = reader::Reader::new(bytes);
    read_with(bytes, &mut reader).or_else(|misfit| {
        if reader.blind_parts().is_empty() {
            return Err(misfit);
        }
        write(&AsJson(bytes)).and_then(|json| read(&json)).map_err(|_| misfit)
    })
}
