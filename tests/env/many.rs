//! Snapshots of many variables.

use std::hint::black_box;
use std::thread;

use delimited::env::Snapshot;
use delimited::{DynVar, dref, dset, dynvar, is_bound, new_prompt, reset};

use crate::support::{Kind, block_on, on_small_stack, under_all, yield_once};

/// A list of variables, twice as long for each token.
macro_rules! variables {
    () => {{
        dynvar! { inheritable static VAR: usize; }
        vec![VAR]
    }};
    ($first:tt $($rest:tt)*) => { [variables!($($rest)*), variables!($($rest)*)].concat() };
}

const COUNTS: [usize; 7] = [1, 8, 9, 15, 16, 17, 256];

/// Some variables, and a snapshot in which each is bound to its index.
fn numbered(count: usize) -> (Vec<DynVar<usize>>, Snapshot) {
    let vars = variables!(2 4 8 16 32 64 128 256)[..count].to_vec();
    let snapshot = under_all(&mut vars.iter().copied().zip(0..), Snapshot::capture);
    (vars, snapshot)
}

fn assert_numbered(vars: &[DynVar<usize>], first: usize) {
    assert!(vars.iter().map(|&var| dref(var)).eq(first..first + vars.len()));
}

#[inline(never)]
fn use_three_mebibytes() {
    black_box(&mut [1_u8; 3 << 20]);
}

#[test]
fn a_body_keeps_the_room_that_its_thread_or_prompt_has() {
    let check = || {
        for (vars, snapshot) in COUNTS.map(numbered) {
            let work = || {
                use_three_mebibytes();
                assert_numbered(&vars, 0);
            };
            snapshot.run(work);
            block_on(snapshot.wrap(async { work() }));
        }
    };
    thread::Builder::new().stack_size(16 << 20).spawn(check).unwrap().join().unwrap();
    reset(new_prompt().with_stack_size(16 << 20), check);
}

#[test]
fn any_number_are_installed_on_the_smallest_stack() {
    for (vars, snapshot) in COUNTS.map(numbered) {
        on_small_stack(move || {
            snapshot.run(|| Snapshot::capture().run(|| assert_numbered(&vars, 0)))
        });
    }
}

#[test]
fn changes_to_any_number_last_across_a_pause_and_stay_inside() {
    for (vars, snapshot) in COUNTS.map(numbered) {
        let increment = || vars.iter().for_each(|&var| _ = dset(var, dref(var) + 1));
        block_on(snapshot.wrap(async {
            increment();
            yield_once().await;
            assert_numbered(&vars, 1);
        }));
        delimited::scope(|s| {
            let body = Kind::Generator.scoped(s, |me| {
                snapshot.run(|| {
                    increment();
                    me.pause();
                    assert_numbered(&vars, 1);
                })
            });
            let body = body.paused();
            assert!(!vars.iter().any(|&var| is_bound(var)));
            body.finish();
        });
        snapshot.run(|| assert_numbered(&vars, 0));
    }
}
