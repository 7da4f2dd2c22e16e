//! Conditions and their handlers.

#[path = "../support/mod.rs"]
mod support;

mod handlers;
mod intercept;
mod suspended;
