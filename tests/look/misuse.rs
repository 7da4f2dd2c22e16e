//! What a look may not do is refused in a look's own terms, at the line that tried.

use std::task::Poll;

use delimited::condition::{intercept, signal};
use delimited::coroutine::{Coroutine, State};
use delimited::future::{blocking, from_sync, wait};
use delimited::generator::Generator;
use delimited::{
    Error, Tail, abort, barrier, control, dlet, dlet_ref, dref, dset, dupp, dwith_mut, dynvar,
    multishot, new_prompt, reset, shift, shift0, try_dset,
};

use crate::support::{
    Ask, INNER, OUTER, Step, assert_mentions, panic_text_from_here, panics_here, park, park_under,
    pause, poll, under_each, yield_once,
};

#[test]
fn changing_one_of_the_bodys_bindings() {
    dynvar! { static NOTES<'a>: Vec<&'a str>; }
    let mut k = park(|p| {
        let body = || under_each(INNER, [1, 2], || (pause(p), dref(INNER)).1);
        NOTES.dlet_mut(&mut Vec::new(), body)
    });
    let text = "`INNER` cannot be changed inside a `look`";
    panics_here(text, || k.look(|| dset(INNER, 3)));
    panics_here(text, || k.look(|| dwith_mut(INNER, |n| *n = 3)));
    panics_here(text, || k.look(|| barrier(|| dset(INNER, 3))));
    panics_here(text, || k.look(|| dupp(INNER, |_| dset(INNER, 3))));
    let text = "`NOTES` cannot be changed inside a `look`";
    panics_here(text, || k.look(|| NOTES.dwith_mut(|all| all.clear())));

    let error = k.look(|| try_dset(INNER, 3)).unwrap_err();
    assert!(matches!(error, Error::ReadOnly { .. }));
    assert_mentions(&error, ["make a new binding with `dlet`"]);
    assert_eq!(k.resume(()).done(), 2);
}

#[test]
fn a_read_only_binding_that_the_closure_made_is_not_blamed_on_the_look() {
    let mut k = park(pause);
    panics_here("instead of `dlet_ref`", || k.look(|| dlet_ref(OUTER, &1, || dset(OUTER, 2))));
}

#[test]
fn emitting_to_the_generator_that_is_looked_at() {
    let mut items = Generator::new(|out| (out.emit(Leaked(Some(out))), out.emit(Leaked(None))).1);
    struct Leaked(Option<delimited::generator::Emitter<'static, Leaked>>);

    let out = items.next().unwrap().0.unwrap();
    panics_here("`emit` cannot leave a `look`", || items.look(|| out.emit(Leaked(Some(out)))));
    assert!(items.next().unwrap().0.is_none());
    assert!(items.next().is_none());
}

#[test]
fn suspending_the_body_that_is_looking() {
    let items = Generator::new(|out| {
        panics_here("`emit` cannot leave a `look`", || park(pause).look(|| out.emit(1)));
        out.emit(2);
    });
    assert_eq!(Vec::from_iter(items), [2]);

    let mut coroutine = Coroutine::new(|co, ()| {
        panics_here("`suspend` cannot leave a `look`", || park(pause).look(|| co.suspend(1)));
        co.suspend(2);
    });
    assert_eq!(coroutine.resume(()), State::Yielded(2));
}

#[test]
fn waiting_unless_the_future_is_ready_or_the_thread_may_block() {
    let text = "`wait` cannot leave a `look`";
    panics_here(text, || park(pause).look(|| wait(yield_once())));
    let mut task = from_sync(move || {
        panics_here(text, || park(pause).look(|| wait(yield_once())));
        park(pause).look(|| wait(async { 1 }) + blocking(|| (wait(yield_once()), 2).1))
    });
    assert_eq!(poll(&mut task), Poll::Ready(3));
}

#[test]
fn waiting_on_a_task_that_is_part_of_the_body() {
    let mut k = park(|p| poll(&mut from_sync(move || (pause(p), 1).1)));
    panics_here("`wait` cannot leave a `look`", || k.look(|| wait(yield_once())));
    assert_eq!(k.resume(()).done(), Poll::Ready(1));
}

#[test]
fn shifting_or_aborting_to_the_bodys_prompt_or_the_callers() {
    let (own, outer) = (new_prompt::<Step<()>>(), new_prompt());
    reset(outer, move || {
        let mut k = park_under(own, |p| dlet(INNER, 1, || pause(p)));
        let text = "a shift cannot leave a `look`";
        panics_here(text, || k.look(|| shift0(own, Step::Paused)));
        panics_here(text, || k.look(|| shift(outer, |k| k.resume(()))));
        panics_here(text, || k.look(|| dupp(INNER, |_| control(outer, |k| k.resume(())))));
        panics_here("`abort` cannot leave a `look`", || k.look(|| abort(own, Step::Done(()))));
        panics_here("`abort` cannot leave a `look`", || k.look(|| abort(outer, ())));
        k.resume(()).done();
    });
}

#[test]
fn shifting_or_aborting_to_a_multi_shot_prompt() {
    let (p, text) = (multishot::new_prompt(), "cannot leave a `look`");
    multishot::reset(p, move || {
        panics_here(text, || park(pause).look(|| multishot::shift0(p, |k| k.resume(()))));
        panics_here(text, || park(pause).look(|| multishot::abort(p, ())));
    });
}

#[test]
fn signalling_to_an_intercept_outside() {
    let body = || panic_text_from_here(|| park(pause).look(|| signal(Ask(1))));
    let text = intercept(body, |Ask(n), k| Tail::Resume(k, n));
    assert!(text.starts_with("`signal` cannot leave a `look`"), "{text}");
}

#[test]
fn a_barrier_between_a_capture_and_a_prompt_inside_the_look_is_not_blamed_on_the_look() {
    let mut items = Generator::new(|out| panics_here("a `barrier`", || barrier(|| out.emit(()))));
    assert_eq!(park(pause).look(|| items.next()), None);

    let p = new_prompt();
    let body = move || panics_here("a `barrier`", || barrier(|| shift(p, |k| k.resume(()))));
    park(pause).look(|| reset(p, body));
}

#[cfg(feature = "stream")]
#[test]
fn the_item_of_a_refused_emit_is_not_delivered_by_the_stream() {
    use tokio_stream::StreamExt;

    let items = delimited::stream::from_sync(|out| {
        panics_here("`emit` cannot leave a `look`", || park(pause).look(|| out.emit(1)));
        wait(yield_once());
        out.emit(2);
    });
    assert_eq!(crate::support::block_on(items.collect::<Vec<_>>()), [2]);
}

#[cfg(feature = "stream")]
#[test]
fn emitting_to_a_stream_that_is_part_of_the_body() {
    use tokio_stream::StreamExt;

    let emitter = std::rc::Rc::new(std::cell::Cell::new(None));
    let kept = emitter.clone();
    let mut k = park(move |p| {
        let items = delimited::stream::from_sync(move |out| {
            kept.set(Some(out));
            pause(p);
            out.emit(2);
        });
        crate::support::block_on(items.collect::<Vec<_>>())
    });
    let out = emitter.take().unwrap();
    panics_here("`emit` cannot leave a `look`", || k.look(|| out.emit(1)));
    assert_eq!(k.resume(()).done(), [2]);
}
