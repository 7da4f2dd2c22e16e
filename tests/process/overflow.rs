//! Runaway recursion ends on the guard page, and `report_stack_overflows` says so.

use std::ffi::{c_int, c_void};
use std::hint::black_box;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{mem, ptr, thread};

use delimited::{grow_stack, new_prompt, report_stack_overflows, reset, shift, shift0};

use crate::child::{Outcome, in_child};
use crate::support::{SMALL, park, pause, run_away, try_park};

const REPORT: &str = "a delimited stack of";
const DEFAULT: usize = if usize::BITS < 64 { 256 << 10 } else { 1 << 20 };

/// Runs `body` in a child that has asked for reports.
pub fn with_reports(body: impl FnOnce()) -> Outcome {
    in_child(|| {
        report_stack_overflows();
        body();
    })
}

#[track_caller]
pub fn assert_reported(outcome: Outcome, size: usize) {
    let size = format!("{REPORT} {size} bytes overflowed");
    outcome.aborted().said(&size).said("`Prompt::with_stack_size`").said("`delimited::grow_stack`");
}

fn on_small_stack(body: impl FnOnce() + 'static) {
    reset(new_prompt().with_stack_size(SMALL), body);
}

fn write_to_null() {
    // SAFETY: not safe, on purpose: the fault ends this child process.
    unsafe { libc::memset(black_box(ptr::null_mut()), 1, black_box(1)) };
}

fn handle_faults(handler: usize, flags: c_int) {
    for signal in [libc::SIGSEGV, libc::SIGBUS] {
        // SAFETY: all zeroes is a valid action, and callers give the flags that their handler needs.
        let result = unsafe {
            let mut action: libc::sigaction = mem::zeroed();
            (action.sa_sigaction, action.sa_flags) = (handler, flags | libc::SA_ONSTACK);
            libc::sigaction(signal, &action, ptr::null_mut())
        };
        assert_eq!(result, 0);
    }
}

type InfoHandler = extern "C" fn(c_int, *mut libc::siginfo_t, *mut c_void);

/// Where [`exit_with_distance`] measures from.
static ORIGIN: AtomicUsize = AtomicUsize::new(0);

/// Exits with 100, plus how far below [`ORIGIN`] the fault was, in rounded multiples of `SMALL`.
extern "C" fn exit_with_distance(_: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
    // SAFETY: the kernel passes a valid `info` to an `SA_SIGINFO` handler.
    let address = unsafe { (*info).si_addr() }.addr();
    let distance = (ORIGIN.load(Ordering::SeqCst).abs_diff(address) + SMALL / 2) / SMALL;
    // SAFETY: `_exit` may be called from a signal handler.
    unsafe { libc::_exit(100 + distance.min(100) as c_int) }
}

/// Overflows a stack that has others on both sides, and exits with 101 if its own guard stops it.
pub fn overflow_among_neighbours() {
    handle_faults(exit_with_distance as InfoHandler as usize, libc::SA_SIGINFO);
    let body = |p| {
        pause(p);
        let top = 0_u8;
        ORIGIN.store(black_box(&raw const top).addr(), Ordering::SeqCst);
        run_away();
    };
    let p = new_prompt().with_stack_size(SMALL);
    let mut neighbours: Vec<_> = (0..32).map(|_| try_park(p, body).unwrap()).collect();
    neighbours.swap_remove(24).finish();
}

#[test]
fn runaway_recursion_dies_by_signal() {
    in_child(|| reset(new_prompt(), run_away)).faulted().never_said(REPORT);
}

#[test]
fn runaway_recursion_stops_before_it_reaches_another_stack() {
    in_child(overflow_among_neighbours).exited_with(101);
}

#[test]
fn the_report_gives_the_size_and_the_fix() {
    assert_reported(with_reports(|| reset(new_prompt(), run_away)), DEFAULT);
}

#[test]
fn a_frame_larger_than_the_whole_stack_cannot_jump_the_guard() {
    #[inline(never)]
    fn huge_frame() {
        black_box(&mut mem::MaybeUninit::<[u8; 8 * SMALL]>::uninit());
    }
    assert_reported(with_reports(|| on_small_stack(huge_frame)), SMALL);
}

/// What C code for aarch64 may do: it probes the stack only every 64 KiB.
pub fn write_far_below_the_stack() {
    let write = || {
        let top = 0_u8;
        let far_below = black_box(&raw const top).wrapping_sub(SMALL + (56 << 10));
        // SAFETY: not safe, on purpose: the fault ends this child process.
        unsafe { libc::memset(far_below.cast_mut().cast(), 1, black_box(1)) };
    };
    let p = new_prompt().with_stack_size(SMALL);
    let body = move |p| (pause(p), write()).1;
    let mut neighbours: Vec<_> = (0..32).map(|_| try_park(p, body).unwrap()).collect();
    neighbours.swap_remove(24).finish();
}

#[test]
fn a_frame_with_no_probes_cannot_jump_the_guard_by_less_than_64_kib() {
    assert_reported(with_reports(write_far_below_the_stack), SMALL);
}

#[test]
fn the_report_covers_a_stack_that_another_librarys_coroutine_came_back_to() {
    let child = with_reports(|| {
        on_small_stack(|| {
            let suspend = |out: &corosensei::Yielder<(), ()>, ()| grow_stack(|| out.suspend(()));
            let mut coroutine = corosensei::Coroutine::new(suspend);
            coroutine.resume(());
            run_away();
        });
    });
    assert_reported(child, SMALL);
}

#[test]
fn the_report_covers_a_stack_from_grow_stack() {
    assert_reported(with_reports(|| on_small_stack(|| grow_stack(run_away))), DEFAULT);
}

#[test]
fn the_report_names_the_inner_stack_of_a_resumed_continuation() {
    let child = with_reports(|| {
        let inner = new_prompt().with_stack_size(3 * SMALL);
        let k = park(move |p| reset(inner, move || (pause(p), run_away()).1));
        on_small_stack(|| k.finish());
    });
    assert_reported(child, 3 * SMALL);
}

#[test]
fn the_report_names_the_drivers_stack_for_a_handler_of_shift0() {
    let p = new_prompt();
    let body = move || reset(p, move || shift0(p, |_k| run_away()));
    assert_reported(with_reports(|| on_small_stack(body)), SMALL);
}

#[test]
fn the_report_covers_a_handler_of_shift_on_another_thread() {
    let p = new_prompt();
    let body = move || shift(p.with_stack_size(2 * SMALL), |_k| run_away());
    assert_reported(
        with_reports(|| thread::spawn(move || reset(p, body)).join().unwrap()),
        2 * SMALL,
    );
}

#[test]
fn a_null_write_is_not_reported_even_after_a_second_call() {
    let body = || (report_stack_overflows(), on_small_stack(write_to_null)).1;
    with_reports(body).faulted().never_said(REPORT);
}

#[test]
fn an_overflow_of_the_threads_own_stack_is_left_to_rust() {
    let body = || (park(pause), run_away()).1;
    with_reports(body).aborted().said("has overflowed its stack").never_said(REPORT);
}

#[test]
fn an_earlier_handler_gets_other_faults_with_their_address() {
    let child = in_child(|| {
        handle_faults(exit_with_distance as InfoHandler as usize, libc::SA_SIGINFO);
        report_stack_overflows();
        on_small_stack(write_to_null);
    });
    child.exited_with(100).never_said(REPORT);
}

extern "C" fn exit_with_signal(signal: c_int) {
    // SAFETY: `_exit` may be called from a signal handler.
    unsafe { libc::_exit(signal) }
}

/// Runs `body` in a child that set this plain handler, and then asked for reports.
fn after_handler(handler: usize, body: fn()) -> Outcome {
    in_child(|| {
        handle_faults(handler, 0);
        report_stack_overflows();
        on_small_stack(body);
    })
}

fn raise_bus_error() {
    // SAFETY: `raise` has no preconditions.
    unsafe { libc::raise(libc::SIGBUS) };
}

#[test]
fn an_earlier_plain_handler_gets_other_signals() {
    let handler = exit_with_signal as extern "C" fn(c_int) as usize;
    after_handler(handler, raise_bus_error).exited_with(libc::SIGBUS);
}

#[test]
fn an_earlier_handler_does_not_get_our_overflows() {
    let handler = exit_with_signal as extern "C" fn(c_int) as usize;
    assert_reported(after_handler(handler, run_away), SMALL);
}

#[test]
fn a_signal_that_had_no_handler_still_ends_the_process() {
    after_handler(libc::SIG_DFL, raise_bus_error).faulted().never_said(REPORT);
}

#[test]
fn each_signal_goes_to_its_own_earlier_handler() {
    in_child(|| {
        handle_faults(exit_with_signal as extern "C" fn(c_int) as usize, 0);
        // SAFETY: the default action is always a valid one.
        unsafe { libc::signal(libc::SIGSEGV, libc::SIG_DFL) };
        report_stack_overflows();
        on_small_stack(raise_bus_error);
    })
    .exited_with(libc::SIGBUS);
}

/// Takes away the signal stack that Rust gave this thread, which is then like one that C started.
fn drop_signal_stack() {
    let mut none = signal_stack();
    none.ss_flags = libc::SS_DISABLE;
    // SAFETY: disabling the signal stack touches no memory.
    assert_eq!(unsafe { libc::sigaltstack(&none, ptr::null_mut()) }, 0);
}

fn signal_stack() -> libc::stack_t {
    // SAFETY: all zeroes is a valid `stack_t`, and a null new stack only queries.
    unsafe {
        let mut current = mem::zeroed();
        libc::sigaltstack(ptr::null(), &mut current);
        current
    }
}

#[test]
fn the_report_covers_a_thread_with_no_signal_stack() {
    let body = || (drop_signal_stack(), on_small_stack(run_away)).1;
    assert_reported(with_reports(|| thread::spawn(body).join().unwrap()), SMALL);
}

#[test]
fn the_report_covers_a_stack_that_was_made_before_it_was_asked_for() {
    let body = || (report_stack_overflows(), run_away()).1;
    assert_reported(in_child(|| (drop_signal_stack(), on_small_stack(body)).1), SMALL);
}

#[test]
fn the_report_is_not_confused_by_the_stacks_that_ended_threads_have_leaked() {
    let child = with_reports(|| {
        (0..3).for_each(|_| thread::spawn(|| mem::forget(park(pause))).join().unwrap());
        thread::spawn(|| on_small_stack(run_away)).join().unwrap();
    });
    assert_reported(child, SMALL);
}

#[test]
fn a_thread_keeps_the_signal_stack_that_it_has() {
    let child = with_reports(|| {
        let before = signal_stack().ss_sp;
        on_small_stack(|| ());
        assert_eq!(signal_stack().ss_sp, before);
    });
    child.succeeded();
}

#[test]
fn a_thread_gets_no_signal_stack_unless_reports_were_asked_for() {
    let child = in_child(|| {
        drop_signal_stack();
        on_small_stack(|| ());
        assert_eq!(signal_stack().ss_flags, libc::SS_DISABLE);
    });
    child.succeeded();
}

#[test]
#[cfg(target_os = "linux")]
fn a_signal_stack_ends_with_its_thread() {
    // SAFETY: this call changes nothing, and fails if the page is not mapped.
    let is_mapped = |page: usize| unsafe { libc::msync(page as *mut _, 1, libc::MS_ASYNC) } == 0;
    let body = move || {
        drop_signal_stack();
        on_small_stack(|| ());
        let page = signal_stack().ss_sp.addr();
        assert!(is_mapped(page));
        page
    };
    with_reports(|| assert!(!is_mapped(thread::spawn(body).join().unwrap()))).succeeded();
}
