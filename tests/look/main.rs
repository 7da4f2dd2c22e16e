//! Looking inside a suspended body: what a look sees, and that the body is left as it was.

#![forbid(unsafe_code)]

#[path = "../support/mod.rs"]
mod support;

mod backtraces;
mod bindings;
mod bodies;
mod effects;
mod flows;
mod misuse;
mod replay;
