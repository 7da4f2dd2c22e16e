//! The ends of scopes and continuations, reached from places where the chain is not as it was.

use std::cell::Cell;
use std::mem;
use std::panic;
use std::rc::Rc;
use std::sync::mpsc;

use delimited::{
    Refusal, Tail, dlet, dnew, dupp, dwith, new_prompt, reset, scope, shift0_tail, try_dset,
};

use crate::support::{
    Noisy, Paused, Step, assert_trace, bindings_of, catch, holding, note, on_drop, park,
    park_under, pause, probe, refused,
};

#[test]
fn a_scope_unwinds_a_fiber_that_dupp_has_hidden_inside_a_forgotten_continuation() {
    let var = dnew();
    scope(|s| {
        let inner = s.new_prompt();
        mem::forget(park_under(s.new_prompt(), move |outer| {
            dlet(var, 1, || {
                reset(inner, move || {
                    let _look = on_drop(|| note(format_args!("{:?}", bindings_of(var))));
                    dupp(var, |_| pause(outer));
                })
            })
        }));
    });
    assert_trace(["[1]"]);
}

#[test]
fn a_destructor_at_the_end_of_a_scope_may_run_a_younger_continuation_to_its_end() {
    scope(|s| {
        let slot = Rc::new(Cell::new(None::<Paused<'_, ()>>));
        let younger = slot.clone();
        let finish = on_drop(move || younger.take().unwrap().resume(()).done());
        mem::forget(holding(s.new_prompt(), finish));
        slot.set(Some(park_under(s.new_prompt(), |p| {
            pause(p);
            note("finished");
        })));
    });
    assert_trace(["finished"]);
}

#[test]
fn a_dying_body_cannot_escape_by_hiding_its_own_frames() {
    let var = dnew();
    let host = new_prompt();
    reset(host, move || {
        dlet(var, (), || {
            drop(park(move |p| {
                let _escape = on_drop(|| {
                    assert_eq!(dupp(var, |()| probe(host)), refused(Refusal::Unwinding));
                    note("refused");
                });
                pause(p);
            }))
        })
    });
    assert_trace(["refused"]);
}

#[test]
fn a_kept_unwind_payload_is_an_ordinary_panic_to_the_next_fiber_on_that_stack() {
    let (sender, receiver) = mpsc::channel();
    drop(park(move |p| sender.send(catch(|| pause(p)).unwrap_err()).unwrap()));
    let payload = receiver.recv().unwrap();
    let next = park(move |p| {
        let _local = Noisy("next");
        pause(p);
        panic::resume_unwind(payload)
    });
    assert!(catch(|| next.resume(())).is_err());
    assert_trace(["drop next"]);
}

#[test]
fn a_tail_switch_leaves_each_continuation_its_own_borrows() {
    let var = dnew();
    let other = park(move |p| {
        dlet(var, 1, || {
            dwith(var, |_| pause(p));
            try_dset(var, 2).is_ok()
        })
    });
    let (p, (sender, receiver)) = (new_prompt(), mpsc::channel());
    let switch = move |own| {
        sender.send(own).unwrap();
        Tail::Resume(other, ())
    };
    let body = move || {
        dlet(var, 3, || {
            dwith(var, |_| {
                shift0_tail(p, switch);
                Step::Done(try_dset(var, 4).is_ok())
            })
        })
    };
    assert!(reset(p, body).done());
    assert!(!receiver.recv().unwrap().resume(()).done());
}
