//! Per-thread state that outlasts the thread's destructors.
//!
//! A thread-local's destructor may call into this crate, and may resume frames that hold references
//! to the crate's state. So that state must not be freed while such frames exist. All of it is
//! declared with [`lasting!`], which has two implementations:
//!
//! - `native.rs` is a `thread_local!` with no destructor, which the system frees after all others.
//! - `emulated/` is for targets where `std` keeps thread-locals on the heap. There `std` frees even one
//!   with no destructor at thread exit, and makes a new one on the next access.
//!
//! On a target with no stacks, no frame is suspended while destructors run, so nothing can refer to
//! state that has been freed. So WebAssembly and Miri use `native.rs`, however `std` implements it.
//!
//! `--cfg delimited_emulated_locals` selects the emulation on Linux, so that it can be tested.

// The first three have no stacks. The rest are known to have native thread-locals; the emulation is
// right on any other Unix or Windows.
#[cfg(any(
    miri,
    target_family = "wasm",
    not(any(unix, windows)),
    all(
        not(delimited_emulated_locals),
        not(target_abi = "x32"),
        any(
            all(target_os = "linux", any(target_env = "gnu", target_env = "musl")),
            all(target_vendor = "apple", target_pointer_width = "64"),
            all(windows, target_env = "msvc", target_vendor = "pc"),
            target_os = "freebsd",
            target_os = "netbsd",
        ),
    ),
))]
#[path = "native.rs"]
mod storage;
#[cfg(not(any(
    miri,
    target_family = "wasm",
    not(any(unix, windows)),
    all(
        not(delimited_emulated_locals),
        not(target_abi = "x32"),
        any(
            all(target_os = "linux", any(target_env = "gnu", target_env = "musl")),
            all(target_vendor = "apple", target_pointer_width = "64"),
            all(windows, target_env = "msvc", target_vendor = "pc"),
            target_os = "freebsd",
            target_os = "netbsd",
        ),
    ),
)))]
#[path = "emulated/mod.rs"]
mod storage;

#[allow(unused_imports, reason = "only a stack takes a hold, and some targets have none")]
pub(crate) use storage::Hold;
pub(crate) use storage::{Lasting, declare};

/// Declares per-thread state: `lasting! { static NAME: T = constant; }`.
///
/// `NAME.get()` is a `&'static T`, good for as long as the call that took it lasts, however long that
/// is suspended. `T` must not be `Sync`, which keeps that reference on the thread. The value is never
/// dropped, and between two of the thread's destructors it may go back to its constant.
macro_rules! lasting {
    ($($(#[$attribute:meta])* $visibility:vis static $name:ident: $type:ty = $value:expr;)+) => {$(
        $crate::local::declare! { $(#[$attribute])* $visibility $name: $type = $value }
        const _: fn() = <$type as $crate::local::MustNotBeSync<_>>::check;
    )+};
}
pub(crate) use lasting;

/// Has two implementations for a `Sync` type, so that naming `check` is ambiguous.
#[allow(dead_code, reason = "Rust 1.85 does not count a use in `const _`")]
pub(crate) trait MustNotBeSync<Which> {
    fn check() {}
}
impl<T> MustNotBeSync<()> for T {}
impl<T: Sync> MustNotBeSync<u8> for T {}
