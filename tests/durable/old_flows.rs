//! A flow that the release at d1e0d7e stored, with the values that are hardest to read again.
//!
//! That release passes this file's test, and made its sample. Never change either.

use std::collections::{BTreeMap, HashMap, HashSet};

use delimited::durable::{Flow, Saved, ask, step};
use delimited::{dlet, dref, dynvar};
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::{done, waiting};

/// Its two answers were JSON values that were given to `resume`.
/// Each of its three turns logged an equal `HashMap` of rates.
const QUOTE: &[u8] = include_bytes!("samples/v1-quote.flow");

dynvar! { static RATES: HashMap<String, u32>; }

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Request {
    price: Decimal,
    note: Option<String>,
    #[serde(default, skip_serializing_if = "Value::is_null")]
    extra: Value,
    #[serde(flatten)]
    rest: BTreeMap<String, Value>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Choice {
    #[serde(default, skip_serializing_if = "Value::is_null")]
    extra: Value,
    delivery: Delivery,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "by")]
enum Delivery {
    Post { to: String, days: Option<u8> },
}

type Seats = HashMap<u32, HashSet<u32>>;

fn with_rates<R>(body: impl FnOnce() -> R) -> R {
    dlet(RATES, (0..12).map(|n| (n.to_string(), n)).collect(), body)
}

fn quote() -> Flow<Seats, Value> {
    let body = |seats: Seats| {
        let request: Request = ask("request", &seats);
        let rate = dref(RATES)["7"];
        // This name has the form under which a step with an input is logged.
        let held = step("hold\x000123456789abcdef0123456789abcdef", str::to_owned);
        let choice: Choice = ask("choice", &request);
        ask::<bool>("confirm", &(rate, &held));
        let paid = step("pay", str::to_owned);
        ask::<()>("close", &());
        json!([request, choice, rate, held, paid, step("mail", str::to_owned)])
    };
    Flow::new("quote", body).import("rates", RATES)
}

#[test]
fn it_resumes_with_the_same_results_and_the_same_keys() {
    let saved = Saved::from_bytes(QUOTE).unwrap();
    let saved = waiting(with_rates(|| quote().resume(&saved, &true)));
    let expected = json!([
        { "price": "1.50", "note": null, "z": [null, 0.5], "a": { "y": 1, "x": -1 } },
        { "delivery": { "by": "Post", "to": "Ada", "days": null } },
        7,
        "7dbe402e476e09a5f3b14d73bdcdc34c",
        "73f7a1e7cb22b6f110ea1290dc28556b",
        "c6596a560a50d60391156896c4a8f75a",
    ]);
    assert_eq!(done(with_rates(|| quote().resume(&saved, &()))), expected);
}
