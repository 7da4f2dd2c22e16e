//! Where a look runs: what a backtrace shows, and how much stack it has.

use std::backtrace::Backtrace;
use std::hint::black_box;

use delimited::generator::Generator;
use delimited::{grow_stack, new_prompt, reset};

use crate::support::{
    Paused, Pauser, catch, on_small_stack, park, park_under, pause, stack_position,
};

/// Which of these functions are in the trace, innermost first. It goes by symbols alone, since a
/// build may have no debug information.
fn among<const N: usize>(trace: &Backtrace, names: [&'static str; N]) -> Vec<&'static str> {
    let named = |line: &str| names.into_iter().find(|name| line.ends_with(&format!("::{name}")));
    trace.to_string().lines().filter_map(named).collect()
}

// Each of these does something after its call, so that its frame stays, and unlike the others, so
// that no two are merged. None is generic, since a symbol may end in its type arguments.

#[inline(never)]
fn the_sleeper(p: Pauser<'static, ()>) {
    pause(p);
    black_box(1);
}

#[inline(never)]
fn the_middle(inside: &dyn Fn()) {
    black_box(inside)();
    black_box(2);
}

#[inline(never)]
fn the_starter(body: fn(Pauser<'static, ()>)) -> Paused<'static, ()> {
    black_box(park(body))
}

#[inline(never)]
fn the_looker(k: &mut Paused<'static, ()>) -> Backtrace {
    black_box(k.look(Backtrace::force_capture))
}

const NAMES: [&str; 4] = ["the_sleeper", "the_middle", "the_starter", "the_looker"];

#[test]
fn a_backtrace_names_the_function_that_suspended_and_goes_on_into_the_looker() {
    let mut k = the_starter(the_sleeper);
    for _ in 0..2 {
        assert_eq!(among(&the_looker(&mut k), NAMES), ["the_sleeper", "the_looker"]);
    }
    k.resume(()).done();
}

#[test]
fn a_backtrace_passes_through_nested_prompts() {
    let mut k = the_starter(|p| {
        let inner = move || the_middle(&|| reset(new_prompt(), move || the_sleeper(p)));
        the_middle(&|| Generator::<()>::new(move |_| inner()).for_each(drop));
    });
    let trace = the_looker(&mut k);
    assert_eq!(among(&trace, NAMES), ["the_sleeper", "the_middle", "the_middle", "the_looker"]);
}

#[test]
fn a_backtrace_passes_through_a_stack_that_has_grown() {
    let mut k = the_starter(|p| {
        on_small_stack(move || {
            let before = stack_position();
            the_middle(&|| {
                grow_stack(|| {
                    assert!(before.abs_diff(stack_position()) > 32 << 10, "it is on another stack");
                    the_sleeper(p);
                });
            });
        });
    });
    assert_eq!(among(&the_looker(&mut k), NAMES), ["the_sleeper", "the_middle", "the_looker"]);
    k.resume(()).done();
}

#[test]
fn a_generators_backtrace_follows_it_from_one_emit_to_the_next() {
    let mut steps = Generator::new(|out| {
        the_middle(&|| out.emit(()));
        out.emit(());
    });
    let mut next_place = || {
        steps.next();
        steps.look(Backtrace::force_capture).map(|trace| among(&trace, NAMES))
    };
    assert_eq!([(); 3].map(|()| next_place()), [Some(vec!["the_middle"]), Some(vec![]), None]);
}

/// Calls `body` once the stack has grown by `bytes` from `start`.
fn below(start: usize, bytes: usize, body: &dyn Fn()) {
    let padding = [0_u8; 256];
    if start.abs_diff(stack_position()) < bytes {
        below(start, bytes, body)
    } else {
        body()
    }
    black_box(&padding);
}

#[test]
fn the_closure_its_result_and_its_panic_need_no_room_on_the_bodys_stack() {
    const LARGE: usize = if usize::BITS < 64 { 8 << 10 } else { 24 << 10 };
    let p = new_prompt().with_stack_size(64 << 10);
    let mut k = park_under(p, |p| below(stack_position(), 48 << 10, &|| pause(p)));
    let large = [7_u8; LARGE];
    assert_eq!(k.look(move || black_box(large)), [7; LARGE]);
    assert!(catch(|| k.look(|| panic!("oops"))).is_err());
    k.look(|| below(stack_position(), 128 << 10, &|| ()));
    k.resume(()).done();
}

#[test]
fn a_look_may_grow_its_own_stack() {
    fn depth(n: u32) -> u32 {
        if n == 0 { 0 } else { 1 + grow_stack(|| depth(black_box(n - 1))) }
    }
    let mut k = park(|p| on_small_stack(move || (pause(p), depth(100)).1));
    assert_eq!(k.look(|| depth(30_000)), 30_000);
    assert_eq!(k.resume(()).done(), 100);
}
