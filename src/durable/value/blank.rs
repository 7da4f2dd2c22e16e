//! Making a value of a type out of nothing, for a destructor that can be neither served nor left.

use serde_core::de::value::{MapDeserializer, SeqDeserializer, StrDeserializer};
use serde_core::de::{self, DeserializeSeed, Deserializer, IntoDeserializer, Visitor};
use std::iter;

use super::{Data, Misfit, deeper};

/// The emptiest `T`: zeros, `None`, empty collections and first variants. Ones, if it refuses
/// zeros.
pub(crate) fn blank<T: Data>() -> Option<T> {
    (0..=1).find_map(|number| T::deserialize(Blank { number, depth: 0 }).ok())
}

#[derive(Clone, Copy)]
struct Blank {
    number: u8,
    depth: usize,
}

impl Blank {
    fn part(self) -> Result<Self, Misfit> {
        Ok(Self { depth: deeper(self.depth)?, ..self })
    }

    fn parts<'de, V: Visitor<'de>>(self, count: usize, to: V) -> Result<V::Value, Misfit> {
        to.visit_seq(SeqDeserializer::new(iter::repeat_n(self.part()?, count)))
    }
}

macro_rules! give {
    (
        $blank:ident, $to:ident;
        $($($method:ident($($name:tt: $type:ty),*))+ => $value:expr;)*
    ) => {$($(
        fn $method<V: Visitor<'de>>($blank, $($name: $type,)* $to: V) -> Result<V::Value, Misfit> {
            $value
        }
    )+)*};
}

impl<'de> Deserializer<'de> for Blank {
    type Error = Misfit;

    give! { self, to;
        deserialize_any() deserialize_ignored_any() deserialize_unit()
        deserialize_unit_struct(_: &str) => to.visit_unit();
        deserialize_u8() deserialize_u16() deserialize_u32() deserialize_u64() deserialize_u128()
        deserialize_i8() deserialize_i16() deserialize_i32() deserialize_i64() deserialize_i128()
        deserialize_f32() deserialize_f64() => to.visit_u8(self.number);
        deserialize_bool() => to.visit_bool(false);
        deserialize_char() => to.visit_char('\0');
        deserialize_str() deserialize_string() deserialize_identifier() => to.visit_str("");
        deserialize_bytes() deserialize_byte_buf() => to.visit_bytes(&[]);
        deserialize_option() => to.visit_none();
        deserialize_seq() => self.parts(0, to);
        deserialize_map() => to.visit_map(MapDeserializer::new(iter::empty::<(Self, Self)>()));
        deserialize_newtype_struct(_: &str) => to.visit_newtype_struct(self.part()?);
        deserialize_tuple(count: usize) deserialize_tuple_struct(_: &str, count: usize)
            => self.parts(count, to);
        deserialize_struct(_: &str, fields: &[&str]) => self.parts(fields.len(), to);
        deserialize_enum(_: &str, names: &'static [&'static str])
            => to.visit_enum(Variant(names.first().unwrap_or(&""), self.part()?));
    }
}

impl IntoDeserializer<'_, Misfit> for Blank {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

struct Variant(&'static str, Blank);

impl<'de> de::EnumAccess<'de> for Variant {
    type Error = Misfit;
    type Variant = Blank;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, Blank), Misfit> {
        Ok((seed.deserialize(StrDeserializer::<Misfit>::new(self.0))?, self.1))
    }
}

impl<'de> de::VariantAccess<'de> for Blank {
    type Error = Misfit;

    fn unit_variant(self) -> Result<(), Misfit> {
        Ok(())
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value, Misfit> {
        seed.deserialize(self)
    }

    give! { self, to;
        tuple_variant(count: usize) => self.parts(count, to);
        struct_variant(fields: &[&str]) => self.parts(fields.len(), to);
    }
}
