//! Damaged bytes, and the limits on size.

use delimited::durable::{Error, Flow, Saved, ask, step};
use serde::{Serialize, Serializer};

use crate::samples::ORDER;
use crate::support::*;
use crate::{answered, done, flow, number, play, refused, sealed, waiting};

const MIB: usize = 1 << 20;

/// A saved `flow` with these entries, built from the manual's description.
fn with_entries(entries: &[&[u8]]) -> Result<Saved, Error> {
    let header: [&[u8]; 4] = [b"DLMF\x01", &[0; 4 + 8 + 32], b"\x64flow", b"\x63run"];
    Saved::from_bytes(&sealed([header.concat(), entries.concat()].concat()))
}

const ARGUMENT: &[u8] = b"\x00\x60\xf7";
const ANSWER: &[u8] = b"\x01\x60\x07";
const QUESTION: &[u8] = b"\x02\x61q\xf7";
const STEP: &[u8] = b"\x03\x61s\x19\x01\x00";
const IMPORT: &[u8] = b"\x05\x61i\x01";

#[test]
fn bytes_built_from_the_manual_resume() {
    let saved = with_entries(&[ARGUMENT, STEP, QUESTION, ANSWER, QUESTION]).unwrap();
    let flow = flow(|()| [step("s", |_| 0), number("q"), number("q")]);
    assert_eq!(done(flow.resume(&saved, &1)), [256, 7, 1]);
}

#[test]
fn every_truncation_and_extension_is_refused() {
    for length in 0..ORDER.len() {
        let error = Saved::from_bytes(&ORDER[..length]).unwrap_err();
        assert!(matches!(error, Error::Damaged { .. }), "{length}: {error}");
    }
    refused(Saved::from_bytes(&ORDER[..60]), [&format!("60 bytes of {}", ORDER.len())]);
    refused(Saved::from_bytes(&[ORDER, &[0]].concat()), ["not a whole saved flow"]);
}

#[test]
fn every_flipped_bit_is_refused() {
    for bit in 0..8 * ORDER.len() {
        let mut bytes = ORDER.to_vec();
        bytes[bit / 8] ^= 1 << (bit % 8);
        match Saved::from_bytes(&bytes) {
            Err(Error::Damaged { .. }) => {}
            Err(Error::Newer { .. }) => assert_eq!(bit / 8, 4),
            other => panic!("bit {bit}: {other:?}"),
        }
    }
}

#[test]
fn a_newer_version_is_named_whatever_follows_it() {
    let error = refused(Saved::from_bytes(b"DLMF\x02"), ["version 2", "newer `delimited`"]);
    assert!(matches!(error, Error::Newer { version: 2, .. }));
}

#[test]
fn entries_must_form_whole_turns() {
    let logs: [&[&[u8]]; 9] = [
        &[],
        &[ARGUMENT],
        &[QUESTION],
        &[ANSWER, QUESTION],
        &[ARGUMENT, IMPORT, QUESTION],
        &[ARGUMENT, QUESTION, QUESTION],
        &[ARGUMENT, QUESTION, ANSWER],
        &[ARGUMENT, QUESTION, ARGUMENT, QUESTION],
        &[ARGUMENT, b"\x07\x60\xf7", QUESTION],
    ];
    for entries in logs {
        assert!(matches!(with_entries(entries), Err(Error::Damaged { .. })), "{entries:?}");
    }
}

#[test]
fn a_malformed_value_is_refused_though_the_checksum_is_right() {
    let question = |value: &[u8]| with_entries(&[ARGUMENT, b"\x02\x61q", value]);
    for claim in [0x5b, 0x7b, 0x9b, 0xbb] {
        refused(question(&[claim, 255, 255, 255, 255, 255, 255, 255, 255]), ["cut short"]);
    }
    let values: [&[u8]; 6] =
        [b"\x18\x01", b"\x9f\xff", b"\xf9\x3c\x00", b"\xc1\x00", b"\xdaSome\x01", b"\x61\xff"];
    for value in values {
        assert!(matches!(question(value), Err(Error::Damaged { .. })), "{value:?}");
    }
    let nested = |levels| question(&[vec![0x81; levels], vec![0]].concat());
    assert!(nested(128).is_ok());
    refused(nested(129), ["more than 128 levels"]);
    refused(nested(MIB), ["more than 128 levels"]);
}

#[test]
fn sixteen_mebibytes_are_saved_and_opened_and_no_more() {
    let flow = Flow::new("flow", |size: usize| ask::<()>("q", &"x".repeat(size)));
    let room = 16 * MIB - (waiting(flow.start("run", &MIB)).to_bytes().len() - MIB);
    let mut bytes = waiting(flow.start("run", &room)).to_bytes();
    assert_eq!(bytes.len(), 16 * MIB);
    refused(flow.start("run", &(room + 1)), ["exceeds 16777216 bytes", "`Flow::looping`"]);
    bytes.push(0);
    assert!(matches!(Saved::from_bytes(&bytes), Err(Error::TooLarge { .. })));
}

#[test]
fn an_endless_value_is_refused() {
    struct Endless;
    impl Serialize for Endless {
        fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
            to.collect_seq(std::iter::repeat("x".repeat(1000)))
        }
    }
    assert!(matches!(answered::<()>(&Endless), Err(Error::TooLarge { .. })));
}

#[test]
fn a_flow_that_is_running_out_of_room_is_refused_before_the_turns_effects() {
    let flow = flow(|()| {
        while number("go on") != 0 {
            step("fetch", |_| (note("fetch"), "x".repeat(5 * MIB)));
            step("mail", |_| note("mail"));
        }
    });
    let full = waiting(play(&flow, &[1, 1]));
    assert_trace(["fetch", "mail", "fetch", "mail"]);
    refused(flow.resume(&full, &1), ["exceeds 8388608 bytes"]);
    assert_trace([]);
    done(flow.resume(&full, &0));
}

#[test]
fn no_effect_follows_one_whose_result_does_not_fit() {
    let flow =
        flow(|()| (step("fetch", |_| "x".repeat(16 * MIB)).len(), step("mail", |_| note("mail"))));
    assert!(matches!(play(&flow, &[]), Err(Error::TooLarge { .. })));
    assert_trace([]);
}
