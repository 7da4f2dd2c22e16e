//! Generators, coroutines and tasks that are asked to return.

use std::future::pending;
use std::io;
use std::sync::Mutex;
use std::thread;
use std::time::Duration;

use delimited::condition::{handle, raise};
use delimited::coroutine::Coroutine;
use delimited::future::{from_sync, try_wait, wait};
use delimited::{Error, dlet, dupp, grow_stack, new_prompt, reset, scope};

use crate::support::{Failure, INNER, Kind, Me, Noisy, OUTER, both, probe, wound};
use crate::support::{assert_trace, catch, note, on_drop, panic_text, show, started};

/// Notes, when dropped, whether that is by an unwind.
pub fn ending() -> impl Sized {
    on_drop(|| note(if thread::panicking() { "unwound" } else { "returned" }))
}

/// Pauses once, and notes the result and how it ends.
pub fn polite(me: Me) {
    let _ending = ending();
    show(me.try_pause());
}

#[test]
fn the_pending_pause_and_every_later_one_fail_and_the_body_returns() {
    for kind in Kind::ALL {
        let body = kind.body(|me| {
            let _ending = ending();
            (0..3).for_each(|_| show(me.try_pause()))
        });
        drop(body.cooperative().paused());
        assert_trace(["Err(Cancelled)", "Err(Cancelled)", "Err(Cancelled)", "returned"]);
    }
}

#[test]
fn it_makes_no_difference_to_a_body_that_is_finished_or_never_started() {
    for kind in Kind::ALL {
        kind.body(polite).cooperative().paused().finish();
        let held = Noisy("held");
        drop(
            kind.body(|me| {
                let _held = held;
                polite(me)
            })
            .cooperative(),
        );
        assert_trace(["Ok(())", "returned", "drop held"]);
    }
}

#[test]
fn a_body_can_be_made_cooperative_after_it_has_started() {
    for kind in Kind::ALL {
        drop(kind.body(polite).paused().cooperative());
        drop(
            kind.body(|me| {
                me.pause();
                polite(me);
            })
            .paused()
            .cooperative()
            .paused(),
        );
        assert_trace(["Err(Cancelled)", "returned", "Err(Cancelled)", "returned"]);
    }
}

#[test]
fn a_body_that_is_not_cooperative_is_unwound_even_from_a_fallible_form() {
    for kind in Kind::ALL {
        drop(kind.body(polite).paused());
        assert_trace(["unwound"]);
    }
}

#[test]
fn a_body_in_a_plain_form_is_unwound_at_once_or_when_it_reaches_one() {
    for kind in Kind::ALL {
        drop(
            kind.body(|me| {
                let _ending = ending();
                me.pause();
                note("went on");
            })
            .cooperative()
            .paused(),
        );
        let later = |me: Me| {
            let _ending = ending();
            show(me.try_pause());
            me.pause();
            note("went on");
        };
        drop(kind.body(later).cooperative().paused());
        assert_trace(["unwound", "Err(Cancelled)", "unwound"]);
    }
}

#[test]
fn the_body_returns_under_its_own_bindings_and_winds_on_top_of_the_droppers() {
    for kind in Kind::ALL {
        let inside = |me: Me| wound("a", || show((me.try_pause(), both())));
        let body = kind.body(move |me| dlet(INNER, 1, || inside(me))).cooperative().paused();
        dlet(OUTER, 2, || drop(body));
        assert_trace(["enter a", "leave a", "enter a", "(Err(Cancelled), (1, 2))", "leave a"]);
    }
}

#[test]
fn it_returns_through_nested_prompts_grown_stacks_and_hidden_frames() {
    fn deep(levels: u32, me: Me) -> u32 {
        if levels == 0 {
            return dupp(INNER, |n| {
                polite(me);
                n
            });
        }
        1 + grow_stack(|| deep(levels - 1, me))
    }
    for kind in Kind::ALL {
        let nested = |me| note(dlet(INNER, 1, || reset(new_prompt(), move || deep(30_000, me))));
        drop(kind.body(nested).cooperative().paused());
        assert_trace(["Err(Cancelled)", "returned", "30001"]);
    }
}

#[test]
fn its_result_and_what_it_tries_to_give_are_dropped() {
    let mut co = Coroutine::new(|co, ()| {
        let _ = [co.try_suspend(Noisy("first")), co.try_suspend(Noisy("second"))];
        Noisy("result")
    });
    co.resume(());
    drop(co.cooperative());
    assert_trace(["drop first", "drop second", "drop result"]);
}

#[test]
fn a_panic_or_a_raise_on_the_way_out_comes_out_of_the_drop() {
    for kind in Kind::ALL {
        let failing = |fail: fn()| kind.body(move |me| me.try_pause().unwrap_or_else(|_| fail()));
        let panicking = failing(|| panic!("oops")).cooperative().paused();
        assert_eq!(panic_text(|| drop(panicking)), "oops");
        let raising = failing(|| raise(Failure(1))).cooperative().paused();
        handle(|| drop(raising), |Failure(n)| note(n));
        assert_trace(["1"]);
    }
}

#[test]
fn its_cleanup_may_use_prompts_handlers_and_bodies_of_its_own() {
    for kind in Kind::ALL {
        let body = kind.body(move |me| {
            me.try_pause().unwrap_err();
            let p = new_prompt();
            reset(p, move || show(probe(p)));
            note(reset(new_prompt(), || handle(|| raise(Failure(1)), |Failure(n)| n)));
            reset(p, move || delimited::abort(p, ()));
            kind.body(polite).paused().finish();
            drop(kind.body(polite).paused());
            polite(me);
        });
        drop(body.cooperative().paused());
        assert_trace([
            "Ok(())",
            "1",
            "Ok(())",
            "returned",
            "unwound",
            "Err(Cancelled)",
            "returned",
        ]);
    }
}

#[test]
fn a_body_that_is_dropped_during_a_panic_is_still_asked_to_return() {
    for kind in Kind::ALL {
        let body = kind.body(|me| (0..2).for_each(|_| show(me.try_pause())));
        let plain = kind.body(|me| {
            let _local = Noisy("plain");
            me.pause();
            note("went on");
        });
        let held = [body, plain].map(|body| body.cooperative().paused());
        assert_eq!(
            panic_text(|| {
                let _held = held;
                panic!("oops")
            }),
            "oops"
        );
        assert_trace(["Err(Cancelled)", "Err(Cancelled)", "drop plain"]);
    }
}

#[test]
fn a_scoped_body_finishes_its_work_on_what_it_borrows_even_if_it_is_forgotten() {
    for (kind, forget) in Kind::SCOPED.into_iter().flat_map(|k| [(k, false), (k, true)]) {
        let lock = Mutex::new(Vec::new());
        scope(|s| {
            let body = kind.scoped(s, |me| {
                let mut held = lock.lock().unwrap();
                held.extend([me.try_pause(), me.try_pause()]);
            });
            let body = body.paused().cooperative();
            if forget { std::mem::forget(body) } else { drop(body) }
        });
        assert_eq!(lock.into_inner().unwrap(), [Err(Error::Cancelled), Err(Error::Cancelled)]);
    }
}

#[test]
fn a_scope_ends_forgotten_bodies_oldest_first_and_each_in_its_own_way() {
    for kind in Kind::SCOPED {
        scope(|s| {
            let first = kind.scoped(s, polite).cooperative().paused();
            let second = kind.scoped(s, polite).paused();
            let third = kind
                .scoped(s, |me| {
                    let _local = Noisy("plain");
                    me.pause();
                })
                .cooperative()
                .paused();
            std::mem::forget([third, second, first]);
        });
        assert_trace(["Err(Cancelled)", "returned", "unwound", "drop plain"]);
    }
}

#[test]
fn a_scope_that_panics_still_asks_a_forgotten_body_to_return() {
    for kind in Kind::SCOPED {
        let failed = catch(|| {
            scope(|s| {
                std::mem::forget(kind.scoped(s, |me| show(me.try_pause())).cooperative().paused());
                panic!("oops")
            })
        });
        assert!(failed.is_err());
        assert_trace(["Err(Cancelled)"]);
    }
}

#[test]
fn a_cancellation_passes_through_io_code_that_retries_interruptions() {
    struct Slow(Me<'static>);
    impl io::Write for Slow {
        fn write(&mut self, _: &[u8]) -> io::Result<usize> {
            self.0.try_pause()?;
            Ok(1)
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    for kind in Kind::ALL {
        let write = |me| io::Write::write_all(&mut Slow(me), b"abc").unwrap_err();
        let body = kind.body(move |me| show(write(me).downcast::<Error>()));
        drop(body.cooperative().paused().paused());
        assert_trace(["Ok(Cancelled)"]);
    }
}

#[test]
fn in_a_cancelled_task_a_ready_future_fails_try_wait_and_passes_wait() {
    let task = from_sync(|| {
        show(try_wait(async {
            {
                let _local = Noisy("awaited");
                pending::<()>().await
            }
        }));
        show((try_wait(async { 1 }), wait(async { 2 })));
    });
    drop(started(task.cooperative()));
    assert_trace(["drop awaited", "Err(Cancelled)", "(Err(Cancelled), 2)"]);
}

#[tokio::test]
async fn a_timeout_leaves_a_tasks_lock_unpoisoned() {
    static COUNT: Mutex<u32> = Mutex::new(0);
    let task = from_sync(|| {
        let mut count = COUNT.lock().unwrap();
        *count += 1;
        try_wait(tokio::time::sleep(Duration::from_secs(600)))?;
        *count += 1;
        Ok::<_, Error>(())
    });
    assert!(tokio::time::timeout(Duration::from_millis(1), task.cooperative()).await.is_err());
    assert_eq!(*COUNT.lock().unwrap(), 1);
}
