//! The serializer.

use std::any;
use std::ops::Range;

use serde_core::ser::{self, Serialize, Serializer};

use super::{Input, MAX_BYTES, Misfit, Token, deeper};

type Written = Result<(), Misfit>;
type Opened<'a> = Result<PartsWriter<'a>, Misfit>;

/// Appends one value.
pub(super) struct Writer<'a> {
    out: &'a mut Vec<u8>,
    depth: usize,
}

impl<'a> Writer<'a> {
    #[inline]
    pub(super) fn new(out: &'a mut Vec<u8>) -> Self {
        Self { out, depth: 0 }
    }

    #[inline]
    fn put(self, token: Token) -> Written {
        token.write(self.out);
        Ok(())
    }

    /// A writer for one part of this value.
    #[inline]
    fn part(&mut self) -> Result<Writer<'_>, Misfit> {
        if self.out.len() > MAX_BYTES {
            return Err(Misfit::TooLarge);
        }
        Ok(Writer { out: self.out, depth: deeper(self.depth)? })
    }

    /// A writer for the contents of a variant.
    #[inline]
    fn variant(self, name: &str) -> Result<Self, Misfit> {
        Token::Map(1).write(self.out);
        Token::Text(name).write(self.out);
        Ok(Self { out: self.out, depth: deeper(self.depth)? })
    }

    /// Writes the head for the `expected` number of parts. It is corrected if that proves wrong.
    #[inline]
    fn open(self, head: fn(usize) -> Token<'static>, expected: Option<usize>) -> Opened<'a> {
        let (start, expected) = (self.out.len(), expected.unwrap_or(0));
        head(expected).write(self.out);
        Ok(PartsWriter { head_at: start..self.out.len(), writer: self, head, expected, count: 0 })
    }
}

macro_rules! write_as {
    ($($method:ident($value:ident: $type:ty) => $token:expr;)*) => {$(
        #[inline]
        fn $method(self, $value: $type) -> Written {
            self.put($token)
        }
    )*};
}

#[inline]
fn signed(value: i128) -> Token<'static> {
    u128::try_from(value).map_or(Token::Negative(value), Token::Unsigned)
}

impl<'a> Serializer for Writer<'a> {
    type Ok = ();
    type Error = Misfit;
    type SerializeSeq = PartsWriter<'a>;
    type SerializeTuple = PartsWriter<'a>;
    type SerializeTupleStruct = PartsWriter<'a>;
    type SerializeTupleVariant = PartsWriter<'a>;
    type SerializeMap = PartsWriter<'a>;
    type SerializeStruct = PartsWriter<'a>;
    type SerializeStructVariant = PartsWriter<'a>;

    write_as! {
        serialize_bool(value: bool) => Token::Bool(value);
        serialize_u8(value: u8) => Token::Unsigned(value.into());
        serialize_u16(value: u16) => Token::Unsigned(value.into());
        serialize_u32(value: u32) => Token::Unsigned(value.into());
        serialize_u64(value: u64) => Token::Unsigned(value.into());
        serialize_u128(value: u128) => Token::Unsigned(value);
        serialize_i8(value: i8) => signed(value.into());
        serialize_i16(value: i16) => signed(value.into());
        serialize_i32(value: i32) => signed(value.into());
        serialize_i64(value: i64) => signed(value.into());
        serialize_i128(value: i128) => signed(value);
        serialize_f32(value: f32) => Token::Single(value.to_bits());
        serialize_f64(value: f64) => Token::Double(value.to_bits());
        serialize_char(value: char) => Token::Text(value.encode_utf8(&mut [0; 4]));
        serialize_str(value: &str) => Token::Text(value);
        serialize_bytes(value: &[u8]) => Token::Bytes(value);
        serialize_unit_struct(_name: &'static str) => Token::Unit;
    }

    fn serialize_unit(self) -> Written {
        self.put(Token::Unit)
    }

    fn serialize_none(self) -> Written {
        self.put(Token::None)
    }

    fn serialize_some<T: Serialize + ?Sized>(mut self, value: &T) -> Written {
        let start = self.out.len();
        value.serialize(self.part()?)?;
        if Token::is_needed_before(&self.out[start..]) {
            let value = self.out.split_off(start);
            Token::Some.write(self.out);
            self.out.extend(value);
        }
        Ok(())
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(mut self, _: &str, value: &T) -> Written {
        value.serialize(self.part()?)
    }

    fn serialize_unit_variant(self, _: &str, _: u32, name: &str) -> Written {
        self.put(Token::Text(name))
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &str,
        _: u32,
        name: &str,
        value: &T,
    ) -> Written {
        value.serialize(self.variant(name)?)
    }

    fn serialize_tuple_variant(self, _: &str, _: u32, name: &str, length: usize) -> Opened<'a> {
        self.variant(name)?.open(Token::Array, Some(length))
    }

    fn serialize_struct_variant(self, _: &str, _: u32, name: &str, length: usize) -> Opened<'a> {
        self.variant(name)?.open(Token::Map, Some(length))
    }

    fn serialize_seq(self, length: Option<usize>) -> Opened<'a> {
        self.open(Token::Array, length)
    }

    fn serialize_tuple(self, length: usize) -> Opened<'a> {
        self.open(Token::Array, Some(length))
    }

    fn serialize_tuple_struct(self, _: &str, length: usize) -> Opened<'a> {
        self.open(Token::Array, Some(length))
    }

    fn serialize_map(self, length: Option<usize>) -> Opened<'a> {
        self.open(Token::Map, length)
    }

    fn serialize_struct(self, _: &str, length: usize) -> Opened<'a> {
        self.open(Token::Map, Some(length))
    }

    /// Sorts a `HashSet`, whose order differs in every copy. serde presents it as a list, so only
    /// its type's name tells. Were it missed, it would be refused as not reading back the same.
    fn collect_seq<I: IntoIterator<Item: Serialize>>(self, items: I) -> Written {
        let mut items = items.into_iter();
        let mut parts = self.open(Token::Array, Some(items.size_hint().0))?;
        items.try_for_each(|item| parts.add(&item))?;
        if any::type_name::<I>().split('<').next().is_some_and(|path| path.ends_with("::HashSet")) {
            parts.sort()?;
        }
        parts.close()
    }
}

/// An array or a map. Its parts are counted, so a length need not be known beforehand.
pub(super) struct PartsWriter<'a> {
    writer: Writer<'a>,
    head: fn(usize) -> Token<'static>,
    head_at: Range<usize>,
    /// What the head says so far.
    expected: usize,
    count: usize,
}

impl PartsWriter<'_> {
    #[inline]
    fn add<T: Serialize + ?Sized>(&mut self, value: &T) -> Written {
        self.count += 1;
        value.serialize(self.writer.part()?)
    }

    fn sort(&mut self) -> Written {
        let unsorted = self.writer.out.split_off(self.head_at.end);
        let mut input = Input(&unsorted);
        let mut items = (0..self.count).map(|_| input.value()).collect::<Result<Vec<_>, _>>()?;
        items.sort_unstable();
        items.iter().for_each(|item| self.writer.out.extend_from_slice(item));
        Ok(())
    }

    fn close(self) -> Written {
        if self.count != self.expected {
            let mut head = Vec::new();
            (self.head)(self.count).write(&mut head);
            self.writer.out.splice(self.head_at, head);
        }
        Ok(())
    }
}

macro_rules! parts_as {
    ($($trait:ident::$method:ident($($name:ident)?);)*) => {$(
        impl ser::$trait for PartsWriter<'_> {
            type Ok = ();
            type Error = Misfit;

            fn $method<T: Serialize + ?Sized>(
                &mut self,
                $($name: &'static str,)?
                value: &T,
            ) -> Written {
                $(Token::Text($name).write(self.writer.out);)?
                self.add(value)$(.map_err(|misfit| misfit.in_field($name)))?
            }

            fn end(self) -> Written {
                self.close()
            }
        }
    )*};
}

parts_as! {
    SerializeSeq::serialize_element();
    SerializeTuple::serialize_element();
    SerializeTupleStruct::serialize_field();
    SerializeTupleVariant::serialize_field();
    SerializeStruct::serialize_field(name);
    SerializeStructVariant::serialize_field(name);
}

impl ser::SerializeMap for PartsWriter<'_> {
    type Ok = ();
    type Error = Misfit;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Written {
        key.serialize(self.writer.part()?)
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Written {
        self.add(value)
    }

    fn end(self) -> Written {
        self.close()
    }
}
