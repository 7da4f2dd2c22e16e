//! Times this crate beside its peers, in one run, and prints the ratios.
//!
//! `cargo bench --bench peers -- WORD` runs only the rows whose name contains `WORD`.

mod control;
mod endings;
mod queens;
mod report;
mod signals;
mod snapshots;
mod variables;

/// Passes over the whole table. They spread each row's samples over the run, so that a busy spell on
/// the machine cannot cover them all.
const PASSES: usize = 30;

fn main() {
    let filter = std::env::args().skip(1).find(|word| !word.starts_with('-'));
    let report = report::Report::new(filter.unwrap_or_default());
    for _ in 0..PASSES {
        variables::reads(&report);
        variables::bindings(&report);
        variables::futures(&report);
        snapshots::compare(&report);
        control::switches(&report);
        control::generators(&report);
        control::delimiters(&report);
        signals::compare(&report);
        endings::compare(&report);
        control::threads(&report);
        queens::compare(&report);
    }
    report.print();
}
