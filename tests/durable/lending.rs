//! The host's bindings that only effects may use.

use std::fmt::Write;
use std::rc::Rc;

use delimited::durable::{Error, Flow, step};
use delimited::env::Snapshot;
use delimited::{
    dlet, dlet_mut, dlet_ref, dnew, dref, dset, dupp, dwith, dwith_mut, dynvar, is_bound, isolate,
    multishot, wind,
};

use crate::support::*;
use crate::{done, flow, number, play, refused, waiting};

/// Neither data, nor `Clone`, nor `Send`.
struct Pool(Rc<u32>);

dynvar! { static POOL: Pool; static OUT: dyn Write; }

fn pool_size() -> u32 {
    step("size", |_| dwith(POOL, |pool| *pool.0))
}

#[test]
fn each_effect_has_its_own_hosts_binding_and_nothing_of_it_is_logged() {
    let lending = flow(|()| [pool_size(), number("q"), pool_size()]).lend(POOL);
    let saved = waiting(dlet(POOL, Pool(Rc::new(1)), || play(&lending, &[])));
    assert_eq!(saved, waiting(play(&flow(|()| step("size", |_| 1) + number("q")), &[])));
    assert_eq!(lending.check(&saved), Ok(()));
    assert_eq!(done(dlet_ref(POOL, &Pool(Rc::new(3)), || lending.resume(&saved, &2))), [1, 2, 3]);
}

#[test]
fn outside_an_effect_a_lent_binding_is_refused() {
    let bodies: [fn(()); 4] = [
        |()| _ = dref(OUTER),
        |()| _ = (step("s", |_| dref(OUTER)), is_bound(OUTER)),
        |()| wind(|| dref(OUTER), || ()),
        |()| _ = (on_drop(|| _ = dref(OUTER)), number("q")),
    ];
    for body in bodies {
        let turn = dlet(OUTER, 1, || play(&flow(body).lend(OUTER), &[]));
        let error = refused(turn, ["`OUTER`, which is lent to its effects only"]);
        assert!(matches!(error, Error::Unreplayable { at, .. } if at.file() == file!()));
    }
}

#[test]
fn other_bindings_stay_hidden_and_the_error_offers_lend() {
    let flow = flow(|()| step("s", |_| both())).lend(INNER);
    let turn = dlet(INNER, 1, || dlet(OUTER, 2, || play(&flow, &[])));
    refused(turn, ["`OUTER`", "`Flow::import`", "`Flow::lend`"]);
    assert_eq!(done(play(&flow, &[])), (0, 0));
}

#[test]
fn an_effect_may_change_a_lent_binding_but_not_one_of_the_flows_that_shadows_it() {
    let writing = flow(|()| {
        step("write", |_| dwith_mut(OUT, |out| write!(out, "{}", dset(OUTER, 2)).is_ok()));
        number("q")
    });
    let (writing, mut text, mut outer) = (writing.lend(OUT).lend(OUTER), String::new(), 1);
    done(dlet_mut(OUT, &mut text, || dlet_mut(OUTER, &mut outer, || play(&writing, &[0]))));
    assert_eq!((&*text, outer), ("1", 2));

    let shadowing = flow(|()| dlet(OUTER, 5, || step("s", |_| dset(OUTER, 6)))).lend(OUTER);
    refused(dlet(OUTER, 1, || play(&shadowing, &[])), ["step `s` changed `OUTER`"]);
}

#[test]
fn an_effect_sees_older_bindings_too() {
    let folding = flow(|()| dlet(OUTER, 3, || step("s", |_| bindings_of(OUTER)))).lend(OUTER);
    assert_eq!(done(under_each(OUTER, 1..3, || play(&folding, &[]))), [3, 2, 1]);

    let upper =
        flow(|()| (step("s", |_| dupp(OUTER, |newest| [newest, dref(OUTER)])), number("q")));
    assert_eq!(done(under_each(OUTER, 1..3, || play(&upper.lend(OUTER), &[7]))), ([2, 1], 7));
}

#[test]
fn isolate_and_snapshots_hide_a_lent_binding_as_they_do_any_other() {
    let flow = flow(|()| {
        let (in_flow, read) = (Snapshot::capture(), || dref(USER).to_owned());
        step("s", |_| [isolate(read), in_flow.run(read), Snapshot::capture().run(read)])
    });
    let flow = flow.lend(USER);
    assert_eq!(done(dlet(USER, "Ada", || play(&flow, &[]))), ["nobody", "nobody", "Ada"]);
    assert_eq!(done(dlet(USER, "Ada", || isolate(|| play(&flow, &[])))), ["nobody"; 3]);
}

#[test]
fn a_flow_inside_an_effect_reaches_what_both_flows_lend() {
    fn inner() -> u32 {
        done(play(&flow(|()| step("inner", |_| dset(OUTER, 2))).lend(OUTER), &[]))
    }
    let outer = || flow(|()| step("outer", |_| inner()));
    assert_eq!(dlet(OUTER, 1, || (done(play(&outer().lend(OUTER), &[])), dref(OUTER))), (1, 2));

    let unlent = flow(|()| step("outer", |_| inner()));
    refused(dlet(OUTER, 1, || play(&unlent, &[])), ["`OUTER`", "`Flow::lend`"]);
    let own = flow(|()| dlet(OUTER, 1, || step("outer", |_| inner())));
    refused(play(&own, &[]), ["step `outer` changed `OUTER`"]);
}

/// Such a value's type may borrow, so a log that kept it could drop it too late.
#[test]
fn a_multi_shot_host_logs_nothing_that_comes_by_way_of_a_lent_binding() {
    dynvar! { static CALL: dyn Fn(); }
    let p = multishot::new_prompt();
    let counted = dnew::<OnClone>();
    let host = move || {
        let flow = flow(|()| step("s", |_| dwith(CALL, |call| call()))).lend(CALL).lend(OUTER);
        let call = move || dupp(OUTER, |_| drop(dref(counted)));
        done(dlet_ref(CALL, &call, || dlet(OUTER, 1, || play(&flow, &[]))));
        multishot::shift0(p, |k| k.resume(1) + k.resume(2))
    };
    assert_eq!(dlet(counted, on_clone(|| note("clone")), || multishot::reset(p, host)), 3);
    assert_trace(["clone"; 2]);
}

#[test]
fn a_variable_cannot_be_both_imported_and_lent() {
    let new = || Flow::new("flow", |()| ());
    panics_here("both import and lend `OUTER`", || new().import("outer", OUTER).lend(OUTER));
    panics_here("both import and lend `OUTER`", || new().lend(OUTER).import("outer", OUTER));
}
