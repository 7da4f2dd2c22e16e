//! What a snapshot takes, and running a closure or a future under one.

use std::future::Ready;
use std::rc::Rc;
use std::sync::Arc;
use std::task::Poll;

use delimited::env::{Snapshot, Wrapped};
use delimited::future::{from_sync, wait};
use delimited::{DynVar, Error, dlet, dlet_mut, dlet_ref, dnew, dref, dset, dwith, dwith_mut};
use delimited::{dynvar, grow_stack, is_bound, try_dref};

use crate::support::{INNER, LEVEL, OUTER, Trace, USER, both, has};
use crate::support::{
    block_on, panic_text, panics_here, poll, stack_position, started, yield_once,
};

#[test]
fn it_takes_the_newest_binding_of_every_inheritable_variable_and_of_no_other() {
    let created = dnew();
    let capture = || dlet(INNER, 1, || dlet(created, 2, Snapshot::capture));
    let snapshot = dlet(USER, "old", || dlet(LEVEL, 3, || dlet(USER, "new", capture)));
    assert_eq!(snapshot.run(|| (dref(USER), dref(LEVEL))), ("new", 3));
    assert_eq!(snapshot.run(|| (is_bound(INNER), is_bound(created))), (false, false));
    assert!(!is_bound(USER));
}

#[test]
fn it_copies_values_that_were_bound_by_reference() {
    let snapshot = dlet_ref(LEVEL, &1, || dlet_mut(USER, &mut "lent", Snapshot::capture));
    assert_eq!(snapshot.run(|| (dset(LEVEL, 2), dref(USER))), (1, "lent"));
}

#[test]
fn a_dset_on_either_side_reaches_neither_the_other_nor_the_snapshot() {
    dlet(LEVEL, 1, || {
        let snapshot = Snapshot::capture();
        dset(LEVEL, 2);
        assert_eq!(snapshot.run(|| (dset(LEVEL, 3), dref(LEVEL))), (1, 3));
        assert_eq!((snapshot.run(|| dref(LEVEL)), dref(LEVEL)), (1, 2));
    });
}

#[test]
fn a_snapshot_taken_inside_a_run_has_that_runs_changes() {
    let first = dlet(USER, "first", || dlet(LEVEL, 1, Snapshot::capture));
    let second = first.run(|| {
        dset(LEVEL, 2);
        Snapshot::capture()
    });
    assert_eq!(second.run(|| (dref(USER), dref(LEVEL))), ("first", 2));
}

#[test]
fn cloning_a_snapshot_clones_no_value_and_the_last_clone_drops_them() {
    dynvar! { inheritable static SHARED: Arc<()>; }
    let value = Arc::new(());
    let copies = || Arc::strong_count(&value) - 1;
    let snapshots = vec![dlet(SHARED, Arc::clone(&value), Snapshot::capture); 100];
    assert_eq!((copies(), snapshots[0].run(copies), copies()), (1, 2, 1));
    drop(snapshots);
    assert_eq!(copies(), 0);
}

#[test]
fn a_shared_borrow_allows_a_capture_and_a_mutable_one_is_an_error_at_the_callers_line() {
    dlet(LEVEL, 1, || {
        assert_eq!(dwith(LEVEL, |_| Snapshot::capture()).run(|| dref(LEVEL)), 1);
        let refused = dwith_mut(LEVEL, |_| Snapshot::try_capture());
        assert!(matches!(refused, Err(Error::BorrowConflict { .. })));
        panics_here("`LEVEL` is already borrowed", || dwith_mut(LEVEL, |_| Snapshot::capture()));
    });
}

#[test]
fn a_panic_in_a_run_restores_the_callers_bindings() {
    let snapshot = dlet(USER, "guest", Snapshot::capture);
    dlet(USER, "host", || {
        assert_eq!(panic_text(|| snapshot.run(|| panic!("as {}", dref(USER)))), "as guest");
        assert_eq!(dref(USER), "host");
    });
}

#[test]
fn a_panic_in_a_values_clone_leaves_the_context_as_it_was() {
    struct Unique;
    impl Clone for Unique {
        fn clone(&self) -> Self {
            panic!("no copies")
        }
    }
    dynvar! { inheritable static UNIQUE: Unique; }
    dlet(UNIQUE, Unique, || {
        assert_eq!(dlet(LEVEL, 1, || panic_text(Snapshot::capture)), "no copies");
        assert!(dwith_mut(UNIQUE, |_| !is_bound(LEVEL)));
    });
}

#[test]
fn debug_output_names_the_variables_and_keeps_their_values_back() {
    assert_eq!(format!("{:?}", dlet(USER, "secret", Snapshot::capture)), "Snapshot(`USER`)");
}

#[test]
fn a_wrapped_future_keeps_its_dsets_and_takes_only_other_variables_from_each_poller() {
    let snapshot = dlet(LEVEL, 1, Snapshot::capture);
    let mut task = started(snapshot.wrap(async {
        dset(LEVEL, 2);
        yield_once().await;
        (dref(LEVEL), dref(USER), both())
    }));
    assert!(!is_bound(LEVEL));
    let result = dlet(LEVEL, 9, || dlet(USER, "poller", || dlet(OUTER, 3, || poll(&mut task))));
    assert_eq!(result, Poll::Ready((2, "nobody", (0, 3))));
    assert_eq!(block_on(snapshot.wrap(async { dref(LEVEL) })), 1);
}

#[test]
fn a_wrapped_future_is_dropped_under_the_snapshot() {
    let trace = Trace::default();
    let task = started(dlet(USER, "owner", Snapshot::capture).wrap(async {
        let _held = trace.witness("held");
        yield_once().await;
    }));
    dlet(USER, "dropper", || dlet(OUTER, 1, || drop(task)));
    assert_eq!(trace.take(), ["held (0, 1) owner"]);
}

#[test]
fn a_snapshot_is_send_and_sync_and_a_wrapped_future_is_send_if_it_was() {
    assert!(has!(Snapshot: Send) && has!(Snapshot: Sync));
    assert!(has!(Wrapped<Ready<u8>>: Send));
    assert!(!has!(Wrapped<Ready<Rc<u8>>>: Send));
}

/// Declares one variable, and doubles the number for each `twice`.
macro_rules! declare {
    () => {{
        dynvar! { inheritable static ONE_OF_MANY: usize; }
        vec![ONE_OF_MANY]
    }};
    (twice $($rest:tt)*) => {{
        // Closures, or the temporaries of all the declarations would share one huge frame.
        let halves: [fn() -> Vec<DynVar<usize>>; 2] = [|| declare!($($rest)*), || declare!($($rest)*)];
        halves.map(|half| half()).concat()
    }};
}

/// 512 variables: four times as many as have slots in the table, so most must share one.
fn many() -> Vec<DynVar<usize>> {
    declare!(twice twice twice twice twice twice twice twice twice)
}

/// Binds each of the variables that `picks` names to its index plus `offset`.
fn bind_each<R>(
    variables: &[DynVar<usize>],
    picks: &[usize],
    offset: usize,
    body: impl FnOnce() -> R,
) -> R {
    let Some((&index, rest)) = picks.split_first() else { return body() };
    let bind_rest = || grow_stack(|| bind_each(variables, rest, offset, body));
    dlet(variables[index], index + offset, bind_rest)
}

fn values_of(variables: &[DynVar<usize>]) -> Vec<Option<usize>> {
    variables.iter().map(|&var| try_dref(var).ok()).collect()
}

#[test]
fn hundreds_of_variables_are_all_carried_whatever_order_they_were_bound_in() {
    let variables = many();
    let expected: Vec<_> = (1000..1512).map(Some).collect();
    for stride in [1, 511, 129, 37] {
        let order: Vec<_> = (0..512).map(|n| n * stride % 512).collect();
        let capture = || bind_each(&variables, &order, 1000, Snapshot::capture);
        let snapshot = bind_each(&variables, &order[200..], 0, capture);
        assert_eq!(snapshot.run(|| values_of(&variables)), expected);
        assert_eq!(snapshot.run(Snapshot::capture).run(|| values_of(&variables)), expected);
    }
    assert_eq!(values_of(&variables), [None; 512]);
}

#[test]
fn hundreds_of_the_callers_variables_are_hidden_even_where_slots_collide() {
    let variables = many();
    let multiples = |of: usize| (0..512).step_by(of).collect::<Vec<_>>();
    let expected =
        |of: usize, offset: usize| (0..512).map(move |n| (n % of == 0).then_some(n + offset));
    let snapshot = bind_each(&variables, &multiples(3), 1000, Snapshot::capture);
    bind_each(&variables, &multiples(2), 2000, || {
        let again = snapshot.run(|| {
            assert!(values_of(&variables).into_iter().eq(expected(3, 1000)));
            Snapshot::capture()
        });
        assert!(again.run(|| values_of(&variables)).into_iter().eq(expected(3, 1000)));
        assert!(values_of(&variables).into_iter().eq(expected(2, 2000)));
    });
}

#[test]
fn hundreds_of_variables_travel_in_a_suspended_run() {
    let variables = many();
    let all: Vec<_> = (0..512).collect();
    let snapshot = bind_each(&variables, &all[100..], 1000, Snapshot::capture);
    let task = from_sync(move || {
        snapshot.run(|| {
            wait(yield_once());
            values_of(&many())
        })
    });
    // A run takes stack for each variable, so this one has to find more.
    let mut task = started(task.with_stack_size(256 << 10));
    assert_eq!(values_of(&variables), [None; 512]);
    let expected = (0..512).map(|n| (n >= 100).then_some(n + 1000)).collect();
    assert_eq!(bind_each(&variables, &all[..400], 0, || poll(&mut task)), Poll::Ready(expected));
}

#[test]
fn large_values_do_not_take_the_bodys_stack() {
    type Large = [u8; 16 << 10];
    delimited::dynvar! {
        inheritable static A: Large; inheritable static B: Large; inheritable static C: Large;
    }
    let large = [0; 16 << 10];
    let snapshot = dlet(A, large, || dlet(B, large, || dlet(C, large, Snapshot::capture)));
    assert!(stack_position().abs_diff(snapshot.run(stack_position)) < size_of::<Large>());
}
