//! Generated programs that run out of address space, at each of their stacks in turn.
//!
//! The error must arrive, and [`Host::run`] checks the rest. `RLIMIT_AS` applies to a whole process,
//! so each test runs again in a child. Sanitizers and valgrind need address space of their own: run
//! them with `--skip memory_cap`.

use std::thread;

use delimited::{Continuation, Error, new_prompt, shift0, try_reset};
use proptest::prelude::TestCaseError;

use crate::address_space::{self, set_cap};
use crate::backend::Backend;
use crate::cases::{Case, check, usable};
use crate::child::in_child;
use crate::generate;
use crate::host::{self, Host};
use crate::outcome::Stop;
use crate::term::Arena;

const CASES: u32 = 25;

/// The default size of a stack.
const STACK: u64 = if usize::BITS < 64 { 256 << 10 } else { 1 << 20 };

/// Far more stacks than any generated program holds at once.
const MOST_STACKS: u64 = 2_000;

fn page_size() -> u64 {
    // SAFETY: `sysconf` has no preconditions.
    unsafe { libc::sysconf(libc::_SC_PAGESIZE) as u64 }
}

/// Holds a stack.
struct Parked(#[expect(dead_code)] Continuation<'static, (), Option<Parked>>);

/// Takes every stack that can still be had.
fn take_all_stacks() -> Vec<Option<Parked>> {
    let (p, mut parked) = (new_prompt(), Vec::new());
    let park = move || {
        shift0(p, |k| Some(Parked(k)));
        None
    };
    loop {
        match try_reset(p, park) {
            Ok(stack) => parked.push(stack),
            Err(error) => {
                assert!(matches!(error, Error::StackAllocation { .. }), "{error}");
                return parked;
            }
        }
    }
}

/// Runs `body` with room for just this many stacks, and for half of one as heap.
fn with_room_for<R>(stacks: u64, body: impl FnOnce() -> R) -> R {
    let base = address_space::in_use() + STACK / 2;
    let old = set_cap(base as libc::rlim_t);
    let _idle_stacks = take_all_stacks();
    set_cap((base + stacks * (STACK + page_size())) as libc::rlim_t);
    let result = body();
    set_cap(old);
    result
}

/// Raises the cap by a stack at a time until the program fits. Returns each failure on the way.
fn run_out_at_each_stack(backend: Backend, choices: &[u8]) -> Case<&'static str> {
    let arena = Arena::new();
    let (term, verdict) = usable(host::guest(&arena, choices, backend))?;
    let host = Host::new(&arena, backend);
    for stacks in 0..MOST_STACKS {
        let run = || host.run(term, move |guest| with_room_for(stacks, || guest.run()));
        // A new thread has no pool of idle stacks to empty.
        match thread::scope(|s| s.spawn(run).join()).expect("the host catches panics") {
            Ok(outcome) if verdict.is_cut_short(&outcome, &Stop::OutOfStacks) => {}
            Ok(outcome) if verdict.accepts(&outcome) => return Ok(vec![RAN_OUT; stacks as usize]),
            other => {
                let report = format!("{term}\non {backend:?} with {stacks} stacks: {other:?}");
                return Err(TestCaseError::fail(report));
            }
        }
    }
    Err(TestCaseError::fail(format!("{term}\non {backend:?} never had enough stacks")))
}

const RAN_OUT: &str = "ran out of stacks";

fn survives_in_a_child(property: impl Fn(&[u8]) -> Case<&'static str>) {
    in_child(|| _ = check(CASES, property).at_least(300, RAN_OUT)).succeeded();
}

#[test]
fn the_root_survives_running_out_of_stacks() {
    survives_in_a_child(|choices| run_out_at_each_stack(Backend::ONE_SHOT, choices));
}

#[test]
fn the_translation_survives_running_out_of_stacks() {
    survives_in_a_child(|choices| run_out_at_each_stack(Backend::Translation, choices));
}

#[test]
fn multishot_survives_running_out_of_stacks() {
    survives_in_a_child(|choices| run_out_at_each_stack(Backend::MULTI_SHOT, choices));
}

#[test]
fn mixed_prompts_survive_running_out_of_stacks() {
    survives_in_a_child(|choices| {
        let (backend, choices) = generate::mixture(choices);
        run_out_at_each_stack(backend, choices)
    });
}
