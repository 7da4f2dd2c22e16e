//! A shift from under an `extern "C"` frame, which cannot be unwound.

use std::ffi::c_void;

use delimited::{Error, Refusal, barrier, new_prompt, reset, try_shift0};

use crate::child::in_child;
use crate::support::{Noisy, Pauser, park, pause};

#[inline(never)]
extern "C" fn callback<F: FnMut()>(body: &mut F) {
    body();
}

#[inline(never)]
extern "C-unwind" fn unwinding_callback<F: FnMut()>(body: &mut F) {
    body();
}

#[test]
fn a_continuation_captured_inside_a_c_function_can_be_resumed() {
    type Compare = extern "C" fn(*const c_void, *const c_void) -> i32;
    unsafe extern "C" {
        fn qsort(items: *mut c_void, count: usize, size: usize, compare: Compare);
    }
    extern "C" fn compare(a: *const c_void, b: *const c_void) -> i32 {
        // SAFETY: `qsort` passes pointers to the array's elements.
        let (&(a, p), &(b, _)) =
            unsafe { (&*a.cast::<(i32, Pauser)>(), &*b.cast::<(i32, Pauser)>()) };
        pause(p);
        a - b
    }
    let sort = |p| {
        let mut items: [(i32, Pauser); 2] = [(2, p), (1, p)];
        // SAFETY: the count and the size are those of the array, whose elements `compare` takes.
        unsafe { qsort(items.as_mut_ptr().cast(), 2, size_of_val(&items[0]), compare) };
        eprintln!("sorted {:?}", items.map(|(n, _)| n));
    };
    in_child(|| park(sort).finish()).succeeded().said("sorted [1, 2]");
}

#[test]
fn dropping_a_continuation_with_an_extern_c_frame_aborts() {
    let body = |p| callback(&mut || pause(p));
    in_child(|| drop(park(body))).aborted().said("cannot unwind");
}

#[test]
fn dropping_a_continuation_with_a_c_unwind_frame_works() {
    let body = |p| {
        let _local = Noisy("local");
        unwinding_callback(&mut || pause(p));
    };
    in_child(|| drop(park(body))).succeeded().said("dropped local");
}

#[test]
fn a_barrier_in_the_callback_turns_the_shift_into_an_error() {
    let p = new_prompt();
    let body = move || {
        let mut result = Ok(());
        callback(&mut || result = barrier(|| try_shift0(p, drop)));
        assert_eq!(result, Err(Error::CaptureRefused(Refusal::Barrier)));
        eprintln!("refused");
    };
    in_child(|| reset(p, body)).succeeded().said("refused");
}
