//! Generated programs that run out of address space, at each of their stacks in turn.
//!
//! The error must arrive, and [`Host::run`] checks the rest. `RLIMIT_AS` applies to a whole process,
//! so each test runs again in a child. Sanitizers and valgrind need address space of their own: run
//! them with `--skip memory_cap`.

use std::process::Command;
use std::{env, fs, io, thread};

use delimited::{Continuation, Error, new_prompt, shift0, try_reset};
use proptest::prelude::TestCaseError;

use crate::backend::Backend;
use crate::cases::{Case, check, usable};
use crate::generate;
use crate::host::{self, Host};
use crate::outcome::Stop;
use crate::term::Arena;

const CASES: u32 = 25;

/// Set in the child process.
const IN_CHILD: &str = "DELIMITED_MEMORY_CAP_CHILD";

/// The default size of a stack.
const STACK: u64 = if usize::BITS < 64 { 256 << 10 } else { 1 << 20 };

/// Far more stacks than any generated program holds at once.
const MOST_STACKS: u64 = 2_000;

fn page_size() -> u64 {
    // SAFETY: `sysconf` has no preconditions.
    unsafe { libc::sysconf(libc::_SC_PAGESIZE) as u64 }
}

fn address_space_in_use() -> u64 {
    let statm = fs::read_to_string("/proc/self/statm").unwrap();
    statm.split(' ').next().unwrap().parse::<u64>().unwrap() * page_size()
}

/// Sets the soft limit on address space, and returns the old one.
fn set_cap(bytes: libc::rlim_t) -> libc::rlim_t {
    let mut old = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: both calls get pointers to live `rlimit`s.
    let failed = unsafe {
        libc::getrlimit(libc::RLIMIT_AS, &mut old) != 0
            || libc::setrlimit(libc::RLIMIT_AS, &libc::rlimit { rlim_cur: bytes, ..old }) != 0
    };
    assert!(!failed, "cannot set RLIMIT_AS: {}", io::Error::last_os_error());
    old.rlim_cur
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
    let base = address_space_in_use() + STACK / 2;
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

/// Checks `property` in a child process that runs only the test called `name`.
fn survives_in_a_child(name: &str, property: impl Fn(&[u8]) -> Case<&'static str>) {
    if env::var_os(IN_CHILD).is_some() {
        check(CASES, property).at_least(300, RAN_OUT);
        return;
    }
    let child = Command::new(env::current_exe().unwrap())
        .args([&format!("memory_cap::{name}"), "--exact", "--nocapture"])
        .env(IN_CHILD, "1")
        .output()
        .unwrap();
    let [stdout, stderr] = [&child.stdout, &child.stderr].map(|text| String::from_utf8_lossy(text));
    assert!(child.status.success(), "{}\n{stdout}\n{stderr}", child.status);
    assert!(stdout.contains("1 passed"), "the child did not run the test:\n{stdout}");
    print!("{stdout}");
}

#[test]
fn the_root_survives_running_out_of_stacks() {
    survives_in_a_child("the_root_survives_running_out_of_stacks", |choices| {
        run_out_at_each_stack(Backend::ONE_SHOT, choices)
    });
}

#[test]
fn the_translation_survives_running_out_of_stacks() {
    survives_in_a_child("the_translation_survives_running_out_of_stacks", |choices| {
        run_out_at_each_stack(Backend::Translation, choices)
    });
}

#[test]
fn multishot_survives_running_out_of_stacks() {
    survives_in_a_child("multishot_survives_running_out_of_stacks", |choices| {
        run_out_at_each_stack(Backend::MULTI_SHOT, choices)
    });
}

#[test]
fn mixed_prompts_survive_running_out_of_stacks() {
    survives_in_a_child("mixed_prompts_survive_running_out_of_stacks", |choices| {
        let (backend, choices) = generate::mixture(choices);
        run_out_at_each_stack(backend, choices)
    });
}
