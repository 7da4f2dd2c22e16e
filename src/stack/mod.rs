//! Stacks to run code on, and the switch between them.
//!
//! The target chooses one of two back ends, which offer the same items. So the layers above have no
//! `cfg`, and the whole API compiles everywhere.
//!
//! | back end | for | [`Stack::new`] | [`grow_stack`] |
//! | --- | --- | --- | --- |
//! | `backend/` | Unix and Windows, where corosensei has a port | takes a guarded stack | moves if it must |
//! | `no_stacks.rs` | every other target, and Miri | gives `Error::NoStacks` | runs in place |
//!
//! `--cfg delimited_no_stacks` selects the second on any target, so that it can be tested.

// `Cargo.toml` depends on corosensei for the same targets.
#[cfg_attr(
    any(
        miri,
        delimited_no_stacks,
        not(any(
            all(windows, any(target_arch = "x86", target_arch = "x86_64")),
            all(
                unix,
                any(
                    target_arch = "x86",
                    target_arch = "x86_64",
                    target_arch = "aarch64",
                    all(target_arch = "arm", not(target_vendor = "apple")),
                    target_arch = "riscv32",
                    target_arch = "riscv64",
                    target_arch = "loongarch64",
                    all(target_arch = "powerpc64", target_abi = "elfv2"),
                ),
            ),
        )),
    ),
    path = "no_stacks.rs"
)]
mod backend;
mod grow;

pub(crate) use backend::{Coroutine, CoroutineResult, Running, Stack, StackRef, Yielder};
pub(crate) use grow::try_with_room;
pub use grow::{grow_stack, try_grow_stack};

/// Untouched pages cost only their page-table entries, so address space sets the default.
pub(crate) const DEFAULT_SIZE: usize = if usize::BITS < 64 { 256 << 10 } else { 1 << 20 };

/// Twice what a panic needs to print a backtrace.
pub(crate) const MIN_SIZE: usize = 64 << 10;

/// Makes an overflow of one of this crate's stacks print its size and how to raise it.
///
/// Such an overflow always ends the process on the guard page; without this call it is a bare
/// `SIGSEGV`. With it, the process prints the report and aborts. Every other `SIGSEGV` or `SIGBUS`
/// goes to the handler that was installed before. Calling it again is harmless.
///
/// The report is made on an alternate signal stack. Rust gives one to the threads of a Rust
/// program, but not to threads that C code starts, nor to any in a `cdylib`. A thread that has none
/// is given one when it next allocates a stack, so call this at start-up. The earlier handler then
/// runs there too, with 256 KiB.
///
/// The handler stays for the life of the process, so a library that calls this must not be
/// unloaded. On Windows, and on targets with no stacks, this function does nothing.
///
/// ```
/// delimited::report_stack_overflows();
/// ```
pub fn report_stack_overflows() {
    backend::report_overflows();
}
