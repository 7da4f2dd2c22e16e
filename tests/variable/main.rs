//! Binding, reading, changing and inspecting variables.

#[path = "../support/mod.rs"]
mod support;

mod access;
mod collisions;
mod defaults;
mod lent;
mod unbound;
mod upper;
