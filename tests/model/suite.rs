//! Holds the crate to a model: small programs run on it, and on a reference that has only the
//! reduction rules. `everyday` does the same, in a language of its own, for the layers above.
//!
//! `DELIMITED_CASES` sets how many programs each property generates. The seed is fixed. To see what
//! the programs did, pass `--nocapture`.

// The language.
mod env;
mod outcome;
mod syntax;
mod term;

// What a program should do.
mod reference;

// What it does on the crate.
mod backend;
mod host;
mod interpreter;
mod ledger;
mod value;

// Where programs come from.
mod cases;
mod generate;

// Processes with little memory.
#[cfg(target_os = "linux")]
#[path = "../support/address_space.rs"]
mod address_space;
#[cfg(target_os = "linux")]
#[expect(dead_code, reason = "these children end in only one way")]
#[path = "../support/child.rs"]
mod child;

// The tests.
mod corpus;
mod everyday;
mod faults;
#[cfg(target_os = "linux")]
mod memory_cap;
mod properties;
