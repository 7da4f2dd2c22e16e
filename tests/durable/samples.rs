//! Files in version 1 of the format, which every release must resume. Never change or replace one.

use std::collections::BTreeMap;
use std::ffi::CString;
use std::ops::ControlFlow::{Break, Continue};
use std::time::{Duration, UNIX_EPOCH};

use delimited::durable::{Flow, Saved, Signer, ask, patched, step, step_with};
use delimited::{dlet, dref, dynvar, try_dref};
use serde::{Deserialize, Serialize};
use serde_json::json;
use serde_json::value::RawValue;

use crate::support::*;
use crate::{done, waiting};

pub const ORDER: &[u8] = include_bytes!("samples/v1-order.flow");
const REFUND: &[u8] = include_bytes!("samples/v1-refund.flow");
pub const SIGNED: &[u8] = include_bytes!("samples/v1-order.signed");
const TALLY: &[u8] = include_bytes!("samples/v1-tally.flow");
pub const VALUES: &[u8] = include_bytes!("samples/v1-values.flow");

pub const SECRET: &[u8; 32] = b"the secret of the signed sample.";
pub const EXPIRY: Duration = Duration::from_secs(2_000_000_000);

dynvar! { pub static CURRENCY: String; }

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Payment {
    Cash,
    Card { digits: u16 },
    Voucher(String),
    Split(u8, u8),
}

#[derive(Debug, PartialEq)]
pub struct Receipt {
    currencies: [Option<String>; 3],
    total: u64,
    pub payment: Payment,
    key: String,
}

/// Its sample has every kind of entry.
pub fn order() -> Flow<String, Receipt> {
    let body = |item: String| {
        let first = try_dref(CURRENCY).ok();
        let price: u32 = step("price", |_| 12);
        let count: u32 = ask("count", &item);
        let second = try_dref(CURRENCY).ok();
        let postage = if patched("postage") { step("postage", |_| 3_u8) } else { 0 };
        let total = u64::from(price) * u64::from(count) + u64::from(postage);
        let payment = ask("payment", &BTreeMap::from([("total", total), ("count", count.into())]));
        let key = step("charge", |key| (note("charge"), key.to_owned()).1);
        Receipt { currencies: [first, second, Some(dref(CURRENCY))], total, payment, key }
    };
    Flow::new("order", body).import("currency", CURRENCY)
}

fn new_order() -> Saved {
    let saved = waiting(dlet(CURRENCY, "GBP".into(), || order().start("order-17", &"tea".into())));
    waiting(order().resume(&saved, &2))
}

#[test]
fn the_order_resumes_with_its_imports_its_patch_and_its_key() {
    let verified = Signer::new(SECRET).verify(SIGNED, UNIX_EPOCH);
    for saved in [Saved::from_bytes(ORDER).unwrap(), verified.unwrap(), new_order()] {
        assert_eq!((saved.id(), saved.turn(), saved.question_name()), ("order-17", 1, "payment"));
        let turn = dlet(CURRENCY, "EUR".into(), || {
            order().resume(&saved, &Payment::Card { digits: 4242 })
        });
        let currencies = [Some("GBP".into()), None, Some("EUR".into())];
        let (payment, key) =
            (Payment::Card { digits: 4242 }, "5c020f676f840bf60b9ce9db817cc1fb".into());
        assert_eq!(done(turn), Receipt { currencies, total: 27, payment, key });
    }
}

fn tally() -> Flow<u32, u32> {
    Flow::looping("tally", |total| match ask::<u32>("more", &total) {
        0 => Break(total),
        more => Continue(total + more),
    })
}

fn new_tally() -> Saved {
    (1..=300).fold(waiting(tally().start("t", &0)), |saved, n| waiting(tally().resume(&saved, &n)))
}

#[test]
fn the_looping_flow_resumes() {
    let saved = waiting(tally().resume(&Saved::from_bytes(TALLY).unwrap(), &50));
    assert_eq!((saved.turn(), done(tally().resume(&saved, &0))), (301, 45_200));
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Everything {
    integers: (u8, u8, u16, u32, u64, u128, i8, i64, i128),
    floats: (f32, f64),
    strings: (char, String, CString),
    options: [Option<Option<()>>; 3],
    variants: Vec<Payment>,
    map: BTreeMap<i8, bool>,
    wrapped: (Unit, Newtype),
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Unit;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Newtype(u8);

fn everything() -> Everything {
    use Payment::*;
    Everything {
        integers: (23, 24, u16::MAX, u32::MAX, u64::MAX, u128::MAX, -1, i64::MIN, i128::MIN),
        floats: (0.1, f64::NEG_INFINITY),
        strings: ('é', "text".into(), c"bytes".into()),
        options: [None, Some(None), Some(Some(()))],
        variants: vec![Cash, Card { digits: 1 }, Voucher("v".into()), Split(1, 2)],
        map: [(-1, false), (1, true)].into(),
        wrapped: (Unit, Newtype(5)),
    }
}

fn values() -> Flow<Everything, Everything> {
    Flow::new("values", |everything| (ask::<()>("same", &everything), everything).1)
}

#[test]
fn every_kind_of_value_is_read_back() {
    assert_eq!(done(values().resume(&Saved::from_bytes(VALUES).unwrap(), &())), everything());
}

/// Its sample has steps with inputs, raw JSON, and an answer that was read as JSON.
fn refund() -> Flow<u32, [String; 3]> {
    #[derive(Serialize)]
    struct Refund {
        order: u32,
        amount: f64,
    }
    Flow::new("refund", |order| {
        let found = step_with("find", &order, |_| {
            RawValue::from_string(r#"{ "paid": 60.0 }"#.into()).unwrap()
        });
        let refund = Refund { order, amount: ask("amount", &found) };
        let pay = || step_with("pay", &refund, str::to_owned);
        [pay(), pay(), (ask::<()>("close", &()), pay()).1]
    })
}

fn new_refund() -> Saved {
    waiting(refund().resume_from(&waiting(refund().start("refund-9", &7)), json!(52)))
}

#[test]
fn steps_with_inputs_resume_with_their_keys() {
    let keys = done(refund().resume(&Saved::from_bytes(REFUND).unwrap(), &()));
    assert_eq!(
        keys,
        [
            "153e849b41ef92cb357fe478fcaa4a1b",
            "26591a0ed39062d486a165f2a7fc3dc4",
            "12287eccfa586416fa91be6dd0b85026"
        ]
    );
}

/// The one test here that a new version of the format may change.
#[test]
fn these_are_the_bytes_that_are_written_today() {
    assert_eq!(new_order().to_bytes(), ORDER);
    assert_eq!(Signer::new(SECRET).sign(&new_order(), UNIX_EPOCH + EXPIRY), SIGNED);
    assert_eq!(new_refund().to_bytes(), REFUND);
    assert_eq!(new_tally().to_bytes(), TALLY);
    assert_eq!(waiting(values().start("v", &everything())).to_bytes(), VALUES);
}
