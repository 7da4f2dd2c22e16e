//! Runs the binary of each example, and checks what it prints.

#[path = "../support/binary.rs"]
mod binary;

mod calculi;
mod papers;
mod tools;
