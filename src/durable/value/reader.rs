//! The deserializer. It gives a type only the kind of token that the type asks for.

use std::{iter, mem};

use serde_core::de::value::{BorrowedStrDeserializer, MapDeserializer};
use serde_core::de::{self, DeserializeSeed, Deserializer, Error as _, Unexpected, Visitor};

use super::loss::Blind;
use super::{Data, Input, Misfit, RAW_JSON, Token, deeper, json};

pub(super) struct Reader<'de> {
    input: Input<'de>,
    depth: usize,
    blind_parts: Vec<Blind>,
    is_in_blind_part: bool,
    /// Whether the latest key was read as the name of a field.
    read_identifier: bool,
    /// How many bytes were left at the latest value that may be for a flattened part. A struct that
    /// has one asks for a map, and yet reads the keys as names.
    flattened_at: Option<usize>,
}

impl<'de> Reader<'de> {
    #[inline]
    pub(super) fn new(bytes: &'de [u8]) -> Self {
        Self {
            input: Input(bytes),
            depth: 0,
            blind_parts: Vec::new(),
            is_in_blind_part: false,
            read_identifier: false,
            flattened_at: None,
        }
    }

    #[inline]
    pub(super) fn read<T: Data>(&mut self) -> Result<T, Misfit> {
        let value = T::deserialize(&mut *self)?;
        if self.input.0.is_empty() { Ok(value) } else { Err(Misfit::new("part of it is not read")) }
    }

    /// The parts that went to a type which did not say what it expects, in order.
    #[inline]
    pub(super) fn blind_parts(&self) -> &[Blind] {
        &self.blind_parts
    }

    /// Options and newtypes count as levels too, since a type can recurse through them alone.
    #[inline]
    fn inside<T>(
        &mut self,
        read: impl FnOnce(&mut Self) -> Result<T, Misfit>,
    ) -> Result<T, Misfit> {
        self.depth = deeper(self.depth)?;
        let result = read(self);
        self.depth -= 1;
        result
    }

    fn visit<V: Visitor<'de>>(&mut self, token: Token<'de>, to: V) -> Result<V::Value, Misfit> {
        match token {
            Token::Bool(value) => to.visit_bool(value),
            Token::Unsigned(value) => match value.try_into() {
                Ok(small) => to.visit_u64(small),
                Err(_) => to.visit_u128(value),
            },
            Token::Negative(value) => match value.try_into() {
                Ok(small) => to.visit_i64(small),
                Err(_) => to.visit_i128(value),
            },
            Token::Single(bits) => to.visit_f32(f32::from_bits(bits)),
            Token::Double(bits) => to.visit_f64(f64::from_bits(bits)),
            Token::Text(text) => to.visit_borrowed_str(text),
            Token::Bytes(bytes) => to.visit_borrowed_bytes(bytes),
            Token::None => to.visit_none(),
            Token::Unit => to.visit_unit(),
            Token::Some => self.inside(|reader| to.visit_some(reader)),
            Token::Array(length) => self.parts(length, false, |parts| to.visit_seq(parts)),
            Token::Map(length) => self.parts(length, false, |parts| to.visit_map(parts)),
        }
    }

    fn parts<T>(
        &mut self,
        length: usize,
        may_flatten: bool,
        visit: impl FnOnce(&mut PartsReader<'_, 'de>) -> Result<T, Misfit>,
    ) -> Result<T, Misfit> {
        let mut parts = PartsReader { key: self.input, reader: self, left: length, may_flatten };
        let value = visit(&mut parts)?;
        match parts.left {
            0 => Ok(value),
            left => Err(Misfit::new(format_args!("{left} of {length} elements are not read"))),
        }
    }
}

#[cold]
fn unexpected(token: Token, expected: &dyn de::Expected) -> Misfit {
    let found = match token {
        Token::Bool(value) => Unexpected::Bool(value),
        Token::Unsigned(_) | Token::Negative(_) => Unexpected::Other("integer"),
        Token::Single(bits) => Unexpected::Float(f32::from_bits(bits).into()),
        Token::Double(bits) => Unexpected::Float(f64::from_bits(bits)),
        Token::Text(_) => Unexpected::Other("string"),
        Token::Bytes(bytes) => Unexpected::Bytes(bytes),
        Token::None | Token::Some => Unexpected::Option,
        Token::Unit => Unexpected::Unit,
        Token::Array(_) => Unexpected::Seq,
        Token::Map(_) => Unexpected::Map,
    };
    Misfit::invalid_type(found, expected)
}

macro_rules! accept {
    ($($token:pat => $($method:ident($($unused:ty),*))+;)*) => {$($(
        fn $method<V: Visitor<'de>>(self, $(_: $unused,)* to: V) -> Result<V::Value, Misfit> {
            match self.input.token()? {
                token @ $token => self.visit(token, to),
                token => Err(unexpected(token, &to)),
            }
        }
    )+)*};
}

impl<'de> Deserializer<'de> for &mut Reader<'de> {
    type Error = Misfit;

    accept! {
        Token::Bool(_) => deserialize_bool();
        Token::Unsigned(_) | Token::Negative(_) =>
            deserialize_u8() deserialize_u16() deserialize_u32() deserialize_u64()
            deserialize_i8() deserialize_i16() deserialize_i32() deserialize_i64()
            deserialize_u128() deserialize_i128();
        Token::Single(_) | Token::Double(_) => deserialize_f64();
        Token::Text(_) => deserialize_char() deserialize_str() deserialize_string();
        Token::Bytes(_) => deserialize_bytes() deserialize_byte_buf();
        Token::Unit => deserialize_unit() deserialize_unit_struct(&str);
        Token::Array(_) =>
            deserialize_seq() deserialize_tuple(usize) deserialize_tuple_struct(&str, usize);
        Token::Map(_) => deserialize_struct(&str, &[&str]);
    }

    fn deserialize_identifier<V: Visitor<'de>>(self, to: V) -> Result<V::Value, Misfit> {
        self.read_identifier = true;
        self.deserialize_str(to)
    }

    fn deserialize_map<V: Visitor<'de>>(self, to: V) -> Result<V::Value, Misfit> {
        match self.input.token()? {
            Token::Map(length) => self.parts(length, true, |parts| to.visit_map(parts)),
            token => Err(unexpected(token, &to)),
        }
    }

    fn deserialize_f32<V: Visitor<'de>>(self, to: V) -> Result<V::Value, Misfit> {
        match self.input.token()? {
            Token::Single(bits) => to.visit_f32(f32::from_bits(bits)),
            Token::Double(bits) if f64::from(f64::from_bits(bits) as f32).to_bits() == bits => {
                to.visit_f32(f64::from_bits(bits) as f32)
            }
            token => Err(unexpected(token, &to)),
        }
    }

    fn deserialize_any<V: Visitor<'de>>(self, to: V) -> Result<V::Value, Misfit> {
        let bytes_left = self.input.0.len();
        let (token, is_set_aside) = (self.input.token()?, self.flattened_at == Some(bytes_left));
        let was_in_blind_part = mem::replace(&mut self.is_in_blind_part, true);
        // No leniency can misread text, so a type such as a decimal number needs no check.
        if !was_in_blind_part && (is_set_aside || !matches!(token, Token::Text(_))) {
            self.blind_parts.push(Blind { bytes_left: bytes_left as u32, is_set_aside });
        }
        let value = self.visit(token, to);
        self.is_in_blind_part = was_in_blind_part;
        value
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Misfit> {
        Err(Misfit::new("unknown field"))
    }

    fn deserialize_option<V: Visitor<'de>>(self, to: V) -> Result<V::Value, Misfit> {
        if !Token::is_needed_before(self.input.0) {
            return self.inside(|reader| to.visit_some(reader));
        }
        match self.input.token()? {
            // JSON's `null` is written as a unit, so a field may hold one for `None`.
            Token::Unit if self.depth > 0 => to.visit_none(),
            Token::Unit => Err(unexpected(Token::Unit, &to)),
            token => self.visit(token, to),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: &str,
        to: V,
    ) -> Result<V::Value, Misfit> {
        if name != RAW_JSON {
            return self.inside(|reader| to.visit_newtype_struct(reader));
        }
        let mut text = String::new();
        match json::take_raw(&mut self.input) {
            Some(raw) => text.push_str(raw),
            None => json::write_text(&mut self.input, &mut text).map_err(Misfit::new)?,
        }
        to.visit_map(MapDeserializer::new(iter::once((RAW_JSON, text))))
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        to: V,
    ) -> Result<V::Value, Misfit> {
        match self.input.token()? {
            Token::Text(name) => to.visit_enum(BorrowedStrDeserializer::new(name)),
            Token::Map(1) => self.inside(|reader| to.visit_enum(reader)),
            token => Err(unexpected(token, &to)),
        }
    }
}

/// The contents of an array or a map.
struct PartsReader<'a, 'de> {
    reader: &'a mut Reader<'de>,
    left: usize,
    /// Where the latest key begins, for errors.
    key: Input<'de>,
    /// Whether the type asked for a map, as a struct with a flattened part does.
    may_flatten: bool,
}

impl<'de> de::SeqAccess<'de> for PartsReader<'_, 'de> {
    type Error = Misfit;

    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Misfit> {
        let Some(left) = self.left.checked_sub(1) else { return Ok(None) };
        self.left = left;
        self.reader.inside(|reader| seed.deserialize(reader)).map(Some)
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.left)
    }
}

impl<'de> de::MapAccess<'de> for PartsReader<'_, 'de> {
    type Error = Misfit;

    fn next_key_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Misfit> {
        (self.key, self.reader.read_identifier) = (self.reader.input, false);
        de::SeqAccess::next_element_seed(self, seed)
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Misfit> {
        if self.may_flatten && self.reader.read_identifier {
            self.reader.flattened_at = Some(self.reader.input.0.len());
        }
        self.reader.inside(|reader| seed.deserialize(reader)).map_err(|misfit| {
            match self.key.text() {
                Ok(name) => misfit.in_field(name),
                Err(_) => misfit,
            }
        })
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.left)
    }
}

impl<'de> de::EnumAccess<'de> for &mut Reader<'de> {
    type Error = Misfit;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, Self), Misfit> {
        Ok((seed.deserialize(&mut *self)?, self))
    }
}

impl<'de> de::VariantAccess<'de> for &mut Reader<'de> {
    type Error = Misfit;

    fn unit_variant(self) -> Result<(), Misfit> {
        Err(Misfit::invalid_type(Unexpected::Other("variant with data"), &"unit variant"))
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value, Misfit> {
        seed.deserialize(self)
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, to: V) -> Result<V::Value, Misfit> {
        self.deserialize_seq(to)
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        fields: &'static [&'static str],
        to: V,
    ) -> Result<V::Value, Misfit> {
        self.deserialize_struct("", fields, to)
    }
}
