//! A pause that fails is told of in the terms of the generator, coroutine or task.

use delimited::condition::{Verdict, monitor_ref, signal};
use delimited::future::{from_sync, wait};
use delimited::{barrier, dlet, dnew, dwith, dwith_mut, dynvar, wind};

use crate::support::{Ask, INNER, Kind, Me, OUTER, assert_trace, block_on, catch, note, on_drop};
use crate::support::{panic_text, panic_text_from_here, yield_once};

/// Checks what `me.pause()` panics with, when `around` calls it.
fn check(phrases: &[&str], around: impl Fn(&dyn Fn()) + Copy + 'static) {
    for kind in Kind::ALL {
        let pause = |me: Me| panic!("{}", panic_text_from_here(|| me.pause()));
        let text = panic_text(|| kind.body(move |me| around(&|| pause(me))).step());
        for phrase in phrases.iter().chain(&kind.terms()) {
            assert!(text.contains(phrase), "{phrase:?} is not in {text:?}");
        }
        assert!(!text.contains("reset") && !text.contains("shift"), "{text}");
    }
}

#[test]
fn a_query_that_waits_under_a_borrow_is_told_the_variable_and_the_fix() {
    dynvar! { static DB: String; }
    async fn query(db: &str) -> usize {
        yield_once().await;
        db.len()
    }
    let run = || dwith(DB, |db| wait(query(db)));
    let text = dlet(DB, "main".to_owned(), || panic_text(|| block_on(from_sync(run))));
    assert!(text.contains("`DB`") && text.contains("bind the variable inside the task"), "{text}");
    assert_eq!(block_on(from_sync(move || dlet(DB, "main".to_owned(), run))), 4);
}

#[test]
fn the_variable_named_is_the_one_that_is_bound_outside() {
    dlet(OUTER, 1, || {
        check(&["`OUTER`", "`dref`"], |pause| dwith_mut(OUTER, |_| pause()));
        check(&["`OUTER`"], |pause| dlet(INNER, 2, || dwith(OUTER, |_| dwith(INNER, |_| pause()))));
        check(&["`OUTER`"], |pause| dlet(INNER, 2, || dwith(INNER, |_| dwith(OUTER, |_| pause()))));
    });
}

#[test]
fn anonymous_and_lent_variables_are_named_too() {
    dynvar! { static WORD<'a>: &'a str; }
    let (var, place) = (dnew(), format!("created at {}:{}:", file!(), line!()));
    dlet(var, (), || check(&[&place], move |pause| dwith(var, |()| pause())));
    WORD.dlet_ref(&"word", || check(&["`WORD`"], |pause| WORD.dwith(|_| pause())));
}

#[test]
fn a_barrier_and_a_winds_callback_are_named() {
    check(&["`barrier`"], |pause| barrier(pause));
    check(&["`wind`"], |pause| wind(pause, || ()));
}

#[test]
fn a_borrowed_handler_is_named_by_its_condition() {
    for kind in Kind::ALL {
        let me = std::rc::Rc::new(std::cell::Cell::new(None::<Me>));
        let inside = me.clone();
        let mut body = kind.body(move |me| _ = (inside.set(Some(me)), signal(Ask(1))));
        let handler = |Ask(n)| {
            Verdict::Resume({
                me.get().unwrap().pause();
                n
            })
        };
        let text = panic_text(|| monitor_ref(|| body.step(), &handler));
        assert!(text.contains("Ask`") && text.contains("use `monitor`"), "{text}");
    }
}

#[test]
fn a_destructor_that_needs_a_result_is_told_to_use_the_fallible_form() {
    for kind in [Kind::Coroutine, Kind::Task] {
        let advice = format!("use `try_{}", &kind.terms()[0][1..]);
        let flushing = |end: fn(Me)| {
            let advice = advice.clone();
            kind.body(move |me| {
                let _flush = on_drop(|| note(panic_text(|| me.pause()).contains(&advice)));
                end(me);
            })
        };
        drop(flushing(|me| me.pause()).paused());
        assert!(catch(|| flushing(|_| panic!("oops")).step()).is_err());
        assert_trace(["true", "true"]);
    }
}
