//! Freeing a continuation without unwinding it. The frames here own nothing on the heap.

use std::cell::Cell;
use std::collections::HashSet;
use std::hint::black_box;

use delimited::condition::{intercept, intercept_scoped, signal};
use delimited::{Continuation, Tail, dlet, dset, dupp, dwith_mut, grow_stack, is_bound};
use delimited::{new_prompt, reset, scope};

use crate::support::{Ask, INNER, Noisy, OUTER, Pauser, Step, both, holding, on_drop, probe};
use crate::support::{assert_trace, note, park, park_under, pause, wound};

fn discard<A, R>(k: Continuation<'_, A, R>) {
    // SAFETY: no body in this file pins a value, calls another library, or has a scope with a body
    // suspended apart from it.
    unsafe { k.discard() };
}

#[test]
fn no_destructor_runs_and_no_wind_is_entered() {
    let k = park(|p| {
        wound("a", || {
            let _local = Noisy("local");
            pause(p);
        })
    });
    assert_trace(["enter a", "leave a"]);
    discard(k);
    assert_trace([]);
}

#[test]
fn its_bindings_borrows_and_prompts_leave_no_trace() {
    let inner = new_prompt();
    dlet(OUTER, 1, || {
        let borrowing = |p| dlet(OUTER, 2, || dwith_mut(OUTER, |_| pause(p)));
        discard(park(move |p| dlet(INNER, 3, || reset(inner, move || borrowing(p)))));
        assert_eq!((dset(OUTER, 4), both()), (1, (0, 4)));
    });
    assert!(!is_bound(OUTER) && probe(inner).is_err());
    assert_eq!(
        park(|p| dlet(INNER, 5, || {
            pause(p);
            both()
        }))
        .resume(())
        .done(),
        (5, 0)
    );
}

thread_local! { static DEEPEST: Cell<usize> = const { Cell::new(0) }; }

/// Notes where its frame is, and pauses.
fn pause_here(p: Pauser<'static, ()>) {
    let local = 0_u8;
    DEEPEST.set(black_box(&raw const local).addr());
    pause(p);
}

/// Checks that the stack on which `body` pauses is used again after a discard.
#[track_caller]
fn assert_stacks_are_reused(body: fn(Pauser<'static, ()>)) {
    let round = |_| {
        discard(park_under(new_prompt().with_stack_size(0), body));
        DEEPEST.get()
    };
    // Windows gets the stacks back, and the other tests' threads change which addresses it gives next.
    let (rounds, most) = if cfg!(windows) { (1000, 500) } else { (200, 20) };
    let places: HashSet<_> = (0..rounds).map(round).collect();
    assert!(places.len() <= most, "{} stacks in {rounds} rounds", places.len());
}

#[test]
fn its_own_stack_is_freed() {
    assert_stacks_are_reused(pause_here);
}

#[test]
fn the_stacks_of_nested_prompts_are_freed() {
    assert_stacks_are_reused(|p| {
        reset(new_prompt(), move || reset(new_prompt(), move || pause_here(p)))
    });
}

fn deep(levels: u32, bottom: &dyn Fn()) {
    black_box(&mut [0_u8; 32 << 10]);
    if levels == 0 {
        bottom()
    } else {
        grow_stack(|| deep(levels - 1, bottom))
    }
    black_box(());
}

#[test]
fn grown_stacks_are_freed_on_any_of_its_prompts() {
    assert_stacks_are_reused(|p| deep(1, &|| pause_here(p)));
    assert_stacks_are_reused(|p| deep(70, &|| pause_here(p)));
    assert_stacks_are_reused(|p| reset(new_prompt(), move || deep(40, &|| pause_here(p))));
}

#[test]
fn the_stacks_of_hidden_prompts_are_freed() {
    assert_stacks_are_reused(|p| {
        let hidden = move || dupp(INNER, |_| dupp(OUTER, |_| pause_here(p)));
        let between = move || dlet(INNER, 2, || reset(new_prompt(), hidden));
        dlet(OUTER, 1, || reset(new_prompt(), between));
    });
}

#[test]
fn a_scope_has_nothing_left_to_unwind_of_it_or_of_its_nested_prompts() {
    scope(|s| {
        std::mem::forget(holding(s.new_prompt(), Noisy("older")));
        let nested = |p| {
            reset(s.new_prompt(), move || {
                let _local = Noisy("discarded");
                pause(p);
            })
        };
        let k = park_under(s.new_prompt(), nested);
        std::mem::forget(holding(s.new_prompt(), Noisy("newer")));
        discard(k);
    });
    assert_trace(["drop older", "drop newer"]);
}

#[test]
fn it_may_hold_a_whole_scope() {
    assert_stacks_are_reused(|p| {
        scope(|s| reset(s.new_prompt(), || reset(s.new_prompt(), || pause_here(p))))
    });
}

#[test]
fn one_that_its_scope_has_unwound_can_still_be_discarded() {
    scope(|s| {
        let older = holding(s.new_prompt(), Noisy("older"));
        std::mem::forget(holding(
            s.new_prompt(),
            on_drop(|| {
                discard(older);
                note("discarded");
            }),
        ));
    });
    assert_trace(["drop older", "discarded"]);
}

#[test]
fn under_intercept_the_handler_is_dropped_once_after_it_has_returned() {
    fn discarding<'a>() -> impl Fn(Ask, Continuation<'a, u32, u32>) -> Tail<'a, u32, u32> {
        let held = Noisy("handler");
        move |Ask(n), k| {
            discard(k);
            held.speak();
            Tail::Return(n)
        }
    }
    let body = || {
        let _local = Noisy("local");
        signal(Ask(7)) + 1
    };
    assert_eq!(intercept(body, discarding()), 7);
    assert_eq!(scope(|s| intercept_scoped(s, body, discarding())), 7);
    assert_trace(["handler", "drop handler", "handler", "drop handler"]);
}

#[test]
fn the_handler_of_an_intercept_inside_it_is_dropped_too() {
    let held = Noisy("handler");
    let handler = move |Ask(n), k| {
        held.speak();
        Tail::Resume(k, n)
    };
    discard(park(|p| {
        intercept(
            move || {
                signal(Ask(0));
                pause(p);
            },
            handler,
        )
    }));
    assert_trace(["handler", "drop handler"]);
}

#[test]
fn a_sibling_is_discarded_apart_from_its_original() {
    let k = holding(new_prompt(), Noisy("original"));
    let [first, second] = [(); 2].map(|()| k.sibling(Step::Done));
    discard(first);
    discard(k);
    second.resume(()).done();
    assert_trace([]);
}
