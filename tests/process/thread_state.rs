//! The crate's own per-thread state lasts through every destructor, and is freed after them.
//!
//! These matter most where thread-locals are emulated: see `delimited_emulated_locals`.

use std::cell::RefCell;
use std::hint::black_box;
use std::thread;

use delimited::generator::Generator;
use delimited::{dlet, dnew, dref, dynvar, grow_stack, new_prompt, reset};

use crate::child::in_child;
use crate::support::{AtExit, Noisy, When, keep_until_exit, park, pause};

dynvar! { static OUTER: u32; static INNER: u32; }

/// A generator that is paused inside two bindings.
fn paused() -> Generator<'static, u32> {
    let mut sums = Generator::new(|out| {
        let emit_sums = || (0..3).for_each(|n| out.emit(dref(OUTER) + dref(INNER) + n));
        dlet(OUTER, 100, || dlet(INNER, 10, emit_sums));
    });
    assert_eq!(sums.next(), Some(110));
    sums
}

/// Overwrites whatever has been freed, and then runs the generator to its end.
fn drain(sums: Generator<'static, u32>) {
    let sizes = (8..512).step_by(8).chain((8000..8500).step_by(4));
    let _litter = black_box(sizes.map(|size| vec![0xA5_u8; size]).collect::<Vec<_>>());
    eprintln!("drained {:?}", dlet(INNER, 0, || sums.collect::<Vec<_>>()));
}

fn drained_at_exit() -> AtExit {
    let sums = paused();
    AtExit::new(|| drain(sums))
}

#[test]
fn an_early_destructor_may_drain_a_generator_that_is_paused_inside_bindings() {
    keep_until_exit(When::Early, drained_at_exit).said("drained [111, 112]");
}

#[test]
fn a_late_destructor_may_drain_a_generator_that_is_paused_inside_bindings() {
    keep_until_exit(When::Late, drained_at_exit).said("drained [111, 112]");
}

#[test]
fn the_exit_stays_known_to_a_thread_local_that_is_first_used_during_it() {
    thread_local! { static LATER: RefCell<Option<AtExit>> = const { RefCell::new(None) }; }
    let holding = |name| park(move |p| (Noisy(name), pause(p)).1);
    let outcome = keep_until_exit(When::Late, move || {
        let old = holding("old");
        AtExit::new(move || {
            let new = holding("new");
            LATER.set(Some(AtExit::new(move || drop((holding("newest"), old, new)))));
        })
    });
    outcome.said("dropped newest").said("dropped new\n").never_said("dropped old");
}

/// Other systems free native thread-locals from one such destructor.
#[test]
#[cfg(target_os = "linux")]
fn the_destructor_of_a_posix_key_may_drain_a_generator_in_the_last_round() {
    use std::ffi::c_void;

    struct Waiting(libc::pthread_key_t, u32, Generator<'static, u32>);

    fn store(waiting: Waiting) {
        // SAFETY: the key is live, and `on_round` takes the box back.
        unsafe { libc::pthread_setspecific(waiting.0, Box::into_raw(Box::new(waiting)).cast()) };
    }
    unsafe extern "C" fn on_round(waiting: *mut c_void) {
        // SAFETY: `store` made it.
        match *unsafe { Box::from_raw(waiting.cast()) } {
            Waiting(_, 4, sums) => drain(sums),
            Waiting(key, round, sums) => store(Waiting(key, round + 1, sums)),
        }
    }
    let body = || {
        // The crate's key is made first, so its destructor comes first in each round.
        let (sums, mut key) = (paused(), 0);
        // SAFETY: `key` is writable.
        assert_eq!(unsafe { libc::pthread_key_create(&mut key, Some(on_round)) }, 0);
        store(Waiting(key, 1, sums));
    };
    in_child(|| thread::spawn(body).join().unwrap()).succeeded().said("drained [111, 112]");
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn heap_in_use() -> usize {
    // SAFETY: `mallinfo` has no preconditions.
    unsafe { libc::mallinfo() }.uordblks as usize
}

#[cfg(windows)]
fn heap_in_use() -> usize {
    use windows_sys::Win32::System::Memory::{GetProcessHeap, HeapLock, HeapUnlock, HeapWalk};

    const BUSY: u16 = 4;
    let (mut entry, mut total) = Default::default();
    // SAFETY: the heap is locked for the walk, and a zeroed entry starts it.
    unsafe {
        HeapLock(GetProcessHeap());
        while HeapWalk(GetProcessHeap(), &mut entry) != 0 {
            total += if entry.wFlags & BUSY == 0 { 0 } else { entry.cbData as usize };
        }
        HeapUnlock(GetProcessHeap());
    }
    total
}

#[test]
#[cfg(any(windows, all(target_os = "linux", target_env = "gnu")))]
fn threads_leave_nothing_on_the_heap() {
    thread_local! { static LATE: AtExit = AtExit::new(work); }
    fn work() {
        dlet(dnew(), 1, || reset(new_prompt(), || grow_stack(|| drop(paused()))));
    }
    let child = in_child(|| {
        let body = || (LATE.with(|_| ()), work());
        let run_threads = |count| (0..count).for_each(|_| _ = thread::spawn(body).join().unwrap());
        run_threads(5);
        let before = heap_in_use();
        run_threads(200);
        let grown = heap_in_use().saturating_sub(before);
        assert!(before > 0 && grown < 200 * 16, "grew by {grown} bytes from {before}");
    });
    child.succeeded();
}

/// Runs `work` on a new thread, from a POSIX key's destructor in this round. It is the thread's
/// first use of the crate.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn first_use_in_round(round: u32, work: fn()) {
    use std::ffi::c_void;

    struct Waiting(libc::pthread_key_t, u32, fn());

    fn store(waiting: Waiting) {
        // SAFETY: the key is live, and `on_round` takes the box back.
        unsafe { libc::pthread_setspecific(waiting.0, Box::into_raw(Box::new(waiting)).cast()) };
    }
    unsafe extern "C" fn on_round(waiting: *mut c_void) {
        // SAFETY: `store` made it.
        match *unsafe { Box::from_raw(waiting.cast()) } {
            Waiting(_, 1, work) => work(),
            Waiting(key, rounds, work) => store(Waiting(key, rounds - 1, work)),
        }
    }
    let mut key = 0;
    // SAFETY: `key` is writable.
    assert_eq!(unsafe { libc::pthread_key_create(&mut key, Some(on_round)) }, 0);
    thread::spawn(move || store(Waiting(key, round, work))).join().unwrap();
    // SAFETY: the one thread that used the key has ended.
    unsafe { libc::pthread_key_delete(key) };
}

/// The bytes of heap that such a thread leaves, on average.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn left_by_first_use_in_round(round: u32, work: fn()) -> usize {
    // The crate's keys are made first, so their turn in that round has passed.
    work();
    let run_threads = |count| (0..count).for_each(|_| first_use_in_round(round, work));
    run_threads(5);
    let before = heap_in_use();
    run_threads(50);
    heap_in_use().saturating_sub(before) / 50
}

#[test]
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn threads_leave_nothing_if_they_first_bind_a_variable_in_a_keys_destructor() {
    let work = || assert_eq!(dlet(INNER, 1, || dref(INNER)), 1);
    let left = || [1, 2, 3].map(|round| left_by_first_use_in_round(round, work));
    in_child(|| assert!(left().iter().all(|&bytes| bytes < 16), "{:?}", left())).succeeded();
}

/// glibc itself keeps the record of a thread-local's destructor that was registered too late. A stack
/// that stayed in the pool would add its slab and its table, which are on the heap too.
#[test]
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn threads_leave_nothing_of_ours_if_they_first_take_a_stack_in_a_keys_destructor() {
    let work = || assert_eq!(paused().collect::<Vec<_>>(), [111, 112]);
    let left = || [1, 2].map(|round| left_by_first_use_in_round(round, work));
    in_child(|| assert!(left().iter().all(|&bytes| bytes < 64), "{:?}", left())).succeeded();
}
