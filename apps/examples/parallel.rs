//! Two jobs share one rayon pool, and every piece of each sees its own job's bindings.
//!
//! `par_map` names no variable: a snapshot carries all the inheritable ones. So the result is that
//! of a sequential run, as in section 6 of Moreau's *A Syntactic Theory of Dynamic Binding*.

use delimited::env::Snapshot;
use delimited::{dlet, dref, dset, dynvar};
use rayon::prelude::*;

dynvar! {
    inheritable static CURRENCY: &'static str;
    inheritable static TAX_PERCENT: u32;
}

const BASKET: [(&str, u32); 4] = [("lamp", 4000), ("book", 1500), ("desk", 25000), ("pen", 200)];

fn par_map<T: Sync, U: Send>(items: &[T], f: impl Fn(&T) -> U + Sync) -> Vec<U> {
    let snapshot = Snapshot::capture();
    items.par_iter().map(|item| snapshot.run(|| f(item))).collect()
}

fn price(&(item, cents): &(&str, u32)) -> String {
    if item == "book" {
        // This task's own copy: the other items are still taxed.
        dset(TAX_PERCENT, 0);
    }
    let cents = cents * (100 + dref(TAX_PERCENT)) / 100;
    format!("{item} {}.{:02} {}", cents / 100, cents % 100, dref(CURRENCY))
}

fn invoice(currency: &'static str, tax_percent: u32) -> String {
    dlet(CURRENCY, currency, || {
        dlet(TAX_PERCENT, tax_percent, || {
            let lines = par_map(&BASKET, price);
            format!("{} (tax {}%)", lines.join(", "), dref(TAX_PERCENT))
        })
    })
}

fn main() {
    let (euros, francs) = rayon::join(|| invoice("EUR", 20), || invoice("CHF", 8));
    println!("{euros}\n{francs}");
}
