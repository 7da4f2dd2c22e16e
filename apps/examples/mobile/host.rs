//! The fixed code: one process, which runs whatever arrives under its own bindings.

use delimited::durable::{Outcome, Saved};
use delimited::{dlet, dref, is_bound};

use crate::Result;
use crate::link::Link;
use crate::shopper::{Errand, HOSTNAME, SHOPPER, STOCK, WANTED};

/// Starts a shopper on `errand`, and then serves those that arrive until the network closes.
pub fn run(name: &str, stock: u32, errand: Errand, mut network: Link) -> Result<()> {
    let serve = || {
        let mut outcome = SHOPPER.start(name, &errand)?;
        loop {
            println!("{name}: {} in stock, WANTED bound: {}", dref(STOCK), is_bound(WANTED));
            match outcome {
                Outcome::Waiting(leaving) => network.send(&leaving.to_bytes())?,
                Outcome::Done(()) => network.send(&[])?,
            }
            let Some(arrival) = network.receive()? else { return Ok(()) };
            outcome = SHOPPER.resume(&Saved::from_bytes(&arrival)?, &())?;
        }
    };
    dlet(HOSTNAME, name.to_owned(), || dlet(STOCK, stock, serve))
}
