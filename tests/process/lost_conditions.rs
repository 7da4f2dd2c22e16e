//! A condition that cannot reach its handler says so on standard error, and no other does.

use delimited::condition::{Verdict, handle, monitor, raise, signal};
use delimited::generator::Generator;
use delimited::isolate;
use tokio::runtime::Builder;

use crate::child::in_child;
use crate::common::{Ask, Failure, catch};

const LOST: &str = "never reached its handler";

/// Runs `task` on this thread, under an executor that catches its unwind.
fn spawn_and_fail(task: fn()) {
    let runtime = Builder::new_current_thread().build().unwrap();
    assert!(runtime.block_on(runtime.spawn(async move { task() })).is_err());
}

#[test]
fn a_raise_that_an_executor_swallows_is_told_of_with_its_type_and_place() {
    let (task, line): (fn(), _) = (|| raise(Failure(1)), line!());
    in_child(|| handle(|| spawn_and_fail(task), |Failure(_)| unreachable!()))
        .succeeded()
        .said(LOST)
        .said(&format!("Failure` at {}:{line}:", file!()))
        .said("`delimited::isolate`");
}

#[test]
fn so_is_a_monitors_abort() {
    let run = || spawn_and_fail(|| _ = signal(Ask(1)));
    in_child(|| monitor(run, |Ask(_)| Verdict::Abort(()))).succeeded().said(LOST).said("Ask`");
}

#[test]
fn under_isolate_the_task_panics_with_an_unhandled_condition_instead() {
    let run = || isolate(|| spawn_and_fail(|| raise(Failure(1))));
    in_child(|| handle(run, |Failure(_)| unreachable!()))
        .succeeded()
        .said("unhandled condition")
        .never_said(LOST);
}

#[test]
fn a_raise_that_arrives_says_nothing_even_if_it_was_caught_and_passed_on() {
    let relay = || std::panic::resume_unwind(catch(|| raise(Failure(1))).unwrap_err());
    let through_others = || handle(|| Generator::<()>::new(move |_| relay()).count(), |Ask(_)| 0);
    in_child(|| assert_eq!(handle(through_others, |Failure(n)| n as usize), 1))
        .succeeded()
        .never_said("warning")
        .never_said("panicked");
}

#[test]
fn an_abort_to_a_monitor_that_has_ended_panics_with_the_cause() {
    let work = || {
        let emitter = std::rc::Rc::new(std::cell::Cell::new(None));
        let inside = std::rc::Rc::clone(&emitter);
        let mut items = Generator::new(move |out| {
            inside.set(Some(out));
            _ = signal(Ask(1))
        });
        monitor(
            || items.next(),
            move |Ask(n)| {
                emitter.get().unwrap().emit(n);
                Verdict::Abort(None)
            },
        );
        assert!(catch(|| items.next()).is_err());
    };
    in_child(work).succeeded().said("its `monitor` has ended").said(file!());
}
