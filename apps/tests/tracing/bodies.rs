//! Spans leave and return with generators, coroutines, tasks and streams.

use delimited::coroutine::{Coroutine, State};
use delimited::future::{from_sync, wait};
use delimited::generator::{Emitter, Generator};
use delimited::{new_prompt, reset, scope, shift0, stream, wind};
use tokio::task::yield_now;
use tokio_stream::StreamExt;
use tracing::{Instrument, Span, info_span, instrument};

use crate::support::{on_drop, panic_text};
use crate::{current, path, record};

/// Emits the current span's name for ever, from inside `span`.
pub fn names_inside(span: Span) -> Generator<'static, &'static str> {
    Generator::new(move |out| span.in_scope(|| while out.try_emit(current()).is_ok() {}))
}

#[tokio::test]
async fn two_tasks_and_a_plain_one_each_see_their_own_span() {
    let _recording = record();
    let task = |span: Span| {
        from_sync(move || span.in_scope(|| [(); 2].map(|()| (wait(yield_now()), current()).1)))
    };
    let plain = async { [current(), (yield_now().await, current()).1] };
    let seen = tokio::join!(task(info_span!("first")), task(info_span!("second")), plain);
    assert_eq!(seen, (["first"; 2], ["second"; 2], ["none"; 2]));
}

#[test]
fn an_instrumented_recursion_keeps_its_spans_from_its_consumer() {
    #[instrument(skip(out))]
    fn walk(depth: u32, out: Emitter<'_, String>) {
        if depth > 0 {
            walk(depth - 1, out);
        }
        out.emit(path());
    }
    let _recording = record();
    let _consumer = info_span!("consumer").entered();
    let seen = Vec::from_iter(Generator::new(|out| walk(2, out)).map(|inside| (inside, current())));
    let paths = ["consumer:walk:walk:walk", "consumer:walk:walk", "consumer:walk"];
    assert_eq!(seen, paths.map(|inside| (inside.to_owned(), "consumer")));
}

#[test]
fn a_layer_sees_the_bodys_spans_nest_and_nothing_of_the_resumers() {
    let (trace, _default) = record();
    let mut body = Generator::new(|out| {
        let _a = info_span!("a").entered();
        let _b = info_span!("b").entered();
        out.emit(());
    });
    body.next();
    assert_eq!(trace.take(), ["+a", "+b", "-b", "-a"]);
    info_span!("resumer").in_scope(|| body.next());
    assert_eq!(
        trace.take().join(" "),
        "+resumer +a +b -b b closed -a a closed -resumer resumer closed"
    );
}

#[test]
fn outside_its_own_spans_a_body_is_in_each_resumers() {
    let _recording = record();
    let mut names = Generator::new(|out| (0..3).for_each(|_| out.emit(current())));
    assert_eq!(info_span!("first").in_scope(|| names.next()), Some("first"));
    assert_eq!(info_span!("second").in_scope(|| names.next()), Some("second"));
    assert_eq!(names.next(), Some("none"));
}

#[test]
fn a_span_that_body_and_resumer_are_both_in_stays_with_each() {
    let _recording = record();
    let (shared, inner) = (info_span!("shared"), info_span!("inner"));
    type Resumer<'a> = &'a dyn Fn(&mut dyn FnMut());
    let around: [Resumer<'_>; 3] = [
        &|step| shared.in_scope(step),
        &|step| shared.in_scope(|| shared.in_scope(step)),
        &|step| shared.in_scope(|| inner.in_scope(step)),
    ];
    for resumer in around {
        let mut names = names_inside(shared.clone());
        for _ in 0..2 {
            resumer(&mut || {
                let before = current();
                names.next();
                assert_eq!(current(), before);
            });
            assert_eq!(current(), "none");
            assert_eq!((names.next(), current()), (Some("shared"), "none"));
        }
    }
}

#[tokio::test]
async fn a_task_may_enter_the_span_that_instruments_it() {
    let _recording = record();
    let task = from_sync(|| Span::current().in_scope(|| (wait(yield_now()), current()).1));
    let seen = tokio::join!(task.instrument(info_span!("task")), async { current() });
    assert_eq!(seen, ("task", "none"));
}

#[test]
fn a_dropped_body_cleans_up_inside_its_spans_and_closes_them() {
    for is_cooperative in [false, true] {
        let (trace, _default) = record();
        let inside = trace.clone();
        let body = Generator::new(move |out| {
            let _span = info_span!("body").entered();
            let _cleanup = on_drop(|| inside.note(current()));
            let _ = out.try_emit(());
        });
        let mut body = if is_cooperative { body.cooperative() } else { body };
        body.next();
        drop(body);
        assert_eq!(trace.take(), ["+body", "-body", "+body", "body", "-body", "body closed"]);
    }
}

#[test]
fn a_body_that_its_scope_unwinds_leaves_the_current_span_alone() {
    let _recording = record();
    let (body, _outer) = (info_span!("body"), info_span!("outer").entered());
    scope(|s| {
        let mut items = Generator::scoped(s, |out| body.in_scope(|| out.emit(1)));
        assert_eq!(items.next(), Some(1));
        std::mem::forget(items);
    });
    assert_eq!(current(), "outer");
}

#[test]
fn a_panic_leaves_no_span_entered() {
    let (trace, _default) = record();
    let mut failing = Generator::new(|out| {
        let _span = info_span!("body").entered();
        out.emit(());
        panic!("failed");
    });
    assert_eq!(panic_text(|| failing.by_ref().count()), "failed");
    assert_eq!(trace.take(), ["+body", "-body", "+body", "-body", "body closed"]);
}

#[test]
fn a_guard_may_change_sides_while_the_body_is_suspended() {
    let (trace, _default) = record();
    let outer = info_span!("outer").entered();
    let given = info_span!("given").entered();
    let mut body = Generator::new(|out| {
        drop(given);
        out.emit(Some(info_span!("emitted").entered()));
        out.emit(None);
    });
    drop(body.next());
    assert_eq!(current(), "outer");
    body.next();
    drop((body, outer));
    let closed = trace.take().into_iter().filter(|line| line.ends_with("closed"));
    assert_eq!(Vec::from_iter(closed), ["given closed", "emitted closed", "outer closed"]);
    assert_eq!(current(), "none");
}

#[test]
fn an_outer_emit_takes_an_inner_generators_spans_along() {
    let _recording = record();
    let mut names = Generator::new(|outer| {
        let _span = info_span!("outer").entered();
        let inner = Generator::new(move |inner| {
            let _span = info_span!("inner").entered();
            outer.emit(current());
            inner.emit(current());
        });
        inner.for_each(|name| [name, current()].into_iter().for_each(|name| outer.emit(name)));
    });
    for expected in ["inner", "inner", "outer"] {
        let seen = info_span!("consumer").in_scope(|| (names.next(), current()));
        assert_eq!((seen, current()), ((Some(expected), "consumer"), "none"));
    }
}

#[test]
fn a_plain_shift_through_a_generator_takes_its_spans_along() {
    let _recording = record();
    let p = new_prompt();
    reset(p, move || {
        let mut names = Generator::new(move |out| {
            let _span = info_span!("body").entered();
            shift0(p, |k| {
                assert_eq!(current(), "none");
                info_span!("handler").in_scope(|| k.resume(()));
            });
            out.emit(current());
        });
        assert_eq!((names.next(), current()), (Some("body"), "handler"));
    });
    assert_eq!(current(), "none");
}

#[test]
fn a_span_that_is_wound_as_well_is_entered_once() {
    let (trace, _default) = record();
    let span = info_span!("wound");
    Generator::new(move |out| wind(|| span.enter(), || out.emit(()))).for_each(drop);
    assert_eq!(trace.take(), ["+wound", "-wound", "+wound", "-wound", "wound closed"]);
}

#[test]
fn a_coroutine_keeps_its_span() {
    let _recording = record();
    let mut body = Coroutine::new(|suspender, ()| {
        info_span!("body").in_scope(|| (suspender.suspend(()), current()).1)
    });
    assert!(matches!((body.resume(()), current()), (State::Yielded(()), "none")));
    assert!(matches!(body.resume(()), State::Complete("body")));
}

#[tokio::test]
async fn a_stream_keeps_its_span_across_emits_and_waits() {
    let _recording = record();
    let names = stream::from_sync(|out| {
        let _span = info_span!("body").entered();
        for _ in 0..2 {
            wait(yield_now());
            out.emit(current());
        }
    });
    let seen = names.map(|inside| (inside, current())).collect::<Vec<_>>();
    assert_eq!(tokio::join!(seen, async { current() }), (vec![("body", "none"); 2], "none"));
}

#[test]
fn a_span_that_is_entered_again_further_in_changes_no_current_span() {
    let _recording = record();
    let (a, b) = (info_span!("a"), info_span!("b"));
    let walk = move |pause: &dyn Fn()| {
        let here = || (pause(), current()).1;
        a.in_scope(|| (b.in_scope(|| (a.in_scope(here), here())), here()))
    };
    let expected = walk(&|| ());
    let body = Generator::new(move |out| out.emit(Some(walk(&|| out.emit(None)))));
    assert_eq!(body.inspect(|_| assert_eq!(current(), "none")).last(), Some(Some(expected)));
}

#[test]
fn a_layer_sees_a_span_entered_again_in_its_place_if_that_entry_is_wound() {
    let (trace, _default) = record();
    let (a, b) = (info_span!("a"), info_span!("b"));
    let mut body = Generator::new(move |out| {
        a.in_scope(|| b.in_scope(|| wind(|| a.enter(), || (0..2).for_each(|_| out.emit(())))));
    });
    for _ in 0..2 {
        body.next();
        assert_eq!(trace.take(), ["+a", "+b", "+a", "-a", "-b", "-a"]);
    }
}
