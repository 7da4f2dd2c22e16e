//! So many variables and prompts that they share the slots of the lookup table.
//!
//! Which of them owns a slot depends on the order of binding, so each test resumes or uncovers its
//! frames in a context that has bound them in another order.

use std::rc::Rc;
use std::thread;

use delimited::{
    DynVar, Prompt, dlet, dnew, dref, dset, dupp, is_bound, new_prompt, reset, shift0,
};

use crate::support::{assert_trace, bindings_of, note, on_drop, park, pause, probe, under_all};

const MANY: usize = 3000;

type Vars = Rc<[DynVar<usize>]>;

fn variables() -> Vars {
    (0..MANY).map(|_| dnew()).collect()
}

/// Binds variable `i` to `base + i`, visiting them all in steps of `stride`.
fn bind<R>(vars: &Vars, stride: usize, base: usize, body: impl FnOnce() -> R) -> R {
    let order = (0..MANY).map(|n| n * stride % MANY);
    under_all(&mut order.map(|i| (vars[i], base + i)), body)
}

/// Checks that each variable has exactly the bindings made with these bases, newest first.
#[track_caller]
fn assert_bases(vars: &Vars, bases: &[usize]) {
    for (i, &var) in vars.iter().enumerate() {
        assert_eq!(bindings_of(var), bases.iter().map(|base| base + i).collect::<Vec<_>>());
    }
}

#[test]
fn each_variable_is_read_set_shadowed_and_unbound_on_its_own() {
    let vars = variables();
    bind(&vars, 1, 0, || {
        bind(&vars, 7, 10_000, || {
            for &var in vars.iter() {
                dset(var, dref(var) + 10_000);
            }
            assert_bases(&vars, &[20_000, 0]);
        });
        assert_bases(&vars, &[0]);
        assert!(!variables().iter().any(|&other| is_bound(other)));
    });
    assert_bases(&vars, &[]);
}

#[test]
fn captured_variables_are_resumed_over_others_and_dropped_there() {
    let vars = variables();
    let captured = vars.clone();
    let body = move |p| {
        bind(&captured, 11, 10_000, || {
            let _last = on_drop(|| {
                assert_bases(&captured, &[10_000, 30_000]);
                note("unwound");
            });
            for bases in [&[10_000, 20_000][..], &[10_000]] {
                pause(p);
                assert_bases(&captured, bases);
            }
            pause(p);
        });
    };
    let k = bind(&vars, 1, 0, || (park(body), assert_bases(&vars, &[0])).0);
    let k = bind(&vars, MANY - 1, 20_000, || k.resume(()).paused());
    let k = k.resume(()).paused();
    bind(&vars, 13, 30_000, || (drop(k), assert_bases(&vars, &[30_000])));
    assert_bases(&vars, &[]);
    assert_trace(["unwound"]);
}

#[test]
fn hidden_variables_are_captured_and_uncovered_elsewhere() {
    let (vars, marker) = (variables(), dnew());
    let hidden = vars.clone();
    let k = park(move |p| {
        let hide_and_pause = || {
            dupp(marker, |()| {
                assert_bases(&hidden, &[]);
                bind(&hidden, 17, 20_000, || {
                    pause(p);
                    assert_bases(&hidden, &[20_000, 0]);
                });
            });
            assert_bases(&hidden, &[10_000, 0]);
        };
        dlet(marker, (), || bind(&hidden, 7, 10_000, hide_and_pause));
    });
    bind(&vars, MANY - 1, 0, || k.resume(()).done());
    assert_bases(&vars, &[]);
}

#[test]
fn variables_made_on_different_threads_are_distinct() {
    let make = || thread::spawn(|| (0..MANY / 10).map(|_| dnew()).collect::<Vec<_>>());
    let vars: Vars = (0..10).flat_map(|_| make().join().unwrap()).collect();
    bind(&vars, 7, 0, || assert_bases(&vars, &[0]));
}

type Prompts = Vec<Prompt<'static, ()>>;

/// Runs `body` under a `reset` of each prompt, the first innermost.
fn delimit(mut prompts: Prompts, body: impl FnOnce() + 'static) {
    match prompts.pop() {
        Some(p) => reset(p, move || delimit(prompts, body)),
        None => body(),
    }
}

#[test]
fn each_prompt_is_found_after_a_capture_and_none_while_hidden() {
    let prompts: Prompts = (0..MANY / 2).map(|_| new_prompt().with_stack_size(0)).collect();
    let (inner, marker) = (prompts.clone(), dnew());
    let k = park(move |p| {
        let body = {
            let prompts = inner.clone();
            move || {
                assert!(dupp(marker, |()| prompts.iter().all(|&q| probe(q).is_err())));
                pause(p);
                for (i, &q) in prompts.iter().enumerate().step_by(7) {
                    let outer = prompts.get(i + 1).copied();
                    shift0(q, move |k| {
                        assert!(
                            probe(q).is_err() && outer.is_none_or(|outer| probe(outer).is_ok())
                        );
                        k.resume(());
                    });
                }
                note("reached them all");
            }
        };
        dlet(marker, (), || delimit(inner, body));
    });
    assert!(prompts.iter().all(|&q| probe(q).is_err()));
    let others = (0..MANY / 2).map(|_| new_prompt().with_stack_size(0)).collect();
    delimit(others, move || k.resume(()).done());
    assert_trace(["reached them all"]);
}
