//! The mobile code.

use std::sync::LazyLock;

use delimited::durable::{Flow, ask, step_with};
use delimited::{dlet, dref, dset, dynvar};

dynvar! {
    // Bound by each host.
    pub static HOSTNAME: String;
    pub static STOCK: u32;
    // Bound by the mobile code.
    pub static WANTED: u32;
}

/// How many to buy, and where to go for those that cannot be had at home.
pub type Errand = (u32, String);

pub static SHOPPER: LazyLock<Flow<Errand, ()>> = LazyLock::new(|| {
    Flow::new("shopper", shop).import("hostname", HOSTNAME).import("stock", STOCK)
});

/// Buys what it can at home and the rest abroad, then comes back to report.
fn shop((wanted, abroad): Errand) {
    // To remember a host, keep its name in a lexical variable.
    let home = dref(HOSTNAME);
    dlet(WANTED, wanted, || {
        buy(&home);
        go(&abroad);
        buy(&home);
        go(&home);
        say(format!("shopper from {home} is back on {}, {} short", dref(HOSTNAME), dref(WANTED)));
    });
}

/// Returns on the other host.
fn go(host: &str) {
    ask("go", host)
}

/// A host sells at most 4 to a visit.
fn buy(home: &str) {
    let (wanted, stock) = (dref(WANTED), dref(STOCK));
    let bought = wanted.min(stock).min(4);
    dset(WANTED, wanted - bought);
    dset(STOCK, stock - bought);
    say(format!("shopper from {home} on {}: wants {wanted}, buys {bought}", dref(HOSTNAME)));
}

/// Printing is an effect. In a step, it is not repeated when the next host replays the journey.
fn say(line: String) {
    step_with("say", &line, |_| println!("{line}"));
}
