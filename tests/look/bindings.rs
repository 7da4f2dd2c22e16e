//! Which bindings a look sees.

use std::cell::Cell;
use std::ops::ControlFlow::Continue;
use std::thread;

use delimited::env::Snapshot;
use delimited::generator::{Emitter, Generator};
use delimited::{
    DynVar, Error, dfold, dlet, dlet_mut, dlet_ref, dnew, dnth, dref, dset, dupp, dwith, dwith_mut,
    dynvar, future, is_bound, isolate, new_prompt, reset, scope, try_dref,
};

use crate::support::{
    INNER, LEVEL, OUTER, USER, bindings_of, block_on, both, park, park_under, pause, under_all,
    under_each,
};

#[test]
fn a_fold_gives_the_path_to_where_a_traversal_is_paused() {
    struct Entry(&'static str, &'static [Entry]);
    dynvar! { static FOLDER: str; }

    fn walk(Entry(name, children): &Entry, out: Emitter<'_, &'static str>) {
        if children.is_empty() {
            return out.emit(name);
        }
        dlet_ref(FOLDER, name, || children.iter().for_each(|child| walk(child, out)));
    }
    let path = || dfold(FOLDER, String::new(), |path, folder| Continue(format!("{folder}/{path}")));

    const BIN: Entry = Entry("bin", &[Entry("ls", &[])]);
    let mut files = Generator::new(|out| walk(&Entry("usr", &[BIN, Entry("notes", &[])]), out));
    let mut found = Vec::new();
    while let Some(file) = files.next() {
        found.push(files.look(path).unwrap() + file);
        assert_eq!(path(), "");
    }
    assert_eq!(found, ["usr/bin/ls", "usr/notes"]);
}

#[test]
fn the_bodys_bindings_lie_on_top_of_each_callers_and_not_of_its_starters() {
    let mut k = dlet(OUTER, 9, || park(|p| under_each(INNER, [1, 2], || pause(p))));
    assert_eq!(k.look(both), (2, 0));
    assert_eq!(dlet(OUTER, 3, || k.look(both)), (2, 3));
    assert_eq!(dlet(INNER, 4, || k.look(|| bindings_of(INNER))), [2, 1, 4]);
    assert_eq!(
        dlet(INNER, 5, || k.look(|| [0, 2, 3].map(|n| dnth(INNER, n)))),
        [Some(2), Some(5), None]
    );
    assert_eq!(k.look(|| dlet(INNER, 6, || bindings_of(INNER))), [6, 2, 1]);
    assert!(!is_bound(INNER));
}

#[test]
fn bindings_are_seen_through_nested_prompts_and_as_the_body_last_set_them() {
    let mut k = park(|p| {
        dlet(INNER, 1, || {
            reset(new_prompt(), move || {
                dset(INNER, 2);
                dlet(INNER, 3, || {
                    Generator::<()>::new(move |_| dlet(OUTER, 4, || pause(p))).count()
                })
            })
        })
    });
    assert_eq!(k.look(|| (bindings_of(INNER), dref(OUTER))), (vec![3, 2], 4));
    assert_eq!(k.resume(()).done(), 0);
}

#[test]
fn the_closure_borrows_and_may_change_its_own_bindings_and_the_callers() {
    let mut k = park(|p| dlet(INNER, 1, || (pause(p), both()).1));
    let mut seen = Vec::new();
    let result = dlet(OUTER, 2, || {
        k.look(|| {
            seen.push(dset(OUTER, 3));
            seen.push(dlet(INNER, 4, || dset(INNER, 5) + dref(INNER)));
        });
        k.resume(()).done()
    });
    assert_eq!((seen, result), (vec![2, 9], (1, 3)));
}

#[test]
fn what_could_be_changed_before_a_look_can_be_after_it_and_no_more() {
    let mut k = park(|p| {
        let body = || (pause(p), dset(INNER, 3), delimited::try_dset(OUTER, 4).is_ok());
        dlet(INNER, 1, || dlet_ref(OUTER, &2, body))
    });
    assert_eq!(k.look(both), (1, 2));
    assert_eq!(k.resume(()).done(), ((), 1, false));
}

#[test]
fn a_binding_that_the_body_is_reading_is_shared_and_one_that_it_is_changing_is_not() {
    let mut k = park(|p| {
        let change = |outer: &mut u32| {
            pause(p);
            *outer += 1;
        };
        dlet(INNER, 1, || dlet(OUTER, 2, || (dwith(INNER, |_| dwith_mut(OUTER, change)), both()).1))
    });
    assert_eq!(k.look(|| dwith(INNER, |&n| n)), 1);
    assert!(matches!(k.look(|| try_dref(OUTER)), Err(Error::BorrowConflict { .. })));
    assert_eq!(dlet(OUTER, 7, || k.look(|| (is_bound(OUTER), dnth(OUTER, 1)))), (true, Some(7)));
    assert_eq!(k.resume(()).done(), (1, 3));
}

#[test]
fn borrowed_and_lent_values_of_a_scoped_body_can_be_read() {
    dynvar! { static WORDS<'a>: [&'a str]; static TEXT: String; }
    let mut text = String::from("to be");
    scope(|s| {
        let mut k = park_under(s.new_prompt(), |p| {
            let own = text.clone();
            let words: Vec<_> = own.split(' ').collect();
            WORDS.dlet_ref(&words, || dlet_mut(TEXT, &mut text, || pause(p)));
        });
        assert_eq!(k.look(|| WORDS.dwith(|words| words.join("-"))), "to-be");
        assert_eq!(k.look(|| dref(TEXT)), "to be");
        assert!(!WORDS.is_bound());
    });
}

#[test]
fn a_cell_in_a_binding_is_shared_with_the_body_as_with_any_reader() {
    let stop: DynVar<Cell<bool>> = dnew();
    let mut k =
        park(move |p| dlet(stop, Cell::new(false), || (pause(p), dwith(stop, Cell::get)).1));
    k.look(|| dwith(stop, |stop| stop.set(true)));
    assert!(k.resume(()).done());
}

#[test]
fn a_snapshot_in_the_body_masks_the_callers_inheritable_bindings() {
    let snapshot = dlet(USER, "job", Snapshot::capture);
    let mut k = park(move |p| dlet(LEVEL, 1, || snapshot.run(|| pause(p))));
    let seen = || (bindings_of(USER), is_bound(LEVEL), dref(OUTER));
    dlet(USER, "caller", || {
        assert_eq!(dlet(LEVEL, 2, || dlet(OUTER, 3, || k.look(seen))), (vec!["job"], false, 3));
        assert_eq!(dref(USER), "caller");
    });
}

#[test]
fn a_snapshot_around_the_look_does_not_mask_the_body() {
    let mut k = park(|p| dlet(LEVEL, 1, || pause(p)));
    let seen = || (bindings_of(LEVEL), dref(USER));
    assert_eq!(
        dlet(USER, "caller", || Snapshot::default().run(|| k.look(seen))),
        (vec![1], "nobody")
    );
}

#[test]
fn a_snapshot_taken_in_a_look_outlives_the_body() {
    dynvar! { inheritable static NAME: String; }
    let mut k = park(|p| dlet(NAME, String::from("body"), || pause(p)));
    let snapshot = dlet(LEVEL, 2, || k.look(Snapshot::capture));
    drop(k);
    let worker = thread::spawn(move || snapshot.run(|| (dref(NAME), dset(LEVEL, 3))));
    assert_eq!(worker.join().unwrap(), (String::from("body"), 2));
}

#[test]
fn a_futures_binding_is_seen_if_the_body_paused_during_its_poll() {
    let mut k = park(|p| block_on(future::dlet(INNER, 1, async { (pause(p), dset(INNER, 2)).1 })));
    assert_eq!(k.look(both), (1, 0));
    assert_eq!(k.resume(()).done(), 1);
}

#[test]
fn isolate_around_a_look_hides_the_callers_bindings_and_inside_it_hides_all() {
    let mut k = park(|p| dlet(INNER, 1, || pause(p)));
    dlet(OUTER, 2, || {
        assert_eq!(isolate(|| k.look(both)), (1, 0));
        assert_eq!(k.look(|| isolate(both)), (0, 0));
    });
}

#[test]
fn what_a_dupp_in_the_body_hides_stays_hidden() {
    let mut k = park(|p| {
        let hider = || (dupp(INNER, |_| dlet(OUTER, 4, || pause(p))), both()).1;
        under_each(INNER, [1, 2], || dlet(OUTER, 3, hider))
    });
    assert_eq!(k.look(|| (bindings_of(INNER), bindings_of(OUTER))), (vec![1], vec![4]));
    assert_eq!(k.resume(()).done(), (2, 3));
}

#[test]
fn dupp_walks_out_through_the_bodys_bindings_into_the_callers() {
    fn all() -> Vec<(u32, u32)> {
        let (here, is_last) = (both(), !is_bound(INNER));
        if is_last { Vec::new() } else { dupp(INNER, |_| [vec![here], all()].concat()) }
    }
    let mut k =
        park(|p| dlet(INNER, 2, || dlet(OUTER, 7, || dlet(INNER, 3, || (pause(p), all()).1))));
    assert_eq!(dlet(INNER, 1, || k.look(all)), [(3, 7), (2, 7), (1, 0)]);
    assert_eq!(k.resume(()).done(), [(3, 7), (2, 7)]);
}

#[test]
fn more_variables_than_the_table_has_slots_are_shown_and_taken_away() {
    let variables: Vec<DynVar<usize>> = (0..600).map(|_| dnew()).collect();
    let (ours, theirs) = (variables.clone(), variables.clone());
    let mut k = park(move |p| {
        let sum = || theirs.iter().map(|&var| dref(var)).sum::<usize>();
        under_all(&mut theirs.iter().map(|&var| (var, 1)), || (pause(p), sum()).1)
    });
    let values = || Vec::from_iter(variables.iter().map(|&var| bindings_of(var)));
    under_all(&mut ours.into_iter().rev().map(|var| (var, 2)), || {
        assert_eq!(k.look(values), vec![[1, 2]; 600]);
        assert_eq!(values(), vec![[2]; 600]);
    });
    assert_eq!(k.resume(()).done(), 600);
}
