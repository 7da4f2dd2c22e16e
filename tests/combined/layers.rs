//! Every feature that wraps a body, inside every other, between an operation and its target.

use std::rc::Rc;

use delimited::condition::{Resumable, Verdict, handle, intercept, intercept_scoped, monitor};
use delimited::condition::{monitor_ref, raise, signal, try_signal};
use delimited::env::Snapshot;
use delimited::{
    Continuation, DynVar, Error, Tail, abort, dlet, dnew, dupp, dwith, dynvar, future,
};
use delimited::{grow_stack, is_bound, isolate, multishot, new_prompt, reset, scope, shift0, wind};

use crate::support::{Ask, Failure, INNER, Kind, Me, Noisy, OUTER, both};
use crate::support::{assert_trace, note, panic_text, park, pause, poll, probe, show, wound};

type Code = Rc<dyn Fn()>;
type Layer = (&'static str, fn(Code));

/// An effect that nothing performs.
struct Idle;

impl Resumable for Idle {
    type Answer = ();
}

dynvar! { static WORD<'a>: &'a str; }

/// Each runs its code once, and should make no difference to it. None pins a value on the stack.
const LAYERS: [Layer; 19] = [
    ("dlet", |code| dlet(dnew(), (), &*code)),
    ("dwith", |code| under_new(|var| dwith(var, |()| code()))),
    ("dupp", |code| under_new(|var| wind(|| (), || dupp(var, |()| code())))),
    ("lent", |code| WORD.dlet_ref(&"", || WORD.dwith(|_| code()))),
    ("wind", |code| wind(|| Box::new(0), &*code)),
    ("reset", |code| reset(new_prompt(), move || code())),
    ("scope", |code| scope(|s| reset(s.new_prompt(), &*code))),
    ("grow_stack", |code| reset(new_prompt().with_stack_size(0), move || grow_stack(&*code))),
    ("sibling", as_sibling),
    ("multishot", |code| multishot::reset(multishot::new_prompt(), move || code())),
    ("handle", |code| handle(&*code, |Idle| ())),
    ("monitor", |code| monitor(&*code, |Idle| Verdict::Resume(()))),
    ("monitor_ref", |code| {
        monitor_ref(|| signal(Idle), &|Idle| {
            code();
            Verdict::Resume(())
        })
    }),
    ("intercept", |code| scope(|s| intercept_scoped(s, &*code, |Idle, k| Tail::Resume(k, ())))),
    ("snapshot", |code| Snapshot::capture().run(&*code)),
    ("future", |code| _ = poll(&mut Box::pin(future::dlet(dnew(), (), async { code() })))),
    ("generator", |code| Kind::Generator.body(move |_| code()).finish()),
    ("coroutine", |code| Kind::Coroutine.body(move |_| code()).cooperative().finish()),
    ("task", |code| Kind::Task.body(move |_| code()).finish()),
];

fn under_new(body: impl FnOnce(DynVar<()>)) {
    let var = dnew();
    dlet(var, (), || body(var));
}

fn as_sibling(code: Code) {
    let p = new_prompt();
    let fork = |k: Continuation<'static, (), ()>| k.sibling(move |()| code()).resume(());
    reset(p, move || shift0(p, fork));
}

/// Two layers, with a binding of `INNER` to 1 between them.
#[derive(Clone, Copy)]
pub struct Layers([Layer; 2]);

impl Layers {
    /// Each pair is printed, to show which one a failure is in.
    pub fn all() -> impl Iterator<Item = Self> {
        let pairs = LAYERS.into_iter().flat_map(|outer| LAYERS.map(|inner| Self([outer, inner])));
        pairs.inspect(|Self([outer, inner])| println!("{} around {}", outer.0, inner.0))
    }

    /// The kinds of body that can be paused from inside. A `wait` stops at the nearest task.
    fn kinds(self) -> &'static [Kind] {
        if self.0.iter().any(|layer| layer.0 == "task") { &Kind::SCOPED } else { &Kind::ALL }
    }

    pub fn around(self, code: impl Fn() + 'static) {
        let (Self([(_, outer), (_, inner)]), code) = (self, Rc::new(code));
        outer(Rc::new(move || dlet(INNER, 1, || inner(code.clone()))));
    }
}

/// Pauses in a `wind`, and notes the outcome and the bindings.
fn pausing(me: Me<'static>) -> impl Fn() {
    move || {
        wound("a", || {
            let _local = Noisy("local");
            show((me.try_pause(), both()));
        })
    }
}

#[test]
fn a_body_is_paused_and_then_resumed_or_unwound_or_asked_to_return() {
    for layers in Layers::all() {
        for kind in layers.kinds() {
            let paused = || {
                let body = kind.body(move |me| layers.around(pausing(me))).paused();
                assert_trace(["enter a", "leave a"]);
                assert!(!is_bound(INNER));
                body
            };
            let body = paused();
            dlet(OUTER, 2, || body.finish());
            assert_trace(["enter a", "(Ok(()), (1, 2))", "drop local", "leave a"]);
            drop(paused());
            assert_trace(["enter a", "drop local", "leave a"]);
            let body = paused().cooperative();
            dlet(OUTER, 3, || drop(body));
            assert_trace(["enter a", "(Err(Cancelled), (1, 3))", "drop local", "leave a"]);
        }
    }
}

#[test]
fn a_look_sees_the_bindings_enters_nothing_and_lets_the_body_go_on_or_unwind() {
    for layers in Layers::all() {
        let looked_at = || {
            let mut k =
                park(move |p| layers.around(move || wound("a", || (pause(p), show(both())).1)));
            assert_eq!(dlet(OUTER, 2, || k.look(both)), (1, 2));
            assert_eq!(panic_text(|| k.look(|| panic!("oops"))), "oops");
            assert_trace(["enter a", "leave a"]);
            k
        };
        looked_at().resume(()).done();
        assert_trace(["enter a", "(1, 0)", "leave a"]);
        drop(looked_at());
        assert_trace(["enter a", "leave a"]);
    }
}

#[test]
fn code_runs_inside_a_look_and_a_look_inside_code() {
    for layers in Layers::all() {
        let body = || park(|p| dlet(OUTER, 2, || pause(p)));
        body().look(|| layers.around(|| show(both())));
        layers.around(move || show(body().look(both)));
        assert_trace(["(1, 2)"; 2]);
    }
}

#[test]
fn a_signal_reaches_a_monitor_or_an_intercept() {
    for layers in Layers::all() {
        let body = move || layers.around(|| show((signal(Ask(10)), both())));
        monitor_ref(body, &|Ask(n)| Verdict::Resume(n + both().0));
        intercept(body, |Ask(n), k| {
            dlet(OUTER, 2, || k.resume(n + both().0));
            Tail::Return(())
        });
        assert_trace(["(11, (1, 0))", "(10, (1, 2))"]);
    }
}

#[test]
fn a_raise_an_abort_and_a_panic_leave_a_wind_once() {
    for layers in Layers::all() {
        let p = new_prompt();
        handle(|| layers.around(|| wound("a", || raise(Failure(1)))), |Failure(n)| note(n));
        reset(p, move || layers.around(move || wound("b", || abort(p, ()))));
        assert_eq!(panic_text(|| layers.around(|| wound("c", || panic!("oops")))), "oops");
        assert_trace(["enter a", "leave a", "1", "enter b", "leave b", "enter c", "leave c"]);
    }
}

#[test]
fn a_multi_shot_body_is_replayed() {
    for layers in Layers::all() {
        let p = multishot::new_prompt();
        let choose = move || multishot::shift0(p, |k| (1..=2).for_each(|n| k.resume(n)));
        let body = move || layers.around(move || show((both(), choose())));
        dlet(OUTER, 2, || multishot::reset(p, body));
        assert_trace(["((1, 2), 1)", "((1, 2), 2)"]);
    }
}

#[test]
fn an_isolate_outside_hides_what_is_outside_it_and_no_more() {
    for layers in Layers::all() {
        let p = new_prompt();
        let look = move || {
            assert_eq!(probe(p), Err(Error::NoPrompt));
            show((both(), isolate(both), try_signal(Ask(0)).is_ok()));
        };
        let isolated = move || reset(p, move || isolate(|| layers.around(look)));
        dlet(OUTER, 2, || monitor(isolated, |Ask(n)| Verdict::Resume(n)));
        assert_trace(["((1, 0), (0, 0), false)"]);
    }
}
