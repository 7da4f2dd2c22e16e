//! Looking at a stored flow without its code.

use std::collections::BTreeMap;
use std::ops::ControlFlow::Continue;

use delimited::durable::{EntryKind, Flow, Saved, ask, step, step_with};
use serde::Serialize;
use serde_json::value::RawValue;
use serde_json::{Value, json};

use crate::samples::{ORDER, VALUES};
use crate::shapes::Shapes;
use crate::{flow, number, play, refused, waiting};

fn log_of(saved: &Saved) -> Value {
    saved
        .entries()
        .map(|entry| json!([entry.turn(), entry.kind(), entry.name(), entry.value()]))
        .collect()
}

#[test]
fn every_kind_of_entry_has_its_turn_name_and_value() {
    let saved = Saved::from_bytes(ORDER).unwrap();
    let expected = json!([
        [0, "import", "currency", "GBP"],
        [0, "argument", "", "tea"],
        [0, "step", "price", 12],
        [0, "question", "count", "tea"],
        [1, "unbound", "currency", null],
        [1, "answer", "", 2],
        [1, "patch", "postage", null],
        [1, "step", "postage", 3],
        [1, "question", "payment", { "count": 2, "total": 27 }],
    ]);
    assert_eq!(log_of(&saved), expected);
    let last = saved.entries().last().unwrap();
    assert_eq!((last.kind(), last.turn()), (EntryKind::Question, saved.turn()));
    assert_eq!(format!("{last:?}"), r#"Entry { turn: 1, kind: Question, name: "payment", .. }"#);
}

#[test]
fn a_step_has_the_name_that_the_flow_gave_it() {
    let flow = flow(|()| (step_with("a\0b", &1, |_| ()), step("c\0d", |_| ()), number("q")));
    let saved = waiting(play(&flow, &[]));
    assert_eq!(
        saved.entries().map(|entry| entry.name()).collect::<Vec<_>>(),
        ["", "a\0b", "c\0d", "q"]
    );
}

#[test]
fn a_looping_flow_has_its_present_round_only() {
    let flow = Flow::looping("flow", |()| (number("a"), number("b"), Continue::<(), ()>(())).2);
    let expected = json!([
        [2, "argument", "", null],
        [2, "question", "a", null],
        [3, "answer", "", 7],
        [3, "question", "b", null],
    ]);
    assert_eq!(log_of(&waiting(play(&flow, &[5, 6, 7]))), expected);
}

#[test]
fn every_kind_of_value_has_a_shape_in_json() {
    let saved = Saved::from_bytes(VALUES).unwrap();
    let (big, least) = (u128::MAX.to_string(), i128::MIN.to_string());
    let expected = json!({
        "integers": [23, 24, u16::MAX, u32::MAX, u64::MAX, big, -1, i64::MIN, least],
        "floats": [0.1_f32, null],
        "strings": ["é", "text", b"bytes"],
        "options": [null, null, null],
        "variants": ["Cash", { "Card": { "digits": 1 } }, { "Voucher": "v" }, { "Split": [1, 2] }],
        "map": { "-1": false, "1": true },
        "wrapped": [null, 5],
    });
    assert_eq!(json!(saved.entries().last().unwrap().value()), expected);
    assert_eq!(saved.question(), Ok(expected));
}

#[test]
fn a_question_with_keys_that_are_not_text_can_be_read_as_json_or_as_its_own_type() {
    fn seats() -> BTreeMap<(u8, char), BTreeMap<u32, bool>> {
        [((1, 'a'), [(10, true)].into())].into()
    }
    let saved = waiting(play(&flow(|()| ask::<()>("q", &seats())), &[]));
    assert_eq!(saved.question(), Ok(json!({ r#"[1, "a"]"#: { "10": true } })));
    assert_eq!(saved.question(), Ok(seats()));
    refused(saved.question::<BTreeMap<String, Value>>(), ["has another type", "expected a string"]);
}

#[test]
fn any_value_can_be_written_as_json_by_every_route() {
    let flow = Flow::new("flow", |seed| ask::<()>("q", &Shapes(seed).shape(4)));
    for seed in 0..300 {
        let saved = waiting(flow.start("run", &seed));
        let value = saved.entries().last().unwrap().value();
        let text = serde_json::to_string(&value).unwrap();
        assert_eq!(serde_json::from_str::<Value>(&text).unwrap(), json!(value));
        assert_eq!(saved.question::<Box<RawValue>>().unwrap().get(), text);
    }
}

#[test]
fn text_that_only_claims_to_be_raw_json_is_not_written_as_json() {
    #[derive(Serialize)]
    struct Claim {
        #[serde(rename = "$serde_json::private::RawValue")]
        text: &'static str,
    }
    let saved = waiting(play(&flow(|()| ask::<()>("q", &Claim { text: "} {" })), &[]));
    assert_eq!(
        serde_json::to_string(&saved.entries().last().unwrap().value()).unwrap(),
        r#""} {""#
    );
}
