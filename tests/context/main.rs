//! The frames that `wind` and `isolate` add.

#[path = "../support/mod.rs"]
mod support;

mod isolate;
mod wind;
mod wind_guards;
mod wind_panics;
