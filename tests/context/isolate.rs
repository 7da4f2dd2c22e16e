//! What `isolate` hides, and what still works inside it.

use delimited::condition::Verdict::Resume;
use delimited::condition::{handle, intercept, monitor, monitor_ref, raise, try_raise, try_signal};
use delimited::env::Snapshot;
use delimited::future::{self, from_sync, try_wait};
use delimited::{
    Error, Tail, dlet, dnew, dnth, dref, dset, dupp, dwith_mut, is_bound, isolate, multishot,
    new_prompt, reset, try_abort, try_dref, try_dset, try_dupp,
};
use tokio::runtime::Builder;

use crate::support::{
    Ask, Failure, INNER, Kind, LEVEL, OUTER, USER, bindings_of, both, counter, under_all,
};
use crate::support::{assert_trace, block_on, on_drop, panic_text, park, pause, probe, show};
use crate::support::{wound, yield_once};

#[test]
fn outer_bindings_are_out_of_sight_and_defaults_apply() {
    let fresh = dnew();
    let inside = || {
        assert_eq!((dref(OUTER), is_bound(OUTER), dnth(OUTER, 0)), (0, false, None));
        assert!(matches!(try_dref(fresh), Err(Error::Unbound { .. })));
        assert!(matches!(try_dset(OUTER, 9), Err(Error::Unbound { .. })));
        assert!(matches!(try_dupp(fresh, |_| ()), Err(Error::Unbound { .. })));
    };
    assert_eq!(
        dlet(OUTER, 1, || dlet(fresh, 2, || {
            isolate(inside);
            dref(OUTER)
        })),
        1
    );
}

#[test]
fn hundreds_of_bindings_are_hidden_and_come_back() {
    let vars: Vec<_> = (0..500).map(|_| dnew()).collect();
    let bound = || vars.iter().filter(|&&var| is_bound(var)).count();
    let counts = under_all(&mut vars.iter().map(|&var| (var, ())), || (isolate(bound), bound()));
    assert_eq!(counts, (0, 500));
}

#[test]
fn inner_bindings_work_and_no_inspection_goes_past_them() {
    let inside = || {
        dset(OUTER, 3);
        (bindings_of(OUTER), dnth(OUTER, 1), dupp(OUTER, |_| dref(OUTER)), isolate(both))
    };
    let seen = dlet(OUTER, 1, || (isolate(|| dlet(OUTER, 2, inside)), dref(OUTER)));
    assert_eq!(seen, ((vec![3], None, 0, (0, 0)), 1));
}

#[test]
fn an_outer_borrow_is_no_conflict() {
    let seen = dlet(USER, "root", || {
        dwith_mut(USER, |_| isolate(|| (dref(USER), Snapshot::capture().run(|| dref(USER)))))
    });
    assert_eq!(seen, ("nobody", "nobody"));
}

#[test]
fn a_snapshot_takes_nothing_from_outside_and_can_bring_bindings_in() {
    let read = || (dref(USER), try_dref(LEVEL).ok());
    dlet(USER, "root", || {
        let outside = Snapshot::capture();
        assert_eq!(isolate(|| dlet(LEVEL, 1, Snapshot::capture)).run(read), ("nobody", Some(1)));
        assert_eq!(dlet(OUTER, 1, || isolate(|| outside.run(|| (dref(USER), both())))).0, "root");
        assert_eq!(outside.run(|| isolate(read)), ("nobody", None));
    });
}

#[test]
fn no_kind_of_outer_handler_is_in_sight() {
    let inside = || {
        assert!(matches!(isolate(|| try_signal(Ask(0))), Err(Error::Unhandled { .. })));
        assert!(matches!(isolate(|| try_raise(Ask(0))), Err(Error::Unhandled { .. })));
        try_signal(Ask(1)).unwrap()
    };
    assert_eq!(handle(inside, |Ask(n)| n), 1);
    assert_eq!(monitor(inside, |Ask(n)| Resume(n)), 1);
    assert_eq!(monitor_ref(inside, &|Ask(n)| Resume(n)), 1);
    assert_eq!(intercept(inside, |Ask(n), k| Tail::Resume(k, n)), 1);
}

#[test]
fn an_inner_handler_works_and_has_none_to_pass_on_to() {
    let pass_on = |Ask(n)| Resume(try_signal(Ask(n)).unwrap_or(7));
    let inner = || isolate(|| monitor(|| try_signal(Ask(1)), pass_on));
    assert_eq!(monitor(inner, |Ask(n)| Resume(n)), Ok(7));
    assert_eq!(isolate(|| handle(|| raise(Failure(1)), |Failure(n)| n)), 1);
}

#[test]
fn outer_prompts_are_out_of_sight_and_can_be_set_again_inside() {
    let (p, q) = (new_prompt(), multishot::new_prompt());
    let inside = move || {
        assert_eq!(probe(p), Err(Error::NoPrompt));
        assert_eq!(try_abort(p, ()), Err(Error::NoPrompt));
        assert_eq!(multishot::try_shift0::<(), _>(q, drop), Err(Error::NoPrompt));
        reset(p, move || show(probe(p)));
    };
    reset(p, move || multishot::reset(q, move || isolate(inside)));
    assert_trace(["Ok(())"]);
}

#[test]
fn no_enclosing_body_can_be_suspended() {
    for kind in Kind::ALL {
        kind.body(|me| {
            isolate(|| show(me.try_pause()));
            me.pause();
        })
        .paused()
        .finish();
    }
    assert_trace(["Err(NoPrompt)", "Err(NoPrompt)", "Err(NoTask)"]);
    assert_eq!(block_on(from_sync(|| isolate(|| try_wait(async {})))), Err(Error::NoTask));
}

#[test]
fn a_body_that_is_resumed_or_dropped_inside_has_its_own_bindings_only() {
    for kind in Kind::ALL {
        let body = kind.body(|me| {
            dlet(INNER, 1, || {
                let _last = on_drop(|| show(both()));
                loop {
                    show(both());
                    me.pause();
                }
            })
        });
        dlet(OUTER, 2, || {
            let body = isolate(|| body.paused()).paused();
            isolate(|| drop(body));
        });
        assert_trace(["(1, 0)", "(1, 2)", "(1, 0)"]);
    }
}

#[test]
fn a_continuation_made_inside_does_not_take_the_isolation_out() {
    let k = isolate(|| {
        park(|p| {
            dlet(INNER, 1, || {
                pause(p);
                both()
            })
        })
    });
    assert_eq!(dlet(OUTER, 2, || k.resume(()).done()), (1, 2));
}

#[test]
fn a_panic_comes_out_and_outer_winds_stay_entered_until_then() {
    let inside = || {
        wound("a", || {
            isolate(|| {
                let _last = on_drop(|| show(both()));
                panic!("oops")
            })
        })
    };
    assert_eq!(dlet(OUTER, 1, || (panic_text(inside), dref(OUTER))), ("oops".to_owned(), 1));
    assert_trace(["enter a", "(0, 0)", "leave a"]);
}

#[test]
fn a_multi_shot_log_records_nothing_from_inside() {
    let (p, runs) = (multishot::new_prompt(), counter());
    let body = move || {
        let run = runs();
        isolate(|| (0..run).for_each(|_| _ = (both(), multishot::once(|| ()))));
        let fresh = isolate(|| multishot::once(|| run));
        vec![(multishot::shift0(p, |k| [k.resume(1), k.resume(2)].concat()), fresh)]
    };
    assert_eq!(dlet(OUTER, 1, || multishot::reset(p, body)), [(1, 0), (2, 1)]);
}

#[test]
fn tasks_of_an_executor_see_no_binding_or_handler_on_either_flavour() {
    let look = || async {
        yield_once().await;
        (both(), try_signal(Ask(0)).is_ok(), try_raise(Failure(0)).is_ok())
    };
    for mut builder in [Builder::new_current_thread(), Builder::new_multi_thread()] {
        let runtime = builder.worker_threads(1).build().unwrap();
        let tasks = async {
            let spawned = tokio::spawn(future::dlet(INNER, 1, look()));
            [look().await, spawned.await.unwrap()]
        };
        let run = || monitor(|| isolate(|| runtime.block_on(tasks)), |Ask(n)| Resume(n));
        let seen = dlet(OUTER, 2, || handle(run, |Failure(_)| unreachable!()));
        assert_eq!(seen, [((0, 0), false, false), ((1, 0), false, false)]);
    }
}
