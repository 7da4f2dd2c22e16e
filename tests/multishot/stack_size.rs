//! Bodies and handlers get the stack that their prompt asked for, and keep what they had.

use std::hint::black_box;

use delimited::multishot::{
    Continuation, Prompt, control, control0, new_prompt, reset, shift, shift0,
};

use super::{ask, start_under, twice};
use crate::support::on_small_stack;

const ROOMY: usize = 16 << 20;

#[inline(never)]
fn needs_three_mebibytes(n: u8) -> u8 {
    black_box(&mut [n; 3 << 20])[0]
}

fn hungry_handler(k: Continuation<'static, u8, u8>) -> u8 {
    k.resume(needs_three_mebibytes(1)) + k.resume(needs_three_mebibytes(2))
}

#[test]
fn the_handler_of_every_operator_has_the_prompts_size_in_a_first_run_and_in_a_replay() {
    let operators: [fn(Prompt<'static, u8>) -> u8; 4] = [
        |p| shift(p, hungry_handler),
        |p| shift0(p, hungry_handler),
        |p| control(p, hungry_handler),
        |p| control0(p, hungry_handler),
    ];
    for capture in operators {
        let p = new_prompt().with_stack_size(ROOMY);
        let body = move || shift0(p, hungry_handler) + needs_three_mebibytes(capture(p));
        assert_eq!(on_small_stack(move || reset(p, body)), (2 + 3) + (3 + 4));
    }
}

#[test]
fn so_does_one_that_is_reached_by_a_resume_from_a_small_stack() {
    let p = new_prompt().with_stack_size(ROOMY);
    let k = start_under(p, |p| {
        let n = ask(p);
        shift0(p, move |k| k.resume(n + i32::from(needs_three_mebibytes(10))))
    });
    assert_eq!(on_small_stack(move || twice(&k)), [11, 12]);
}

#[test]
fn so_does_each_of_many_nested_handlers() {
    let p = new_prompt().with_stack_size(ROOMY);
    let count = |k: Continuation<(), u32>| {
        black_box(&mut [0_u8; 256 << 10]);
        u32::from(needs_three_mebibytes(1)) + k.resume(())
    };
    assert_eq!(
        reset(p, move || (0..80).fold(0, |zero, _| {
            shift0(p, count);
            zero
        })),
        80
    );
}

#[test]
fn a_handler_outside_a_default_prompt_keeps_the_room_that_the_caller_had() {
    let p = new_prompt();
    let search = move || reset(p, move || shift0(p, hungry_handler));
    assert_eq!(delimited::reset(delimited::new_prompt().with_stack_size(ROOMY), search), 3);
}
