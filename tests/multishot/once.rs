//! What a replay does again, and `once` for what it must not.

use std::cell::Cell;

use delimited::multishot::{new_prompt, once, reset};
use delimited::{dlet, dnew, dref, dset, dwith, dynvar};

use super::{ask, choose, start, twice};
use crate::support::{Kind, OUTER, assert_trace, counter, note, park, pause};

dynvar! { static LEVEL: i32; }

#[test]
fn the_first_resume_reruns_nothing_and_later_ones_rerun_the_body() {
    let k = start(|p| {
        note("start");
        note(ask(p));
    });
    k.clone().resume(1).done();
    assert_trace(["start", "1"]);
    k.resume(2).done();
    assert_trace(["start", "2"]);
}

#[test]
fn once_just_calls_its_closure_outside_a_body() {
    let next = counter();
    assert_eq!([once(&next), once(&next)], [0, 1]);
}

#[test]
fn once_runs_once_before_the_capture_and_for_each_resumption_after_it() {
    let next = counter();
    let k = start(move |p| (once(&next), once(&next), ask(p), once(&next)));
    assert_eq!(twice(&k), [(0, 1, 1, 2), (0, 1, 2, 3)]);
}

#[test]
fn once_inside_once_is_skipped_with_it() {
    let next = counter();
    let k = start(move |p| (once(|| (once(&next), next())), ask(p), next()));
    assert_eq!(twice(&k), [((0, 1), 1, 2), ((0, 1), 2, 3)]);
}

#[test]
fn once_is_logged_by_every_delimiter_around_it() {
    let (outer, inner, next) = (new_prompt(), new_prompt(), counter());
    let body = move || vec![(once(&next), choose(inner, ['a', 'b']), choose(outer, [1]))];
    let all = reset(outer, move || {
        let found = reset(inner, body.clone());
        choose(outer, [(), ()]);
        vec![found]
    });
    assert_eq!(all, [[(0, 'a', 1), (0, 'b', 1)]; 2]);
}

#[test]
fn once_makes_a_borrow_and_a_one_shot_shift_replayable() {
    let search = || {
        park(|outer| {
            twice(&start(move |p| {
                let level = once(|| dwith(LEVEL, |&level| level));
                once(|| pause(outer));
                level + ask(p)
            }))
        })
    };
    assert_eq!(dlet(LEVEL, 10, search).resume(()).done(), [11, 12]);
}

#[test]
fn once_may_set_outer_bindings_and_use_its_own_bindings_and_prompts() {
    let effect = || {
        let q = new_prompt();
        dset(LEVEL, dref(LEVEL) + 1);
        dlet(LEVEL, 0, || reset(q, move || vec![dset(LEVEL, choose(q, [5, 6]))]))
    };
    dlet(LEVEL, 0, || {
        let k = start(move |p| (once(effect), ask(p)));
        assert_eq!((twice(&k), dref(LEVEL)), ([(vec![0, 5], 1), (vec![0, 5], 2)], 1));
    });
}

#[test]
fn once_keeps_the_identity_of_a_variable_that_leaves_the_body() {
    let k = start(|p| (once(dnew::<u8>), ask(p)).0);
    let [live, replayed] = twice(&k);
    assert_eq!(live, replayed);
}

#[test]
fn a_shift_from_inside_once_to_the_delimiter_is_skipped_with_it_by_later_captures() {
    let later = start(|p| once(|| ask(p)) + ask(p)).resume(10).question();
    assert_eq!(twice(&later), [11, 12]);
}

#[test]
fn a_once_begun_before_anything_was_recording_mutes_the_body_that_resumes_it() {
    for kind in Kind::ALL {
        let begun = kind.body(|me| {
            once(|| {
                me.pause();
                note(dref(OUTER) + dwith(OUTER, |&n| n) + once(|| 1));
            });
        });
        let begun = Cell::new(Some(begun.paused()));
        // Only the first run finishes it, so anything logged from inside would be missed.
        let body = move |p| {
            begun.take().into_iter().for_each(|begun| begun.finish());
            ask(p)
        };
        assert_eq!(twice(&dlet(OUTER, 10, || start(body))), [1, 2]);
        assert_trace(["21"]);
    }
}
