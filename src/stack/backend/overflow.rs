//! The signal handler that reports a stack overflow.
//!
//! It runs for every fault in the process, on any thread, perhaps in the middle of `malloc`. So it
//! must not allocate, take a lock or touch a thread-local, which can do both.

use std::ffi::{c_int, c_void};
use std::io::{Cursor, Write};
use std::sync::{Once, OnceLock};
use std::{mem, process, ptr};

use super::Extent;

type PlainAction = extern "C" fn(c_int);
type InfoAction = extern "C" fn(c_int, *mut libc::siginfo_t, *mut c_void);

const SIGNALS: [c_int; 2] = [libc::SIGSEGV, libc::SIGBUS];

/// The action that each of `SIGNALS` had. Set before ours is installed.
static PREVIOUS: OnceLock<[libc::sigaction; 2]> = OnceLock::new();

pub(super) fn is_reported() -> bool {
    PREVIOUS.get().is_some()
}

pub(super) fn install() {
    static INSTALLED: Once = Once::new();
    INSTALLED.call_once(|| {
        let previous = PREVIOUS.get_or_init(|| SIGNALS.map(action_of));
        for (signal, mut action) in SIGNALS.into_iter().zip(*previous) {
            // The rest of the action stays, so the previous handler runs as it asked to.
            action.sa_sigaction = on_fault as InfoAction as usize;
            action.sa_flags |= libc::SA_SIGINFO | libc::SA_ONSTACK;
            // SAFETY: `on_fault` has the signature that `SA_SIGINFO` calls for.
            unsafe { libc::sigaction(signal, &action, ptr::null_mut()) };
        }
    });
}

fn action_of(signal: c_int) -> libc::sigaction {
    // SAFETY: all zeroes is a valid `sigaction`, and a null new action only queries.
    unsafe {
        let mut action = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut action);
        action
    }
}

extern "C" fn on_fault(signal: c_int, info: *mut libc::siginfo_t, context: *mut c_void) {
    // SAFETY: the kernel passes a valid `info` to an `SA_SIGINFO` handler.
    let address = unsafe { (*info).si_addr() }.addr();
    // The only part of a stack that can fault is its guard.
    if let Some(stack) = Extent::around(address) {
        report(stack.size);
    }
    let Some(previous) = PREVIOUS.get() else { process::abort() };
    let previous = &previous[usize::from(signal != SIGNALS[0])];
    match previous.sa_sigaction {
        // SAFETY: this puts back an action that the process had. The raised signal is
        // delivered to it once we return, which covers signals that were sent, not caused.
        libc::SIG_DFL | libc::SIG_IGN => unsafe {
            libc::sigaction(signal, previous, ptr::null_mut());
            libc::raise(signal);
        },
        handler if previous.sa_flags & libc::SA_SIGINFO != 0 => {
            // SAFETY: `SA_SIGINFO` says that the handler has this signature.
            let handler = unsafe { mem::transmute::<usize, InfoAction>(handler) };
            handler(signal, info, context);
        }
        handler => {
            // SAFETY: without `SA_SIGINFO`, the handler has this signature.
            let handler = unsafe { mem::transmute::<usize, PlainAction>(handler) };
            handler(signal);
        }
    }
}

/// Prints without allocating or locking, then aborts.
fn report(size: usize) -> ! {
    let mut text = Cursor::new([0_u8; 256]);
    // The text fits; if it did not, its start would still be worth printing.
    let _ = writeln!(
        text,
        "\nfatal: a delimited stack of {size} bytes overflowed: raise its size with \
         `Prompt::with_stack_size`, or wrap the recursive call in `delimited::grow_stack`"
    );
    let length = text.position() as usize;
    // SAFETY: the buffer holds `length` bytes.
    unsafe { libc::write(libc::STDERR_FILENO, text.get_ref().as_ptr().cast(), length) };
    process::abort()
}
