//! Runs the binary of each example, and checks what it prints.

mod binary;
mod everyday;
mod papers;
mod web;
