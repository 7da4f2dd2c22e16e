//! How much stack one level of a recursion takes in a debug build, where nothing is optimised away.
//! A program that recurses deeply depends on these, so a later version may not take more.

#![cfg(all(debug_assertions, target_arch = "x86_64"))]

use std::hint::black_box;

use delimited::condition::{Resumable, raise, signal};
use delimited::generator::{Emitter, Generator};
use delimited::{Prompt, abort, dlet, dref, dset, dupp, dynvar, multishot, new_prompt};
use delimited::{shift, shift0};

#[path = "../support/position.rs"]
mod position;

dynvar! { static DEPTH: u32 = 0; }

struct Ask;

impl Resumable for Ask {
    type Answer = ();
}

/// Checks the distance between the ends of two recursions, of which one goes ten levels further.
#[track_caller]
fn assert_each_level_takes_at_most(limit: usize, descend: impl Fn(u32) -> usize) {
    let bytes = (descend(1) - descend(11)) / 10;
    assert!(bytes <= limit, "a level takes {bytes} bytes, and the limit is {limit}");
}

/// Declares a test of a recursive function that has a call in a branch that it never takes.
macro_rules! calling {
    ($($name:ident: $limit:literal, $($with:ident: $t:ty = $value:expr)? => $call:expr;)*) => {$(
        #[test]
        fn $name() {
            fn descend(levels: u32, $($with: $t)?) -> usize {
                if black_box(false) {
                    $call;
                }
                if levels == 0 { position::stack_position() } else { descend(levels - 1, $($with)?) }
            }
            $(let $with = $value;)?
            assert_each_level_takes_at_most($limit, |levels| descend(levels, $($with)?));
        }
    )*};
}

calling! {
    a_function_that_signals: 64, => signal(Ask);
    a_function_that_raises: 64, => raise(Ask);
    a_function_that_reads_and_sets: 96, => dset(DEPTH, dref(DEPTH) + 1);
    a_function_that_aborts: 112, p: Prompt<'static, ()> = new_prompt() => abort(p, ());
    a_function_that_shifts: 128, p: Prompt<'static, ()> = new_prompt() => shift::<(), _>(p, drop);
    a_function_that_shifts_0: 128, p: Prompt<'static, ()> = new_prompt() => shift0::<(), _>(p, drop);
    a_function_that_shifts_to_a_multi_shot_prompt: 128,
        p: multishot::Prompt<()> = multishot::new_prompt() => multishot::shift0::<(), _>(p, drop);
}

#[test]
fn a_function_that_emits() {
    fn descend(levels: u32, out: Emitter<'_, usize>) {
        if levels == 0 { out.emit(position::stack_position()) } else { descend(levels - 1, out) }
    }
    assert_each_level_takes_at_most(128, |levels| {
        // The second body gets the first one's stack from the pool.
        Generator::new(move |out| descend(levels, out)).last().unwrap()
    });
}

#[test]
fn a_binding_and_a_read() {
    fn descend(levels: u32) -> usize {
        if levels == 0 {
            return position::stack_position();
        }
        dlet(DEPTH, dref(DEPTH) + 1, || descend(levels - 1))
    }
    assert_each_level_takes_at_most(1_000, descend);
}

#[test]
fn a_binding_and_a_dupp() {
    fn descend(levels: u32) -> usize {
        if levels == 0 {
            return position::stack_position();
        }
        dlet(DEPTH, levels, || dupp(DEPTH, |_| descend(levels - 1)))
    }
    assert_each_level_takes_at_most(2_500, descend);
}
