//! Types that take any value, beside types that say what they expect.

use std::collections::{BTreeMap, BTreeSet};

use chrono::{DateTime, Utc};
use delimited::durable::{Flow, ask, step};
use delimited::{dlet, dref, dynvar};
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use serde_json::{Value, json};

use crate::{answered, done, flow, number, play, refused, waiting};

macro_rules! data {
    ($($item:item)*) => {$(#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)] $item)*};
}

data! {
    struct Order<T> {
        #[serde(alias = "extra")] more: T,
        #[serde(alias = "name")] called: String,
        at: DateTime<Utc>,
        tags: BTreeSet<u32>,
    }
    #[serde(tag = "type")]
    enum Tagged { #[serde(alias = "Post")] Mail { to: Option<String>, at: Option<DateTime<Utc>> } }
}

const TIME: &str = "1970-01-01T00:00:07.000Z";

fn order(key: &str, more: Value) -> Value {
    json!({ key: more, "name": "Ada", "at": TIME, "tags": [3, 1, 2, 1] })
}

#[test]
fn a_field_that_takes_any_value_leaves_its_siblings_as_lenient_as_ever() {
    fn expected<T>(more: T) -> Order<T> {
        Order { more, called: "Ada".into(), at: TIME.parse().unwrap(), tags: [1, 2, 3].into() }
    }
    for key in ["more", "extra"] {
        let any = json!({ "b": [1, null], "a": 0.5 });
        assert_eq!(answered(&order(key, any.clone())), Ok(expected(any)));
        assert_eq!(answered(&order(key, json!("1.50"))), Ok(expected(Decimal::new(150, 2))));
        let prices = BTreeSet::from([1, 2].map(Decimal::from));
        assert_eq!(answered(&order(key, json!(["2", "1"]))), Ok(expected(prices)));
        let mail = Tagged::Mail { to: None, at: TIME.parse().ok() };
        assert_eq!(
            answered(&order(key, json!({ "type": "Post", "at": TIME }))),
            Ok(expected(mail))
        );
    }
    let by_time = answered::<BTreeMap<DateTime<Utc>, Value>>(&json!({ TIME: [1] }));
    assert_eq!(by_time, Ok([(TIME.parse().unwrap(), json!([1]))].into()));
}

#[test]
fn a_stored_flow_resumes_after_a_rename_beside_such_a_field() {
    data! {
        struct Old { name: String, price: Decimal, raw: Value }
        struct New { #[serde(alias = "name")] called: String, price: Decimal, raw: Value }
    }
    let old = flow(|()| {
        step("s", |_| Old { name: "tea".into(), price: 2.into(), raw: json!([1]) });
        number("q");
    });
    let new = flow(|()| (step::<New>("s", |_| unreachable!()), number("q")).0);
    let expected = New { called: "tea".into(), price: 2.into(), raw: json!([1]) };
    assert_eq!(done(new.resume(&waiting(play(&old, &[])), &0)), expected);
}

#[test]
fn what_a_buffering_type_would_lose_is_still_found_and_named() {
    for key in ["more", "extra"] {
        let answer = order(key, json!([{ "type": "Mail" }, { "type": "Mail", "cc": "a@b" }]));
        let error = refused(answered::<Order<Vec<Tagged>>>(&answer), ["which loses"]);
        assert!(
            key == "extra" || error.to_string().contains(r#"loses "a@b" under "cc""#),
            "{error}"
        );
    }
    data! {
        struct Flat { #[serde(alias = "number")] id: u32, #[serde(flatten)] rest: Rest }
        struct Rest { #[serde(default)] email: String }
    }
    assert_eq!(answered::<Flat>(&json!({ "number": 1, "email": "a@b" })).unwrap().id, 1);
    refused(answered::<Flat>(&json!({ "id": 1, "mail": "a@b" })), [r#"loses "a@b" under "mail""#]);
}

#[test]
fn raw_json_is_kept_as_it_is_spelled_on_every_route() {
    const TEXT: &str = r#"{ "b": 1.50,  "a": [] }"#;
    fn raw() -> Box<RawValue> {
        RawValue::from_string(TEXT.into()).unwrap()
    }
    dynvar! { static RAW: Box<RawValue>; }
    let flow = Flow::new("flow", |argument: Box<RawValue>| {
        let (imported, result) = (dref(RAW), step("s", |_| Some(raw())).unwrap());
        let all = [argument, imported, result, ask("typed", &[raw()]), ask("json", &raw())];
        number("last");
        all.map(|raw| raw.get().to_owned())
    });
    let flow = flow.import("raw", RAW);
    let saved = waiting(dlet(RAW, raw(), || flow.start("run", &raw())));
    assert_eq!(saved.question(), Ok(json!([{ "a": [], "b": 1.5 }])));
    let saved = waiting(flow.resume(&saved, &raw()));
    assert_eq!(saved.question::<Box<RawValue>>().unwrap().get(), TEXT);
    let saved = waiting(flow.resume_from(&saved, &*raw()));
    assert_eq!(done(flow.resume(&saved, &0)), [TEXT; 5]);
}

#[test]
fn any_other_value_can_be_read_as_raw_json() {
    let value =
        json!({ "text": "\"\\\n\u{1}é", "numbers": [-1, 1e300, 0.5], "none": null, "empty": {} });
    let raw = answered::<Box<RawValue>>(&value).unwrap();
    assert_eq!(serde_json::from_str::<Value>(raw.get()).unwrap(), value);
}

#[test]
fn a_null_that_its_field_does_not_write_again_is_no_loss() {
    data! {
        struct Sparse { id: u32, #[serde(default, skip_serializing_if = "Value::is_null")] more: Value }
    }
    let expected = Sparse { id: 1, more: Value::Null };
    assert_eq!(answered(&json!({ "id": 1, "more": null })), Ok(expected));
}
