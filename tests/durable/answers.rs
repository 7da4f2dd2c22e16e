//! Answers that come in the host's own format.

use std::collections::{BTreeMap, HashSet};
use std::io::{self, Read};
use std::ops::ControlFlow::{Break, Continue};

use chrono::{DateTime, Utc};
use delimited::durable::{Data, Error, Flow, ask, step, step_with};
use delimited::future::{from_sync, wait};
use delimited::{dlet, dref};
use rust_decimal::Decimal;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::value::RawValue;
use serde_json::{Value, json};

use crate::support::*;
use crate::{Turn, done, flow, number, play, refused, waiting};

fn from_text<R: 'static>(flow: &Flow<(), R>, json: &str) -> Turn<R> {
    flow.resume_from(&waiting(play(flow, &[])), &mut serde_json::Deserializer::from_str(json))
}

/// What a flow makes of this JSON, by every route, when it is replayed a turn later.
#[track_caller]
fn read<A: Data + PartialEq + std::fmt::Debug>(json: &str) -> A {
    let flow = flow(|()| (ask::<A>("value", &()), number("later")).0);
    let saved = waiting(play(&flow, &[]));
    let next = waiting(from_text(&flow, json));
    let raw: Box<RawValue> = serde_json::from_str(json).unwrap();
    let value: Value = serde_json::from_str(json).unwrap();
    let answer = done(flow.resume(&next, &0));
    for other in [flow.resume_from(&saved, &*raw), flow.resume_from(&saved, value)] {
        assert_eq!(done(flow.resume(&waiting(other), &0)), answer);
    }
    assert_eq!(answer, serde_json::from_str(json).unwrap());
    answer
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Decision {
    approved: bool,
    note: Option<String>,
    kilos: f64,
    tags: HashSet<String>,
}

#[test]
fn what_a_browser_sends_is_read_as_serde_json_reads_it() {
    assert_eq!(read::<f64>("52"), 52.0);
    assert_eq!(read::<f32>("0.1"), 0.1);
    assert_eq!(read::<Option<u32>>("null"), None);
    assert_eq!(read::<()>("null"), ());
    assert_eq!(
        read::<BTreeMap<i32, bool>>(r#"{ "10": true, "-2": false }"#),
        [(10, true), (-2, false)].into()
    );
    assert_eq!(read::<Decimal>("12.5"), Decimal::new(125, 1));
    assert_eq!(read::<DateTime<Utc>>(r#""1970-01-01T01:00:07.000+01:00""#).timestamp(), 7);
    assert_eq!(*read::<serde_bytes::ByteBuf>("[1, 2]"), [1, 2]);
    assert!(
        read::<Decision>(r#"{ "approved": true, "kilos": 1, "tags": [], "csrf": "x" }"#).approved
    );
    assert_eq!(read::<Value>(r#"{ "a": [null, 0.5] }"#), json!({ "a": [null, 0.5] }));
}

#[test]
fn one_answer_has_one_key_however_it_is_spelled() {
    let flow = flow(|()| (ask::<Decision>("approve", &()), step("pay", str::to_owned)).1);
    let tags = ["a", "b"].map(String::from).into();
    let typed = Decision { approved: true, note: None, kilos: 2.0, tags };
    let key = done(flow.resume(&waiting(play(&flow, &[])), &typed));
    for json in [
        r#"{ "approved": true, "note": null, "kilos": 2.0, "tags": ["a", "b"] }"#,
        r#"{"tags":["b","a","b"],"kilos":2,"approved":true}"#,
        r#"[true, null, 20e-1, ["\u0061", "b"]]"#,
    ] {
        assert_eq!(done(from_text(&flow, json)), key, "{json}");
    }
    let other = r#"{ "approved": true, "note": "", "kilos": 2, "tags": ["a", "b"] }"#;
    assert_ne!(done(from_text(&flow, other)), key);
}

/// The manual warns of the first, and recommends the second.
#[test]
fn a_new_default_field_changes_a_retrys_key_unless_it_is_left_out_when_empty() {
    #[derive(Serialize, Deserialize)]
    struct Old {
        amount: u32,
    }
    #[derive(Serialize, Deserialize)]
    struct Careless {
        amount: u32,
        note: Option<String>,
    }
    #[derive(Serialize, Deserialize)]
    struct Careful {
        amount: u32,
        #[serde(skip_serializing_if = "Option::is_none")]
        note: Option<String>,
    }
    fn key<A: Data>() -> String {
        let flow = flow(|()| (ask::<A>("q", &()), step("pay", str::to_owned)).1);
        done(from_text(&flow, r#"{ "amount": 5 }"#))
    }
    assert_ne!(key::<Careless>(), key::<Old>());
    assert_eq!(key::<Careful>(), key::<Old>());

    // The answer of an earlier turn is not hashed again.
    fn later<A: Data>() -> Flow<(), String> {
        flow(|()| (ask::<A>("q", &()), number("later"), step("pay", str::to_owned)).2)
    }
    let saved = waiting(from_text(&later::<Old>(), r#"{ "amount": 5 }"#));
    assert_eq!(later::<Careless>().resume(&saved, &0), later::<Old>().resume(&saved, &0));

    // In an input, the field is a change too.
    let saved =
        waiting(play(&flow(|()| (step_with("s", &Old { amount: 5 }, |_| ()), number("q"))), &[]));
    let careless = |()| (step_with("s", &Careless { amount: 5, note: None }, |_| ()), number("q"));
    let careful = |()| (step_with("s", &Careful { amount: 5, note: None }, |_| ()), number("q"));
    refused(flow(careless).check(&saved), ["with another input"]);
    assert_eq!(flow(careful).check(&saved), Ok(()));
}

#[test]
fn what_the_format_refuses_is_a_wrong_answer_and_runs_nothing() {
    let flow = flow(|()| {
        let _guard = (Noisy("local"), on_drop(|| step("release", |_| note("release"))));
        (ask::<(u8, u8)>("pair", &()), step("s", |_| note("ran")))
    });
    let saved = waiting(play(&flow, &[]));
    for (json, reason) in [("[1, 300]", "`300`"), ("[1,", "EOF"), ("\"x\"", "line 1 column 3")] {
        let turn = flow.resume_from(&saved, &mut serde_json::Deserializer::from_str(json));
        let error = refused(turn, ["the answer to `pair` has the wrong type", reason]);
        assert!(matches!(error, Error::WrongAnswer { .. }));
    }
    assert_trace(["drop local"; 4]);
    let long = refused(flow.resume_from(&saved, json!("x".repeat(100_000))), ["xxx…"]);
    assert!(long.to_string().len() < 500);
}

#[test]
fn the_flow_is_checked_before_the_answer_is_read() {
    let saved = waiting(play(&flow(|()| number("old")), &[]));
    let changed = flow(|()| number("new")).resume_from(&saved, json!("wrong"));
    assert!(matches!(changed, Err(Error::Changed { .. })));
    let other = Flow::new("other", |()| number("old")).resume_from(&saved, json!(1));
    assert!(matches!(other, Err(Error::WrongFlow { .. })));
}

#[test]
fn an_answer_that_would_not_be_read_back_is_refused() {
    #[derive(Debug, Serialize, Deserialize)]
    struct Login {
        #[serde(skip_serializing)]
        #[expect(dead_code)]
        password: String,
    }
    let turn = from_text(&flow(|()| ask::<Login>("login", &())), r#"{ "password": "x" }"#);
    refused(turn, ["cannot log the answer", "missing field `password`"]);
}

#[test]
fn each_question_reads_its_own_type_in_a_loop_with_imports() {
    let flow = Flow::looping("flow", |total: f64| match ask::<Option<String>>("name", &()) {
        None => Break(total),
        Some(_) => Continue(total + ask::<f64>("price", &()) * f64::from(dref(OUTER))),
    });
    let flow = flow.import("outer", OUTER);
    let answers = [json!("tea"), json!(2), json!("jam"), json!(0.5), json!(null)];
    let end = answers.iter().zip(1..).fold(flow.start("run", &0.0), |turn, (answer, outer)| {
        dlet(OUTER, outer, || flow.resume_from(&waiting(turn), answer))
    });
    assert_eq!(done(end), 2.0 * 2.0 + 0.5 * 4.0);
}

#[test]
fn the_hosts_deserializer_may_wait_for_its_bytes_and_be_cancelled() {
    struct Trickle(&'static [u8]);
    impl Read for Trickle {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            wait(yield_once());
            self.0.read(&mut buffer[..1])
        }
    }
    let task = || {
        let flow = flow(|()| (Noisy("local"), ask::<Vec<u8>>("list", &())).1);
        let saved = waiting(play(&flow, &[]));
        let mut body = serde_json::Deserializer::from_reader(Trickle(b"[1,2]"));
        from_sync(move || done(flow.resume_from(&saved, &mut body)))
    };
    assert_eq!(block_on(task()), [1, 2]);
    drop(started(task()));
    assert_trace(["drop local"; 4]);
}

#[test]
fn a_deserialize_that_panics_or_uses_the_flow_leaves_it_usable() {
    #[derive(Debug, Serialize)]
    struct Moody(u32);
    impl<'de> Deserialize<'de> for Moody {
        fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
            Ok(Self(match u32::deserialize(from)? {
                0 => panic!("zero"),
                1 => step("inner", |_| 5),
                number => number,
            }))
        }
    }
    let flow = flow(|()| ask::<Moody>("q", &()).0);
    assert_eq!(panic_text(|| from_text(&flow, "0")), "zero");
    refused(from_text(&flow, "1"), ["step `inner` is inside a `Serialize`, a `Deserialize`"]);
    assert_eq!(done(from_text(&flow, "2")), 2);
}

#[test]
fn the_deepest_json_that_serde_json_reads_fits_the_stack_of_a_task() {
    let json = format!("{}0{}", "[".repeat(127), "]".repeat(127));
    let expected: Value = serde_json::from_str(&json).unwrap();
    let turn = move || done(from_text(&flow(|()| ask::<Value>("q", &())), &json));
    assert_eq!(block_on(from_sync(turn)), expected);
}
