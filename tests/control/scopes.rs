//! `scope`: bodies that borrow, and what becomes of their continuations when it ends.

use std::cell::{Cell, RefCell};
use std::mem::forget;
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;
use std::thread;

use delimited::{dlet, dref, dynvar, new_prompt, reset, scope, shift};

use crate::support::{
    Noisy, Paused, assert_trace, catch, holding, note, on_drop, panic_text, park, park_under, pause,
};

dynvar! { static PLACE: &'static str; }

#[test]
fn bodies_handlers_and_answers_may_borrow() {
    let (text, lengths) = (String::from("two words"), RefCell::new(Vec::new()));
    let (text, seen) = (text.as_str(), &lengths);
    let last = scope(|s| {
        let p = s.new_prompt();
        reset(p, move || {
            let word: &str = shift(p, move |k| {
                seen.borrow_mut().push(text.len());
                k.resume(&text[4..])
            });
            seen.borrow_mut().push(word.len());
            word
        })
    });
    assert_eq!((last, lengths.into_inner()), ("words", vec![9, 5]));
}

#[test]
fn forgotten_continuations_are_unwound_oldest_first_and_finished_ones_are_not() {
    scope(|s| {
        let [a, b, c, d] = ["a", "b", "c", "d"].map(|name| holding(s.new_prompt(), Noisy(name)));
        forget((d, a));
        c.resume(()).done();
        drop(b);
        note("end of the closure");
    });
    assert_trace(["drop c", "drop b", "end of the closure", "drop a", "drop d"]);
}

#[test]
fn a_thread_that_borrows_from_a_forgotten_continuation_is_joined_before_the_scope_ends() {
    let finished = &AtomicBool::new(false);
    scope(|s| {
        forget(park_under(s.new_prompt(), move |p| {
            thread::scope(|threads| {
                let (_wakes_when_dropped, wait) = mpsc::channel::<()>();
                threads.spawn(move || finished.store(wait.recv().is_err(), Ordering::SeqCst));
                pause(p);
            });
        }));
        assert!(!finished.load(Ordering::SeqCst));
    });
    assert!(finished.load(Ordering::SeqCst));
}

#[test]
fn a_scope_that_panics_still_unwinds_its_continuations() {
    let text = panic_text(|| {
        scope(|s| {
            forget(holding(s.new_prompt(), Noisy("held")));
            panic!("oops")
        })
    });
    assert_eq!(text, "oops");
    assert_trace(["drop held"]);
}

#[test]
fn a_forgotten_continuation_is_unwound_with_the_scoped_prompts_nested_in_it() {
    scope(|s| {
        forget(park_under(s.new_prompt(), move |p| {
            let _outer = Noisy("outer");
            reset(s.new_prompt(), move || {
                let _inner = Noisy("inner");
                pause(p);
            });
        }));
    });
    assert_trace(["drop inner", "drop outer"]);
}

#[test]
fn an_older_continuation_that_is_running_inside_a_newer_one_is_unwound_with_it() {
    scope(|s| {
        let newer = s.new_prompt();
        let older = park_under(s.new_prompt(), move |p| {
            let _local = Noisy("older");
            pause(p);
            pause(newer);
        });
        forget(park_under(newer, move |_| {
            let _local = Noisy("newer");
            older.resume(()).done();
        }));
    });
    assert_trace(["drop older", "drop newer"]);
}

#[test]
fn continuations_that_own_one_another_are_each_unwound_once() {
    scope(|s| {
        let slots = [(); 2].map(|()| Rc::new(Cell::new(None)));
        let a = holding(s.new_prompt(), (Noisy("a"), slots[0].clone()));
        let b = holding(s.new_prompt(), (Noisy("b"), slots[1].clone()));
        slots[0].set(Some(b));
        slots[1].set(Some(a));
    });
    assert_trace(["drop a", "drop b"]);
}

#[test]
fn a_continuation_that_owns_itself_is_unwound_once() {
    let var = delimited::dnew();
    dlet(var, "outside", || {
        scope(|s| {
            let slot = Rc::new(Cell::new(None));
            let after_the_handle = on_drop(move || note(dref(var)));
            slot.set(Some(holding(
                s.new_prompt(),
                (slot.clone(), Noisy("itself"), after_the_handle),
            )));
        });
    });
    assert_trace(["drop itself", "outside"]);
}

#[test]
fn a_continuation_that_a_destructor_makes_as_the_scope_ends_is_unwound_too() {
    scope(|s| {
        let make_another = on_drop(move || forget(holding(s.new_prompt(), Noisy("late"))));
        forget(holding(s.new_prompt(), make_another));
    });
    assert_trace(["drop late"]);
}

#[test]
fn the_first_panic_from_an_unwound_continuation_comes_out_after_the_rest_are_unwound() {
    let text = panic_text(|| {
        scope(|s| {
            for name in ["first", "second"] {
                forget(park_under(s.new_prompt(), move |p| {
                    let _local = Noisy(name);
                    assert!(catch(|| pause(p)).is_ok(), "{name}");
                }));
            }
            Noisy("result")
        })
    });
    assert_eq!(text, "first");
    assert_trace(["drop first", "drop second", "drop result"]);
}

#[test]
fn an_inner_scope_leaves_the_continuations_of_an_outer_one_alone() {
    scope(|outer| {
        let k = scope(|inner| {
            forget(holding(inner.new_prompt(), Noisy("inner")));
            holding(outer.new_prompt(), Noisy("outer"))
        });
        note("between");
        k.resume(()).done();
    });
    assert_trace(["drop inner", "between", "drop outer"]);
}

/// A continuation that holds a whole scope, with one forgotten continuation and one running.
fn captured_scope() -> Paused<'static, ()> {
    park(|p| {
        let local = Noisy("what the scope borrows");
        scope(|s| {
            let report = on_drop(|| note(format_args!("{} sees {}", dref(PLACE), local.0)));
            forget(holding(s.new_prompt(), report));
            reset(s.new_prompt(), move || pause(p));
        });
    })
}

#[test]
fn a_scope_that_is_itself_captured_ends_when_it_is_resumed() {
    let k = captured_scope();
    assert_trace([]);
    dlet(PLACE, "resumer", || reset(new_prompt(), move || k.resume(()).done()));
    assert_trace(["resumer sees what the scope borrows", "drop what the scope borrows"]);
}

#[test]
fn a_scope_that_is_itself_captured_ends_when_it_is_dropped() {
    let k = captured_scope();
    dlet(PLACE, "dropper", || drop(k));
    assert_trace(["dropper sees what the scope borrows", "drop what the scope borrows"]);
}

mod leaking {
    use super::*;

    #[test]
    fn a_forgotten_continuation_keeps_its_frames_and_the_scope_in_them() {
        forget(captured_scope());
        assert_eq!(reset(new_prompt(), || "another stack"), "another stack");
        assert_trace([]);
    }
}
