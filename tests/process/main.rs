//! Tests that end a process or change its limits. Each reruns itself in a child process.

#[cfg(target_os = "linux")]
#[path = "../support/address_space.rs"]
mod address_space;
#[path = "../support/child.rs"]
mod child;
#[path = "../support/mod.rs"]
mod common;
mod support;

mod c_frames;
mod foreign_coroutines;
#[cfg(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64"))]
mod huge_pages;
mod lost_conditions;
#[cfg(target_os = "linux")]
mod memory_cap;
#[cfg(all(target_os = "linux", not(delimited_portable_stacks)))]
mod no_guard_regions;
#[cfg(unix)]
mod overflow;
mod panic_abort;
mod stubborn;
mod thread_exit;
mod thread_state;

#[test]
#[cfg(windows)]
fn runaway_recursion_ends_the_process() {
    child::in_child(|| delimited::reset(delimited::new_prompt(), support::run_away)).faulted();
}
