//! The host's bindings, and the flow's own.

use std::collections::HashMap;
use std::ops::ControlFlow::{Break, Continue};

use delimited::durable::{Error, Flow, Saved, ask, step};
use delimited::{dlet, dlet_mut, dlet_ref, dnth, dref, dset, dwith, dwith_mut, dynvar, is_bound};

use crate::support::*;
use crate::{done, flow, number, play, refused, waiting};

dynvar! { static OUTPUT: Vec<String>; static STOCK: u32; }

/// Reads `OUTER` in each of three turns.
fn reader() -> Flow<(), [(u32, bool); 3]> {
    let read = |()| {
        let look = || (dref(OUTER), is_bound(OUTER));
        [look(), (number("a"), look()).1, (number("b"), look()).1]
    };
    flow(read).import("outer", OUTER)
}

#[test]
fn own_bindings_are_rebuilt_and_the_hosts_are_as_each_turn_had_them() {
    let flow = flow(|()| {
        dlet(INNER, 1, || {
            let before = both();
            dset(INNER, number("inner"));
            let between = both();
            number("again");
            [before, between, both()]
        })
    })
    .import("outer", OUTER);
    let saved = waiting(dlet(OUTER, 10, || play(&flow, &[])));
    let saved = waiting(dlet(OUTER, 20, || flow.resume(&saved, &2)));
    let seen = dlet(INNER, 9, || dlet(OUTER, 30, || flow.resume(&saved, &0)));
    assert_eq!(done(seen), [(1, 10), (2, 20), (2, 30)]);
}

#[test]
fn an_import_that_a_host_had_not_bound_stays_unbound_in_that_turn() {
    let flow = reader();
    let saved = waiting(dlet(OUTER, 1, || play(&flow, &[])));
    let saved = waiting(flow.resume(&saved, &0));
    assert_eq!(dlet(OUTER, 3, || flow.check(&saved)), Ok(()));
    let seen = dlet(OUTER, 3, || flow.resume(&saved, &0));
    assert_eq!(done(seen), [(1, true), (0, false), (3, true)]);
}

#[test]
fn an_import_is_logged_only_when_it_changes() {
    let flow = reader();
    let saved = waiting(dlet(OUTER, 1, || play(&flow, &[])));
    let size = |outer| waiting(dlet(OUTER, outer, || flow.resume(&saved, &0))).to_bytes().len();
    assert_eq!(size(2) - size(1), "outer".len() + 3);
}

#[test]
fn an_equal_hash_map_is_not_logged_again() {
    dynvar! { static PRICES: HashMap<u32, HashMap<u32, u32>>; }
    let prices = || (0..20).map(|n| (n, (0..n).zip(1..).collect())).collect();
    let flow = flow(|()| while number("q") != 0 {}).import("prices", PRICES);
    let first = waiting(dlet(PRICES, prices(), || play(&flow, &[])));
    let next = |saved: Saved, _| waiting(dlet(PRICES, prices(), || flow.resume(&saved, &1)));
    let last = (0..50).fold(first, next);
    assert_eq!(last.entries().filter(|entry| entry.name() == "prices").count(), 1);
}

#[test]
fn only_the_new_turns_changes_are_written_back() {
    let flow = flow(|()| {
        for page in ["first", "second", "third"] {
            dwith_mut(OUTPUT, |output| output.push(page.into()));
            number("next");
        }
    })
    .import("output", OUTPUT);
    let mut output = vec!["head".to_owned()];
    let saved = waiting(dlet_mut(OUTPUT, &mut output, || play(&flow, &[])));
    assert_eq!(output, ["head", "first"]);

    output.clear();
    dlet_mut(OUTPUT, &mut output, || {
        flow.check(&waiting(flow.resume(&saved, &0))).unwrap();
    });
    assert_eq!(output, ["second"]);
}

#[test]
fn nothing_is_written_back_after_an_error_or_a_panic() {
    let flow = flow(|()| {
        dset(STOCK, 0);
        assert_ne!(dref(OUTER), 0, "no outer");
    })
    .import("stock", STOCK);
    dlet(STOCK, 5, || {
        assert!(dlet(OUTER, 1, || play(&flow, &[])).is_err());
        assert!(panic_text(|| play(&flow, &[])).contains("no outer"));
        assert_eq!(dref(STOCK), 5);
    });
}

#[test]
fn a_read_only_import_can_be_read_and_a_change_to_it_is_refused_with_all_others() {
    let flow = flow(|()| {
        let answer = number("outer");
        dset(STOCK, dref(STOCK) - 1) + dset(OUTER, answer)
    });
    let flow = flow.import("stock", STOCK).import("outer", OUTER);
    let attempt =
        |answer| dlet(STOCK, 5, || (dlet_ref(OUTER, &7, || play(&flow, &[answer])), dref(STOCK)));
    let (unchanged, stock) = attempt(7);
    assert_eq!((done(unchanged), stock), (12, 4));
    let (changed, stock) = attempt(8);
    refused(changed, ["import `outer`", "cannot be changed"]);
    assert_eq!(stock, 5);
}

#[test]
fn an_import_that_the_host_is_changing_is_refused() {
    let turn = dlet(OUTER, 1, || dwith_mut(OUTER, |_| play(&reader(), &[])));
    refused(turn, ["import `outer`", "already borrowed"]);
}

#[test]
fn a_looping_flow_carries_its_imports_into_the_next_round() {
    let flow = Flow::looping("sell", |sold: u32| {
        let before = dref(STOCK);
        let wanted = ask::<u32>("wanted", &before);
        dset(STOCK, dref(STOCK) - wanted);
        if wanted == 0 { Break((sold, before)) } else { Continue(sold + wanted) }
    })
    .import("stock", STOCK);
    let saved = waiting(dlet(STOCK, 9, || flow.start("run", &0)));
    let (saved, stock) = dlet(STOCK, 20, || (waiting(flow.resume(&saved, &3)), dref(STOCK)));
    assert_eq!((saved.question(), stock), (Ok(17), 17));
    assert_eq!(done(dlet(STOCK, 1, || flow.resume(&saved, &0))), (3, 17));
}

#[test]
fn a_host_binding_that_is_not_imported_is_refused_by_name_and_at_once() {
    let uses: [fn(()); 6] = [
        |()| note(dref(OUTER)),
        |()| note(dset(OUTER, 2)),
        |()| note(is_bound(OUTER)),
        |()| dwith(OUTER, |outer| note(outer)),
        |()| dlet(OUTER, 2, || note(dnth(OUTER, 1).is_some())),
        |()| step("read", |_| note(dref(OUTER))),
    ];
    for body in uses {
        let error =
            refused(dlet(OUTER, 1, || play(&flow(body), &[])), ["`OUTER`", "`Flow::import`"]);
        assert!(matches!(error, Error::NotImported { at, .. } if at.file() == file!()), "{error}");
    }
    assert_trace([]);
}

#[test]
fn a_variable_that_nobody_has_bound_has_its_default() {
    assert_eq!(done(play(&flow(|()| dref(USER)), &[])), "nobody");
}

#[test]
fn a_namesake_of_an_unbound_import_is_still_refused() {
    mod other {
        delimited::dynvar! { pub static OUTER: u32 = 0; }
    }
    let flow = flow(|()| dref(other::OUTER)).import("outer", OUTER);
    refused(dlet(other::OUTER, 1, || play(&flow, &[])), ["`OUTER`"]);
}

#[test]
fn an_effect_reads_the_flows_bindings_and_may_set_its_own() {
    let flow = flow(|()| {
        dlet(INNER, 1, || {
            step("look", |_| (both(), dlet(INNER, 5, || dset(INNER, 6) + dref(INNER))))
        })
    });
    assert_eq!(done(dlet(OUTER, 2, || play(&flow.import("outer", OUTER), &[]))), ((1, 2), 11));
}

#[test]
fn an_effect_that_sets_one_of_the_flows_bindings_is_refused() {
    let bodies: [fn(()); 3] = [
        |()| dlet(STOCK, 1, || step("sell", |_| note(dset(STOCK, 0)))),
        |()| step("sell", |_| note(dset(STOCK, 0))),
        |()| step("sell", |_| dwith_mut(STOCK, |stock| note(stock))),
    ];
    for body in bodies {
        let flow = flow(body).import("stock", STOCK);
        refused(dlet(STOCK, 3, || play(&flow, &[])), ["step `sell` changed `STOCK`", file!()]);
    }
    assert_trace([]);
}

#[test]
fn a_name_or_a_variable_is_imported_once() {
    panics_here("has import `outer`", || reader().import("outer", INNER));
    panics_here("cannot import `OUTER` as `again`", || reader().import("again", OUTER));
}
