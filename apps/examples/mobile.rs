//! Mobile code: a running program moves between two hosts as a delimited continuation.
//!
//! It finds `HOSTNAME` and `STOCK` rebound at each host, while its own binding of `WANTED` travels
//! with it. This is section 4.2.1 of *Delimited Dynamic Binding*, by Kiselyov, Shan and Sabry.

use std::collections::VecDeque;

use delimited::{Continuation, Prompt, dlet, dlet_mut, dref, dset, dynvar, is_bound};
use delimited::{new_prompt, reset, shift0};

dynvar! {
    // Bound by each host.
    static HOSTNAME: &'static str;
    static STOCK: u32;
    // Bound by the mobile code.
    static WANTED: u32;
}

/// How a program's stay on a host ends.
enum Departure {
    To(&'static str, Continuation<'static, (), Departure>),
    Finished,
}

/// The boundary between mobile code and the fixed code that runs it.
type Boundary = Prompt<'static, Departure>;

/// Returns on the other host.
fn go(boundary: Boundary, host: &'static str) {
    shift0(boundary, move |rest| Departure::To(host, rest));
}

struct Host {
    name: &'static str,
    stock: u32,
}

impl Host {
    fn run(&mut self, program: impl FnOnce() -> Departure) -> Departure {
        dlet(HOSTNAME, self.name, || {
            let departure = dlet_mut(STOCK, &mut self.stock, program);
            println!("{}: {} in stock, WANTED bound: {}", self.name, self.stock, is_bound(WANTED));
            departure
        })
    }
}

/// The mobile code: buys what it can at home and the rest abroad, then comes back to report.
fn shopper(boundary: Boundary, wanted: u32, abroad: &'static str) -> Departure {
    // To remember a host, keep its name in a lexical variable.
    let home = dref(HOSTNAME);
    dlet(WANTED, wanted, || {
        buy(home);
        go(boundary, abroad);
        buy(home);
        go(boundary, home);
        println!("shopper from {home} is back on {}, {} short", dref(HOSTNAME), dref(WANTED));
    });
    Departure::Finished
}

/// A host sells at most 4 to a visit.
fn buy(home: &str) {
    let (wanted, stock) = (dref(WANTED), dref(STOCK));
    let bought = wanted.min(stock).min(4);
    dset(WANTED, wanted - bought);
    dset(STOCK, stock - bought);
    println!("shopper from {home} on {}: wants {wanted}, buys {bought}", dref(HOSTNAME));
}

fn main() {
    let mut hosts = [Host { name: "alpha", stock: 5 }, Host { name: "beta", stock: 9 }];
    let boundary = new_prompt();
    let mut network = VecDeque::from([
        hosts[0].run(|| reset(boundary, move || shopper(boundary, 7, "beta"))),
        hosts[1].run(|| reset(boundary, move || shopper(boundary, 10, "alpha"))),
    ]);
    while let Some(departure) = network.pop_front() {
        if let Departure::To(name, rest) = departure {
            let host = hosts.iter_mut().find(|host| host.name == name).expect("a known host");
            network.push_back(host.run(|| rest.resume(())));
        }
    }
}
