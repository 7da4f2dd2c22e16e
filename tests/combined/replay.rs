//! Each everyday tool inside and outside a multi-shot delimiter.

use delimited::condition::Verdict::{Abort, Resume};
use delimited::condition::{handle, monitor, raise, signal};
use delimited::env::Snapshot;
use delimited::future::{self, from_sync, wait};
use delimited::generator::Generator;
use delimited::multishot::{Continuation, Prompt, new_prompt, once, reset, shift0};
use delimited::{Error, Unrecordable, dlet, dref, dset, is_bound};

use crate::support::{Ask, Failure, INNER, LEVEL, OUTER, Trace, USER, both};
use crate::support::{block_on, started, yield_once};

type Outcomes<T> = Vec<Result<T, Error>>;

/// Returns twice: 1 under `OUTER` 10 and `USER` "one", then 2 under 20 and "two".
struct Fork<T: 'static>(Prompt<'static, Outcomes<T>>);

impl<T> Clone for Fork<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Fork<T> {}

impl<T> Fork<T> {
    fn fork(self) -> u32 {
        shift0(self.0, |k| {
            let resume = |(n, user)| dlet(OUTER, n * 10, || dlet(USER, user, || k.try_resume(n)));
            let branches = [(1, "one"), (2, "two")].map(resume);
            branches
                .into_iter()
                .flat_map(|branch| branch.unwrap_or_else(|e| vec![Err(e)]))
                .collect()
        })
    }
}

fn outcomes<T: 'static>(body: impl Fn(Fork<T>) -> T + 'static) -> Outcomes<T> {
    let p = new_prompt();
    reset(p, move || vec![Ok(body(Fork(p)))])
}

fn results<T: 'static>(body: impl Fn(Fork<T>) -> T + 'static) -> Vec<T> {
    outcomes(body).into_iter().map(Result::unwrap).collect()
}

#[track_caller]
fn assert_only_the_first_resume_works(outcomes: &[Result<u32, Error>], why: Unrecordable) {
    let is_expected =
        matches!(outcomes, [Ok(1), Err(Error::Unreplayable { cause, .. })] if *cause == why);
    assert!(is_expected, "{outcomes:?}");
}

#[test]
fn each_branch_has_its_own_copy_of_a_paused_generator() {
    let seen = results(|choice| {
        let mut items = Generator::new(|out| (1..=9).for_each(|n| out.emit(n + dref(OUTER))));
        let first = items.next().unwrap();
        choice.fork();
        (first, items.next().unwrap())
    });
    assert_eq!(seen, [(1, 12), (1, 22)]);
}

#[test]
fn a_generators_body_may_fork_its_consumer() {
    let seen = results(|choice| {
        let digits = Generator::new(move |out| (0..2).for_each(|_| out.emit(choice.fork())));
        digits.fold(0, |number, digit| number * 10 + digit)
    });
    assert_eq!(seen, [11, 12, 21, 22]);
}

#[test]
fn a_generator_yields_a_searchs_results_lazily() {
    let trace = Trace::default();
    let inside = trace.clone();
    let mut found = Generator::new(move |out| {
        outcomes(move |choice| {
            let tens = choice.fork();
            once(|| out.emit(tens));
            let number = tens * 10 + choice.fork();
            once(|| inside.note(number.to_string()));
            out.emit(number);
        });
    });
    assert_eq!(found.by_ref().take(3).collect::<Vec<_>>(), [1, 11, 12]);
    assert_eq!(trace.take(), ["11", "12"]);
    assert_eq!(found.collect::<Vec<_>>(), [2, 21, 22]);
}

#[test]
fn a_bare_emit_across_the_delimiter_stops_later_resumes() {
    let items = Generator::new(|out| {
        let branches = outcomes(move |choice| {
            out.emit(7);
            choice.fork()
        });
        assert_only_the_first_resume_works(&branches, Unrecordable::OneShot);
    });
    assert_eq!(items.collect::<Vec<_>>(), [7]);
}

#[test]
fn each_branch_has_its_own_copy_of_a_bound_future_that_was_being_polled() {
    let seen = results(|choice| {
        block_on(future::dlet(INNER, 100, async {
            dset(INNER, 200);
            yield_once().await;
            let n = choice.fork();
            dset(INNER, dref(INNER) + n);
            yield_once().await;
            both()
        }))
    });
    assert_eq!(seen, [(201, 10), (202, 20)]);
}

#[test]
fn a_dset_of_a_bound_future_outside_is_not_repeated() {
    let increment_then_fork = |choice: Fork<u32>| {
        dset(INNER, dref(INNER) + 1);
        choice.fork() * 100 + dref(INNER)
    };
    assert_eq!(
        block_on(future::dlet(INNER, 5, async { results(increment_then_fork) })),
        [106, 206]
    );
}

#[test]
fn each_branch_has_its_own_copy_of_a_waiting_task() {
    let seen = results(|choice| {
        let task = started(from_sync(move || {
            wait(yield_once());
            (choice.fork(), dref(USER))
        }));
        (choice.fork(), block_on(task))
    });
    assert_eq!(seen, [(1, (1, "one")), (1, (2, "two")), (2, (1, "one")), (2, (2, "two"))]);
}

#[test]
fn a_search_inside_a_task_waits_once_for_all_its_branches() {
    let trace = Trace::default();
    let inside = trace.clone();
    let task = from_sync(|| {
        results(move |choice| {
            let fetch = async {
                yield_once().await;
                inside.note("fetched");
                100
            };
            let sum = once(|| wait(fetch)) + choice.fork();
            wait(yield_once());
            sum
        })
    });
    assert_eq!((block_on(task), trace.take()), (vec![101, 102], vec!["fetched".into()]));
}

#[test]
fn a_bare_wait_across_the_delimiter_stops_later_resumes() {
    let task = from_sync(|| outcomes(|choice| (wait(yield_once()), choice.fork()).1));
    let branches = block_on(task);
    assert!(matches!(branches[..], [Ok(1), Err(Error::Unreplayable { .. })]), "{branches:?}");
}

#[test]
fn a_snapshot_from_before_a_fork_is_replayed_and_one_from_after_is_the_resumers() {
    let body = |choice: Fork<_>| {
        let before = Snapshot::capture();
        choice.fork();
        [before, Snapshot::capture()].map(|snapshot| snapshot.run(|| dref(USER)))
    };
    assert_eq!(dlet(USER, "zero", || results(body)), [["zero", "one"], ["zero", "two"]]);
    assert_eq!(results(body), [["nobody", "one"], ["nobody", "two"]]);
}

#[test]
fn a_snapshot_of_the_bodys_own_binding_is_replayed() {
    let seen = results(|choice| {
        let snapshot = dlet(LEVEL, 100, Snapshot::capture);
        choice.fork() + snapshot.run(|| dref(LEVEL))
    });
    assert_eq!(seen, [101, 102]);
}

#[test]
fn each_branch_has_its_own_copy_of_a_run_which_hides_its_resumer() {
    let snapshot = dlet(LEVEL, 100, Snapshot::capture);
    let body = move |choice: Fork<_>| {
        snapshot.run(|| {
            dset(LEVEL, dref(LEVEL) * 2);
            let (was_bound, n) = (is_bound(USER), choice.fork());
            dset(LEVEL, dref(LEVEL) + n);
            (dref(LEVEL), was_bound || is_bound(USER), dref(OUTER))
        })
    };
    assert_eq!(dlet(USER, "zero", || results(body)), [(201, false, 10), (202, false, 20)]);
}

#[test]
fn a_search_inside_a_run_shares_its_values_and_sees_nothing_hidden() {
    let body = |choice: Fork<_>| {
        let user = dref(USER);
        let n = choice.fork();
        (user, dset(LEVEL, n))
    };
    let snapshot = dlet(LEVEL, 100, Snapshot::capture);
    let seen = dlet(USER, "hidden", || snapshot.run(|| results(body)));
    assert_eq!(seen, [("nobody", 100), ("nobody", 1)]);
}

#[test]
fn each_branch_has_its_own_copy_of_the_handlers_inside() {
    let handled = results(|choice| handle(|| raise(Failure(choice.fork())), |Failure(n)| n * 10));
    assert_eq!(handled, [10, 20]);

    let monitored = results(|choice| {
        let body = || signal(Ask(0)) + signal(Ask(choice.fork()));
        monitor(body, |Ask(n)| if n == 0 { Resume(0) } else { Abort(n + dref(OUTER)) })
    });
    assert_eq!(monitored, [11, 22]);
}

#[test]
fn a_raise_that_was_handled_before_a_fork_is_replayed() {
    let seen = results(|choice| handle(|| raise(Failure(100)), |Failure(n)| n) + choice.fork());
    assert_eq!(seen, [101, 102]);
}

#[test]
fn a_monitor_that_forks_resumes_its_signaller_twice() {
    let seen = results(|choice| {
        monitor(|| [signal(Ask(10)), signal(Ask(20))], move |Ask(n)| Resume(n + choice.fork()))
    });
    assert_eq!(seen, [[11, 21], [11, 22], [12, 21], [12, 22]]);
}

#[test]
fn each_branch_raises_to_its_own_resumer() {
    let p = new_prompt();
    let sum = reset(p, move || {
        let attempt = |k: &Continuation<'_, u32, u32>, n| {
            handle(|| k.resume(n), |Failure(raised)| raised * n)
        };
        raise(Failure(shift0(p, move |k| attempt(&k, 2) + attempt(&k, 3) + attempt(&k, 4))))
    });
    assert_eq!(sum, 4 + 9 + 16);
}

#[test]
fn a_signal_to_a_monitor_outside_is_replayed_only_from_once() {
    let trace = Trace::default();
    let inside = trace.clone();
    let handler = move |Ask(n)| {
        inside.note("asked");
        Resume(n)
    };
    let (logged, bare) = monitor(
        || {
            let logged = results(|choice| once(|| signal(Ask(100))) + choice.fork());
            (logged, outcomes(|choice| signal(Ask(0)) + choice.fork()))
        },
        handler,
    );
    assert_eq!(logged, [101, 102]);
    assert_only_the_first_resume_works(&bare, Unrecordable::Borrow);
    assert_eq!(trace.take(), ["asked", "asked"]);
}

#[test]
fn a_generator_in_a_task_in_a_snapshot_is_forked_whole_and_cleaned_up_once_for_each_branch() {
    let trace = Trace::default();
    let inside = trace.clone();
    let seen = results(move |choice| {
        let held = inside.witness("held");
        let mut items = Generator::new(move |out| {
            let _held = held;
            wait(yield_once());
            let n = choice.fork();
            wait(yield_once());
            out.emit(n + dref(INNER));
        });
        let task = future::dlet(INNER, 100, from_sync(move || items.next()));
        block_on(dlet(USER, "owner", Snapshot::capture).wrap(task))
    });
    assert_eq!(seen, [Some(101), Some(102)]);
    assert_eq!(trace.take(), ["held (100, 10) owner", "held (100, 20) owner"]);
}
