//! The behaviour of the root operators, the variables and `multishot`, through the public API.
//!
//! These also run under AddressSanitizer with leak detection. So tests that leak on purpose go in
//! modules named `leaking`, and very large ones in modules named `large`.

#[path = "../shared/has.rs"]
mod has;
mod support;

mod collisions;
mod errors;
mod grow;
mod operators;
mod scopes;
mod traits;
mod upper;
mod variables;

mod hazards;
mod multishot;
