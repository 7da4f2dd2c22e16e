//! The agent: it finds the order that a complaint is about, and refunds it if a person approves.
//! It knows nothing of routes or of storage.

use std::sync::LazyLock;

use delimited::durable::{Data, Flow, ask, step_with};
use delimited::future::wait;
use delimited::{dref, dynvar};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::http::Client;

dynvar! {
    /// The service that has the agent's tools. The server binds it, and lends it to the effects.
    pub static SHOP: Client;
}

pub static REFUNDS: LazyLock<Flow<String, String>> =
    LazyLock::new(|| Flow::new("refunds", handle_complaint).lend(SHOP));

#[derive(Serialize, Deserialize)]
struct Order {
    number: u32,
    euros: f64,
}

#[derive(Serialize, Deserialize)]
struct Decision {
    by: String,
    /// `None` refuses the refund.
    euros: Option<f64>,
}

fn handle_complaint(complaint: String) -> String {
    // A model may choose another order each time. So it chooses in one turn, whose log is stored,
    // and the money moves in a later one.
    let order: Order = use_tool("search", &json!({ "text": complaint }));

    let Decision { by, euros } = ask("approve", &order);
    let Some(euros) = euros else { return format!("{by} refused a refund.") };
    let euros = euros.clamp(0.0, order.euros);
    let receipt: u32 = use_tool("refund", &json!({ "order": order.number, "euros": euros }));

    let reply: String = ask("reply", &json!({ "receipt": receipt }));
    format!("{reply} {euros} EUR are on their way, with receipt {receipt}.")
}

/// Calls one of the shop's tools. If that fails, the flow waits until it is told to try again.
fn use_tool<T: Data>(tool: &str, input: &Value) -> T {
    // A call that failed may have been carried out all the same. The next try is in another turn,
    // which has other keys, so all the tries use the key that is drawn here.
    let key = step_with("key", &(tool, input), str::to_owned);
    loop {
        match step_with(tool, input, |_| call_shop(tool, &key, input)) {
            Ok(output) => return output,
            Err(reason) => ask("try again", &reason),
        }
    }
}

fn call_shop<T: Data>(tool: &str, key: &str, input: &Value) -> Result<T, String> {
    // While this waits, its thread runs other flows.
    match wait(dref(SHOP).put(&format!("/{tool}/{key}"), input)) {
        Ok((200, output)) => serde_json::from_value(output).map_err(|error| error.to_string()),
        Ok((status, _)) => Err(format!("the shop answered {status}")),
        Err(error) => Err(error.to_string()),
    }
}
