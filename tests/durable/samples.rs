//! Files in version 1 of the format, which every release must resume. Never change or replace one.

use std::collections::BTreeMap;
use std::ffi::CString;
use std::ops::ControlFlow::{Break, Continue};
use std::time::{Duration, UNIX_EPOCH};

use delimited::durable::{Flow, Saved, Signer, ask, patched, step};
use delimited::{dlet, dref, dynvar, try_dref};
use serde::{Deserialize, Serialize};

use crate::support::*;
use crate::{done, waiting};

pub const ORDER: &[u8] = include_bytes!("samples/v1-order.flow");
pub const SIGNED: &[u8] = include_bytes!("samples/v1-order.signed");
const TALLY: &[u8] = include_bytes!("samples/v1-tally.flow");
const VALUES: &[u8] = include_bytes!("samples/v1-values.flow");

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

/// The one test here that a new version of the format may change.
#[test]
fn these_are_the_bytes_that_are_written_today() {
    assert_eq!(new_order().to_bytes(), ORDER);
    assert_eq!(Signer::new(SECRET).sign(&new_order(), UNIX_EPOCH + EXPIRY), SIGNED);
    assert_eq!(new_tally().to_bytes(), TALLY);
    assert_eq!(waiting(values().start("v", &everything())).to_bytes(), VALUES);
}
