//! Looking at each kind of body, at each stage of its life, and with other bodies around.

use std::cell::{Cell, RefCell};
use std::future::poll_fn;
use std::mem;
use std::rc::Rc;
use std::task::Poll;

use delimited::condition::{intercept, signal};
use delimited::coroutine::{Coroutine, State};
use delimited::future::{from_sync, wait};
use delimited::generator::Generator;
use delimited::{
    Continuation, Error, Tail, control0, dlet, dref, dset, dwith, dynvar, is_bound, new_prompt,
    reset, scope, shift, shift0, try_dset,
};

use crate::support::{
    Ask, INNER, Noisy, OUTER, Paused, Step, assert_trace, bindings_of, both, catch, holding, note,
    on_drop, on_small_stack, park, park_under, pause, poll, show, wound,
};

/// A body that is paused under a binding of `INNER`, and then returns all of that variable's values.
fn binding(value: u32) -> Paused<'static, Vec<u32>> {
    park(move |p| dlet(INNER, value, || (pause(p), bindings_of(INNER)).1))
}

#[test]
fn a_generator_can_be_looked_at_only_between_its_first_item_and_its_end() {
    let mut items = Generator::new(|out| (1..=2).for_each(|n| dlet(INNER, n, || out.emit(n))));
    let steps = [(); 4].map(|()| (items.look(|| dref(INNER)), items.next()));
    assert_eq!(steps, [(None, Some(1)), (Some(1), Some(2)), (Some(2), None), (None, None)]);
}

#[test]
fn a_coroutine_still_gets_its_input_and_gives_its_result() {
    let mut echo = Coroutine::new(|co, first: String| {
        let second = dlet(INNER, 1, || co.suspend(first.len()));
        first + &second
    });
    assert_eq!(echo.look(both), None);
    assert_eq!(echo.resume("to ".into()), State::Yielded(3));
    assert_eq!([echo.look(both), echo.look(both)], [Some((1, 0)); 2]);
    assert!(!echo.is_done());
    assert_eq!(echo.resume("be".into()), State::Complete("to be".into()));
    assert_eq!(echo.look(both), None);
}

#[test]
fn a_task_is_looked_at_without_a_poll_of_the_future_that_it_waits_for() {
    let polled = || poll_fn(|_| (note("polled"), Poll::<()>::Pending).1);
    let mut task = from_sync(move || dlet(INNER, 1, || wait(polled())));
    assert_eq!(task.look(both), None);
    assert!(poll(&mut task).is_pending());
    assert_eq!([task.look(both), task.look(both)], [Some((1, 0)); 2]);
    assert_trace(["polled"]);
}

#[cfg(feature = "stream")]
#[test]
fn a_stream_is_looked_at_after_an_item_or_in_a_wait_and_loses_no_item() {
    use crate::support::yield_once;
    use tokio_stream::StreamExt;

    let mut items = delimited::stream::from_sync(|out| {
        dlet(INNER, 1, || out.emit('a'));
        dlet(INNER, 2, || wait(yield_once()));
        dlet(INNER, 3, || out.emit('b'));
    });
    let steps = [(); 4].map(|()| {
        let polled = poll(&mut Box::pin(items.next()));
        (polled, items.look(|| dref(INNER)))
    });
    let [a, b, end] = [Some('a'), Some('b'), None].map(Poll::Ready);
    assert_eq!(steps, [(a, Some(1)), (Poll::Pending, Some(2)), (b, Some(3)), (end, None)]);
}

#[test]
fn a_body_that_has_panicked_is_not_suspended() {
    let mut items = Generator::new(|out| {
        out.emit(());
        panic!("oops")
    });
    items.next();
    assert!(catch(|| items.next()).is_err());
    assert_eq!(items.look(both), None);
}

#[test]
fn a_cooperative_body_is_not_cancelled_by_a_look_and_is_by_the_drop_after_it() {
    let body = Generator::new(|out| (0..2).for_each(|_| show(out.try_emit(()))));
    let mut items = body.cooperative();
    for _ in 0..2 {
        items.next();
        assert_eq!(items.look(both), Some((0, 0)));
    }
    assert_trace(["Ok(())"]);
    drop(items);
    assert_trace(["Err(Cancelled)"]);
}

#[test]
fn the_handler_of_each_capture_can_look_before_it_resumes() {
    let p = new_prompt();
    let under_one =
        move |capture: fn(_) -> u32| reset(p, move || dlet(INNER, 1, || 10 + capture(p)));
    fn answer(mut k: Continuation<'static, u32, u32>) -> u32 {
        let seen = k.look(|| dref(INNER));
        k.resume(seen)
    }
    assert_eq!(under_one(|p| shift(p, answer)), 11);
    assert_eq!(under_one(|p| shift0(p, answer)), 11);
    assert_eq!(under_one(|p| control0(p, answer)), 11);
    let asking = || dlet(INNER, 1, || 10 + signal(Ask(100)));
    let handler = |Ask(n), mut k: Continuation<'static, u32, u32>| {
        let seen = k.look(|| dref(INNER));
        Tail::Resume(k, n + seen)
    };
    assert_eq!(intercept(asking, handler), 111);
}

#[test]
fn a_sibling_that_has_not_started_shows_no_bindings() {
    let k = binding(1);
    let mut sibling = k.sibling(|n| Step::Done(vec![n]));
    assert!(!sibling.look(|| is_bound(INNER)));
    assert_eq!(sibling.resume(2).done(), [2]);
}

#[test]
fn a_continuation_that_its_scope_has_unwound_gives_an_error_and_a_generator_none() {
    scope(|s| {
        let mut k = holding(s.new_prompt(), Noisy("continuation"));
        let mut items = Generator::scoped(s, |out| out.emit(()));
        items.next();
        let late = on_drop(move || show((k.try_look(both), items.look(both))));
        mem::forget(holding(s.new_prompt(), late));
    });
    assert_trace(["drop continuation", "(Err(ScopeEnded), None)"]);
}

#[test]
fn a_destructor_at_the_end_of_a_scope_may_look_at_a_body_that_is_still_to_be_unwound() {
    scope(|s| {
        let slot = Rc::new(Cell::new(None::<Paused<'_, ()>>));
        let younger = Rc::clone(&slot);
        let report = on_drop(move || {
            let mut k = younger.take().unwrap();
            show(k.look(both));
            mem::forget(k);
        });
        mem::forget(holding(s.new_prompt(), report));
        slot.set(Some(park_under(s.new_prompt(), |p| dlet(INNER, 1, || wound("a", || pause(p))))));
    });
    assert_trace(["enter a", "leave a", "(1, 0)", "enter a", "leave a"]);
}

#[test]
fn looks_nest() {
    let (mut first, mut second) = (binding(1), binding(2));
    let seen = first.look(|| {
        let inner = second.look(|| bindings_of(INNER));
        assert!(catch(|| second.look(|| panic!("oops"))).is_err());
        assert!(matches!(try_dset(INNER, 0), Err(Error::ReadOnly { .. })));
        (inner, bindings_of(INNER))
    });
    assert_eq!(seen, (vec![2, 1], vec![1]));
    assert_eq!([first, second].map(|k| k.resume(()).done()), [[1], [2]]);
}

#[test]
fn looks_nest_more_deeply_than_one_stack_would_allow() {
    fn through(bodies: &mut [Paused<'static, Vec<u32>>]) -> usize {
        let Some((first, rest)) = bodies.split_first_mut() else { return bindings_of(INNER).len() };
        first.look(|| through(rest))
    }
    let mut bodies = Vec::from_iter((0..200).map(binding));
    assert_eq!(on_small_stack(move || through(&mut bodies)), 200);
}

#[test]
fn a_body_that_another_owns_is_reached_through_the_owners_binding() {
    dynvar! { static CHILD: RefCell<Paused<'static, Vec<u32>>>; }
    let mut parent = park(|p| dlet(INNER, 1, || dlet(CHILD, binding(2).into(), || pause(p))));
    let in_child = || dwith(CHILD, |child| child.borrow_mut().look(|| bindings_of(INNER)));
    assert_eq!(parent.look(in_child), [2, 1]);
}

#[test]
fn another_body_that_is_resumed_in_a_look_runs_on_top_of_it() {
    let (mut looked_at, other) = (binding(1), binding(2));
    assert_eq!(looked_at.look(|| other.resume(()).done()), [2, 1]);

    let mut counter = Generator::new(|out| {
        dlet(OUTER, 0, || {
            (1..=3).for_each(|n| out.emit((dset(OUTER, n), try_dset(INNER, n).is_ok())))
        })
    });
    assert_eq!(
        looked_at.look(|| [counter.next(), counter.next()]),
        [Some((0, false)), Some((1, false))]
    );
    assert_eq!(dlet(INNER, 0, || counter.next()), Some((2, true)));
    assert_eq!(looked_at.resume(()).done(), [1]);
}

#[test]
fn another_body_that_is_dropped_in_a_look_unwinds_alone() {
    let mut looked_at = binding(1);
    let other = holding(new_prompt(), on_drop(|| show(both())));
    looked_at.look(|| (drop(other), note("went on")));
    assert_trace(["(1, 0)", "went on"]);
    assert_eq!(looked_at.resume(()).done(), [1]);
}

#[test]
fn a_body_that_is_begun_in_a_look_outlives_it_and_takes_none_of_its_bindings() {
    let mut looked_at = binding(1);
    let mut begun = looked_at.look(|| binding(dref(INNER) + 1));
    drop(looked_at);
    assert_eq!(begun.look(|| bindings_of(INNER)), [2]);
    assert_eq!(begun.resume(()).done(), [2]);
}

#[test]
fn a_body_that_is_being_dropped_may_look_and_is_unwound_from_there_if_it_insists() {
    let looked_at = Rc::new(RefCell::new(binding(1)));
    let shared = Rc::clone(&looked_at);
    let body = Generator::new(move |out| {
        let _local = Noisy("local");
        assert_eq!(out.try_emit(()), Err(Error::Cancelled));
        shared.borrow_mut().look(|| {
            show((both(), out.try_emit(())));
            out.emit(());
        });
        note("not reached");
    });
    let mut items = body.cooperative();
    items.next();
    drop(items);
    assert_trace(["((1, 0), Err(Cancelled))", "drop local"]);
    assert_eq!(Rc::into_inner(looked_at).unwrap().into_inner().resume(()).done(), [1]);
}
