//! Each thing that needs no stack.

use std::fmt::Write;
use std::ops::ControlFlow::Continue;
use std::sync::Arc;

use delimited::condition::{Verdict, monitor, monitor_ref, signal, try_signal};
use delimited::env::Snapshot;
use delimited::{
    Error, barrier, dfold, dlet, dlet_mut, dlet_ref, dnew, dnth, dref, dset, dupp, dwith,
    dwith_mut, dynvar, future, grow_stack, is_bound, isolate, report_stack_overflows, try_dref,
    try_dset, try_grow_stack,
};

use crate::support::{
    Ask, INNER, LEVEL, OUTER, USER, assert_trace, bindings_of, block_on, both, on_drop, show,
    started, under_all, under_each, wound, yield_once,
};

#[test]
fn variables_are_bound_read_and_set() {
    let created = dnew();
    assert!(matches!(try_dref(created), Err(Error::Unbound { .. })));
    let seen = dlet(created, Box::new(1), || {
        let old = dlet(INNER, 2, || dset(created, Box::new(dref(INNER))));
        (old, dref(created), dref(INNER))
    });
    assert_eq!(seen, (Box::new(1), Box::new(2), 0));
    assert!(!is_bound(created));
}

#[test]
fn values_are_lent_and_borrowed() {
    dynvar! { static NAME: str = "nobody"; static OUT: dyn Write; }
    let greet = || dwith(NAME, |name| dwith_mut(OUT, |out| write!(out, "{name};")).unwrap());
    let (name, mut text) = (String::from("Ada"), String::new());
    dlet_mut(OUT, &mut text, || (greet(), dlet_ref(NAME, &name, greet)));
    assert_eq!(text, "nobody;Ada;");

    let conflict = dlet(INNER, 1, || dwith(INNER, |_| try_dset(INNER, 2)));
    assert!(matches!(conflict, Err(Error::BorrowConflict { .. })));
}

#[test]
fn a_variables_type_may_borrow() {
    dynvar! { static WORDS<'a>: Vec<&'a str>; }
    let text = String::from("b c a");
    let mut words: Vec<_> = text.split(' ').collect();
    let first = WORDS.dlet_mut(&mut words, || {
        WORDS.dwith_mut(|words| words.sort_unstable());
        WORDS.dwith(|words| words[0].to_owned())
    });
    assert_eq!((first.as_str(), words), ("a", vec!["a", "b", "c"]));
}

#[test]
fn older_bindings_are_folded_over_and_returned_to() {
    under_each(INNER, 1..=3, || {
        assert_eq!(dfold(INNER, 0, |sum, value| Continue(10 * sum + value)), 321);
        assert_eq!(dnth(INNER, 2), Some(1));
        let below = |_| dupp(INNER, |second| (second, both()));
        assert_eq!(dlet(OUTER, 9, || dupp(INNER, below)), (2, (1, 0)));
        assert_eq!(bindings_of(INNER), [3, 2, 1]);
    });
}

#[test]
fn variables_that_share_a_slot_keep_their_values() {
    // Every 128th variable takes the same slot of the table.
    let variables: Vec<_> = (0..1024).map(|_| dnew::<usize>()).step_by(128).collect();
    let read = || variables.iter().copied().map(dref).collect::<Vec<_>>();
    under_all(&mut variables.iter().copied().zip(0..), || {
        assert_eq!(dlet(variables[2], 9, read), [0, 1, 9, 3, 4, 5, 6, 7]);
        assert_eq!(dupp(variables[4], |_| dref(variables[3])), 3);
        assert_eq!(read(), [0, 1, 2, 3, 4, 5, 6, 7]);
    });
}

#[test]
fn a_snapshot_carries_values_of_every_size() {
    dynvar! { inheritable static SHARED: Arc<str>; inheritable static LARGE: [u64; 64]; }
    let shared = Arc::<str>::from("shared");
    let capture = || dlet(LARGE, [7; 64], || dlet(USER, "Ada", Snapshot::capture));
    let snapshot = dlet(SHARED, Arc::clone(&shared), capture);
    let look = || (dset(USER, "Bob"), dref(SHARED).len(), dref(LARGE)[63], is_bound(LEVEL));
    assert_eq!(dlet(LEVEL, 1, || snapshot.run(look)), ("Ada", 6, 7, false));
    assert_eq!(block_on(snapshot.wrap(async { look() })), ("Ada", 6, 7, false));
    drop(snapshot);
    assert_eq!(Arc::strong_count(&shared), 1);
}

/// Holds a mutable reference to its own local across a suspension, and uses it when dropped.
async fn add_inner_twice() -> u32 {
    let mut sum = dref(INNER);
    let place = &mut sum;
    let add = on_drop(move || {
        *place += dref(INNER);
        show(*place);
    });
    yield_once().await;
    drop(add);
    sum
}

#[test]
fn a_future_is_polled_and_dropped_under_its_binding() {
    assert_eq!(block_on(future::dlet(INNER, 2, add_inner_twice())), 4);
    let suspended = started(future::dlet(INNER, 3, add_inner_twice()));
    assert_eq!(dref(INNER), 0);
    drop(suspended);
    assert_trace(["4", "6"]);
}

#[test]
#[cfg(feature = "stream")]
fn a_stream_is_polled_under_its_binding() {
    use tokio_stream::StreamExt;

    let sums = tokio_stream::iter(0..2).then(|_| add_inner_twice());
    assert_eq!(block_on(delimited::stream::dlet(INNER, 2, sums).collect::<Vec<_>>()), [4, 4]);
}

#[test]
fn isolate_hides_bindings_and_handlers() {
    let body = || dlet(INNER, 1, || (isolate(|| (dref(INNER), try_signal(Ask(0)).ok())), both()));
    assert_eq!(monitor(body, |Ask(n)| Verdict::Resume(n)), ((0, None), (1, 0)));
}

#[test]
fn wind_holds_its_guard_around_the_body() {
    dlet(INNER, 1, || wound("a", || dupp(INNER, |n| barrier(|| wound("b", || show(n))))));
    assert_trace(["enter a", "enter b", "1", "leave b", "leave a"]);
}

#[test]
fn a_monitor_answers_in_place_and_may_ask_the_next() {
    let offset = 100;
    let inner = || monitor(|| signal(Ask(1)), |Ask(n)| Verdict::Resume(signal(Ask(n + 10))));
    assert_eq!(monitor_ref(inner, &|Ask(n)| Verdict::Resume(n + offset)), 111);
}

#[test]
fn the_functions_for_deep_recursion_can_be_called() {
    report_stack_overflows();
    assert_eq!(dlet(INNER, 1, || grow_stack(|| try_grow_stack(both))), Ok((1, 0)));
}

#[cfg(panic = "unwind")]
mod unwinding {
    use delimited::condition::{handle, raise};

    use super::*;
    use crate::support::{Failure, Noisy, panic_text};

    #[test]
    fn handle_takes_a_raise_through_every_kind_of_frame() {
        let fail = |n| dwith(OUTER, |_| wound("w", || raise(Failure(n))));
        let body = || dlet(dnew(), Noisy("value"), || dlet(INNER, 7, || dupp(INNER, fail)));
        assert_eq!(dlet(OUTER, 1, || handle(body, |Failure(n)| (n, both()))), (7, (0, 1)));
        assert_trace(["enter w", "leave w", "drop value"]);
    }

    #[test]
    fn a_monitor_aborts_and_handle_takes_a_signal() {
        assert_eq!(monitor(|| signal(Ask(1)), |Ask(n)| Verdict::Abort(n + 1)), 2);
        assert_eq!(handle(|| signal(Ask(1)), |Ask(n)| n + 2), 3);
    }

    #[test]
    fn a_panic_ends_the_bindings_that_it_passes() {
        let snapshot = dlet(USER, "Ada", Snapshot::capture);
        let body = || dlet(INNER, 1, || snapshot.run(|| isolate(|| panic!("oops"))));
        assert_eq!(panic_text(body), "oops");
        assert_eq!((dref(INNER), dref(USER)), (0, "nobody"));
    }
}
