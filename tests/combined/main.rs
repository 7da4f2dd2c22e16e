//! The features together: in pairs, and under multi-shot prompts.

#[path = "../support/mod.rs"]
mod support;

mod layers;
mod leaking;
mod pairs;
mod replay;
