//! Each thing that needs a stack gives `Error::NoStacks`, drops its body, and leaves the thread usable.

use delimited::{
    Error, dlet, grow_stack, multishot, new_prompt, scope, try_abort, try_reset, try_shift,
    try_shift0,
};

use crate::support::{INNER, Noisy, OUTER, assert_mentions, assert_trace, both, stack_position};

/// Calls `attempt` under a binding, with a value for its body to own.
#[track_caller]
fn attempt<T>(attempt: impl FnOnce(Noisy) -> T) -> T {
    let (result, after) = dlet(OUTER, 1, || (attempt(Noisy("body")), dlet(INNER, 2, both)));
    assert_trace(["drop body"]);
    assert_eq!((after, both()), ((2, 1), (0, 0)));
    result
}

#[test]
fn the_message_says_what_works() {
    let working = ["variables", "`dupp`", "`future::dlet`", "snapshots", "`wind`", "`monitor`"];
    assert_mentions(&Error::NoStacks, working);
}

#[test]
fn try_reset_returns_the_error() {
    let refused = Err(Error::NoStacks);
    assert_eq!(attempt(|body| try_reset(new_prompt(), move || body.speak())), refused);
    assert_eq!(attempt(|body| scope(|s| try_reset(s.new_prompt(), move || body.speak()))), refused);
    let p = multishot::new_prompt();
    assert_eq!(attempt(|body| multishot::try_reset(p, move || body.speak())), refused);
}

#[test]
fn a_refused_reset_leaves_no_prompt() {
    let p = new_prompt();
    assert_eq!(try_reset(p, || ()), Err(Error::NoStacks));
    // The handler of a `shift` runs on a stack of its own, which is taken first.
    assert_eq!(try_shift(p, |k| k.resume(())), Err(Error::NoStacks));
    assert_eq!(try_shift0(p, |k| k.resume(())), Err(Error::NoPrompt));
    assert_eq!(try_abort(p, ()), Err(Error::NoPrompt));
}

#[test]
fn grow_stack_stays_in_place() {
    let (outside, inside) = (stack_position(), grow_stack(stack_position));
    // Miri gives each local an address of its own choosing.
    assert!(cfg!(miri) || outside.abs_diff(inside) < 4096);
}

#[test]
#[cfg(feature = "durable")]
fn a_durable_flow_returns_the_error() {
    use delimited::durable::{self, Flow};

    let outcome = attempt(|_| Flow::new("double", |n: u32| 2 * n).start("first", &1));
    assert!(matches!(outcome, Err(durable::Error::NoStack(Error::NoStacks))));
}

#[cfg(panic = "unwind")]
mod unwinding {
    use delimited::condition::{intercept, intercept_scoped};
    use delimited::generator::Generator;
    use delimited::{Continuation, Tail, reset, translation};

    use super::*;
    use crate::support::{Ask, Kind, assert_panics_here, panic_text};

    #[track_caller]
    fn panics_here<T>(start: impl FnOnce(Noisy) -> T) {
        let (text, after) = (crate::support::panic_text_from_here(|| start(Noisy("body"))), both());
        assert_eq!((text, after), (Error::NoStacks.to_string(), (0, 0)));
        assert_trace(["drop body"]);
    }

    fn give_up<'a>(_: Ask, _: Continuation<'a, u32, ()>) -> Tail<'a, u32, ()> {
        Tail::Return(())
    }

    #[test]
    fn the_plain_forms_panic_at_the_callers_line() {
        panics_here(|body| reset(new_prompt(), move || body.speak()));
        panics_here(|body| multishot::reset(multishot::new_prompt(), move || body.speak()));
        panics_here(|body| intercept(move || body.speak(), give_up));
        panics_here(|body| scope(|s| intercept_scoped(s, move || body.speak(), give_up)));
        panics_here(|body| translation::dlet(translation::dnew(), 1, move || body.speak()));
    }

    #[test]
    fn a_body_panics_when_it_is_first_run() {
        let text = Error::NoStacks.to_string();
        for kind in Kind::ALL {
            assert_eq!(attempt(|b| panic_text(|| kind.body(move |_| b.speak()).step())), text);
        }
        for kind in Kind::SCOPED {
            let run = |b: Noisy| scope(|s| kind.scoped(s, move |_| b.speak()).cooperative().step());
            assert_eq!(attempt(|body| panic_text(|| run(body))), text);
        }
    }

    #[test]
    fn a_refused_generator_has_ended() {
        let mut items = Generator::new(|out| out.emit(1));
        assert_panics_here(&Error::NoStacks, || items.next());
        assert_eq!(items.next(), None);
    }

    #[test]
    #[cfg(feature = "stream")]
    fn a_stream_panics_when_it_is_first_polled() {
        use tokio_stream::StreamExt;

        let first = |body: Noisy| {
            let mut items = delimited::stream::from_sync(move |out| out.emit(body));
            crate::support::block_on(items.next())
        };
        assert_eq!(attempt(|body| panic_text(|| first(body))), Error::NoStacks.to_string());
    }

    /// The pool's threads outlive the test, which Miri would report.
    #[test]
    #[cfg(all(feature = "tokio", not(miri)))]
    fn a_pinned_body_fails_and_the_runtime_goes_on() {
        use delimited::task::{spawn, spawn_stream, spawn_sync};
        use tokio_stream::StreamExt;

        use crate::support::USER;

        let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
        let text = Error::NoStacks.to_string();
        let failure = runtime.block_on(async { spawn_sync(|| 1).await }).unwrap_err();
        assert_eq!(failure.into_panic().downcast_ref(), Some(&text));
        let first = async { spawn_stream(|out| out.emit(1)).next().await };
        assert_eq!(panic_text(|| runtime.block_on(first)), text);

        let task = async { dlet(USER, "Ada", || spawn(async { delimited::dref(USER) })).await };
        assert_eq!(runtime.block_on(task).unwrap(), "Ada");
    }
}
