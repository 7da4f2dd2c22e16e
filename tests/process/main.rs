//! Tests that end a process or change its limits. Each reruns itself in a child process.

#![cfg(unix)]

#[cfg(target_os = "linux")]
#[path = "../support/address_space.rs"]
mod address_space;
#[path = "../support/child.rs"]
mod child;
mod support;

mod c_frames;
mod foreign_coroutines;
#[cfg(target_os = "linux")]
mod memory_cap;
#[cfg(all(target_os = "linux", not(delimited_portable_stacks)))]
mod no_guard_regions;
mod overflow;
mod panic_abort;
mod thread_exit;
