//! Times this crate beside its peers, in one run, and prints the ratios.
//!
//! `cargo bench --bench peers -- WORD` runs only the rows whose name contains `WORD`.

mod control;
mod queens;
mod report;
mod variables;

fn main() {
    let report = report::Report::start();
    variables::reads(&report);
    variables::bindings(&report);
    variables::futures(&report);
    control::switches(&report);
    control::generators(&report);
    control::delimiters(&report);
    control::threads(&report);
    queens::compare(&report);
}
