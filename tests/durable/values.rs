//! What a log can hold, and what it refuses to write or to read.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::fmt::Debug;
use std::net::IpAddr;
use std::time::Duration;

use delimited::durable::{Data, Error, Flow, ask, step};
use serde::{Deserialize, Serialize, Serializer};
use serde_json::{Value, json};

use crate::{answered, done, flow, number, play, refused, waiting};

/// The value as a flow has it in a replay, after it has been an argument and a step's result.
fn logged<T: Data + Clone>(value: &T) -> Result<T, Error> {
    let flow = Flow::new("flow", |value: T| (step("copy", |_| value.clone()), number("go")).0);
    flow.start("run", value).map(|outcome| done(flow.resume(&waiting(Ok(outcome)), &0)))
}

#[track_caller]
fn is_kept<T: Data + Clone + PartialEq + Debug>(value: T) {
    assert_eq!(logged(&value), Ok(value));
}

macro_rules! data {
    ($($item:item)*) => {$(#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)] $item)*};
}

data! {
    struct Person { name: String, email: Option<String> }
    enum Shape { Dot, Circle(u32), Line(u32, u32), Box { wide: u32 } }
    #[serde(tag = "type")]
    enum Tagged { Person { name: String, email: Option<String> }, Weight { kilos: f64 } }
    #[serde(untagged)]
    enum Untagged { Address(IpAddr), Maybe(Option<Option<()>>) }
    struct Flat { id: u32, #[serde(flatten)] person: Person }
    struct Chain(Option<Box<Chain>>);
}

#[test]
fn numbers_are_kept_to_the_bit() {
    for shift in 0..128 {
        is_kept([1_u128 << shift, (1 << shift) - 1, u128::MAX >> shift]);
        is_kept([i128::MIN >> shift, (i128::MIN >> shift).saturating_sub(1), i128::MAX >> shift]);
    }
    for bits in [f64::NAN.to_bits() + 5, (-0.0_f64).to_bits(), f64::INFINITY.to_bits(), 1] {
        let floats = (Some(f64::from_bits(bits)), f32::from_bits((bits >> 32) as u32));
        let (double, single) = logged(&floats).unwrap();
        assert_eq!((double.unwrap().to_bits(), single.to_bits()), (bits, (bits >> 32) as u32));
    }
}

#[test]
fn every_shape_of_serdes_model_is_kept() {
    is_kept([None, Some(None), Some(Some(None)), Some(Some(Some(())))]);
    is_kept([Shape::Dot, Shape::Circle(1), Shape::Line(2, 3), Shape::Box { wide: 4 }]);
    is_kept((String::from("\0é\u{10ffff}"), 'ß', std::ffi::CString::from(c"bytes"), Duration::MAX));
    is_kept(BTreeMap::from([((1, true), Ok(())), ((2, false), Err(-1))]));
    is_kept((0..40).map(|n| (n, (0..n).collect())).collect::<HashMap<u32, HashSet<u32>>>());
    [0, 23, 24, 255, 256, 65_535, 65_536].into_iter().for_each(|n| is_kept(vec![Some(7_u8); n]));
    is_kept(json!({ "a": [1, -2, 0.5, null, "x"], "b": {} }));
}

#[test]
fn serdes_buffering_attributes_work() {
    is_kept([Tagged::Person { name: "Ada".into(), email: None }, Tagged::Weight { kilos: 0.1 }]);
    is_kept([Untagged::Address([127, 0, 0, 1].into()), Untagged::Maybe(Some(Some(())))]);
    is_kept(Flat { id: 1, person: Person { name: "Ada".into(), email: Some("a@b".into()) } });
}

#[test]
fn a_value_that_would_come_back_different_is_refused_when_it_is_written() {
    data! {
        #[serde(untagged)]
        enum Amount { Rough(f32), Exact(f64) }
        struct OneWay { #[serde(skip_deserializing)] count: u32 }
        struct Huge { #[serde(flatten)] rest: BTreeMap<String, u128> }
    }
    let error = refused(logged(&Amount::Exact(0.123_456_789)), ["cannot log the argument"]);
    assert!(matches!(error, Error::Unwritable { .. }));
    refused(logged(&OneWay { count: 1 }), ["cannot be read back", "`count`"]);
    refused(logged(&Huge { rest: [("n".into(), u128::MAX)].into() }), ["cannot be read back"]);

    let rounding = flow(|()| step("weigh", |_| Amount::Exact(0.123_456_789)));
    refused(
        play(&rounding, &[]),
        ["the result of step `weigh`", "0.123456789 would be read back as"],
    );
}

#[test]
fn a_skipped_field_is_absent_in_the_first_run_as_in_a_replay() {
    data! { struct Cached { #[serde(skip)] cache: u32 } }
    assert_eq!(done(play(&flow(|()| step("s", |_| Cached { cache: 5 }).cache), &[])), 0);
}

#[test]
fn a_serialize_that_fails_or_misbehaves_is_refused() {
    struct KeyAlone;
    impl Serialize for KeyAlone {
        fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
            use serde::ser::SerializeMap;
            let mut map = to.serialize_map(None)?;
            map.serialize_key("key")?;
            map.end()
        }
    }
    refused(answered::<u32>(&KeyAlone), ["cannot log the answer"]);
    let before_1970 =
        flow(|()| ask::<()>("when", &(std::time::UNIX_EPOCH - Duration::from_secs(1))));
    refused(play(&before_1970, &[]), ["cannot log question `when`", "UNIX_EPOCH"]);
}

#[test]
fn a_renamed_or_removed_field_is_refused_under_every_attribute() {
    let renamed = |mut value: Value| {
        value["name"] = json!("Ada");
        value["mail"] = json!("a@b");
        value
    };
    refused(answered::<Person>(&renamed(json!({}))), ["unknown field, at `mail`"]);
    refused(answered::<Tagged>(&renamed(json!({ "type": "Person" }))), ["would be read as"]);
    refused(answered::<Flat>(&renamed(json!({ "id": 1 }))), ["would be read as"]);
}

#[test]
fn no_kind_of_value_is_taken_for_another() {
    let wrong = [
        answered::<f64>(&1).err(),
        answered::<u32>(&1.0).err(),
        answered::<f32>(&0.1_f64).err(),
        answered::<bool>(&1).err(),
        answered::<char>("ab").err(),
        answered::<String>(c"bytes").err(),
        answered::<Option<u32>>(&()).err(),
        answered::<Option<u32>>(&Some(None::<u32>)).err(),
        answered::<u32>(&None::<u32>).err(),
        answered::<(u32, u32)>(&[1, 2, 3]).err(),
        answered::<Person>(&("Ada", "a@b")).err(),
        answered::<Person>(&BTreeMap::from([(0, "Ada")])).err(),
        answered::<Shape>(&0).err(),
        answered::<Shape>("Circle").err(),
        answered::<Shape>(&json!({ "Dot": 1 })).err(),
        answered::<Tagged>(&json!({ "type": "Weight", "kilos": u64::MAX })).err(),
        answered::<Chain>(&1).err(),
    ];
    for (index, error) in wrong.iter().enumerate() {
        assert!(matches!(error, Some(Error::WrongAnswer { .. })), "{index}: {error:?}");
    }
}

#[test]
fn a_type_may_change_in_ways_that_lose_nothing() {
    data! {
        enum Reordered { New, Circle(u64), Dot }
        struct Grown {
            #[serde(default)] age: u32,
            #[serde(alias = "name")] called: String,
            email: Option<String>,
        }
    }
    let shapes = answered(&[Shape::Dot, Shape::Circle(1)]);
    assert_eq!(shapes, Ok([Reordered::Dot, Reordered::Circle(1)]));
    let grown = answered(&Person { name: "Ada".into(), email: None });
    assert_eq!(grown, Ok(Grown { age: 0, called: "Ada".into(), email: None }));
    assert_eq!(
        answered(&(1_u8, 0.5_f64, 0.1_f32, 2)),
        Ok((1_i64, 0.5_f32, 0.1_f32.into(), Some(2))) as Result<(_, _, f64, _), _>
    );
}

#[test]
fn a_host_that_knows_only_json_can_show_questions_and_give_answers() {
    let flow = flow(|()| ask::<(Person, Tagged)>("who", &(Shape::Line(1, 2), None::<u8>, 0.5_f32)));
    let saved = waiting(play(&flow, &[]));
    assert_eq!(saved.question(), Ok(json!([{ "Line": [1, 2] }, null, 0.5])));
    let answer =
        json!([{ "name": "A", "email": null }, { "type": "Person", "name": "B", "email": null }]);
    let (person, tagged) = done(flow.resume(&saved, &answer));
    assert_eq!(person, Person { name: "A".into(), email: None });
    assert_eq!(tagged, Tagged::Person { name: "B".into(), email: None });
}

#[test]
fn a_value_may_be_128_levels_deep_and_no_more() {
    let nested = |levels| (0..levels).fold(json!(0), |inner, _| json!([inner]));
    is_kept(nested(128));
    refused(logged(&nested(129)), ["more than 128 levels"]);
    let chain = |links| (0..links).fold(Chain(None), |inner, _| Chain(Some(Box::new(inner))));
    is_kept(chain(60));
    refused(logged(&chain(70)), ["more than 128 levels"]);
}

#[test]
fn an_error_quotes_only_the_start_of_a_long_value() {
    let error = refused(answered::<Shape>(&"x".repeat(100_000)), ["unknown variant `xxx", "…"]);
    assert!(error.to_string().len() < 500);
}
