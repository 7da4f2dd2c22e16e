//! What a target with no stacks promises. `works` passes on every target.
//!
//! These tests run under Miri and on WebAssembly, so they are short and start no thread. Those that
//! need a panic to unwind say so with a `cfg`.

#[path = "../support/mod.rs"]
mod support;

#[cfg(any(
    miri,
    delimited_no_stacks,
    target_family = "wasm",
    all(windows, target_arch = "aarch64")
))]
mod refused;
mod works;
