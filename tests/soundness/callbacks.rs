//! A `wind`'s callbacks run while the chain is half detached, or while a body is being cancelled.

use std::cell::Cell;

use delimited::{Refusal, dlet, dnew, dupp, dwith, new_prompt, reset, try_abort, try_dset, wind};

use crate::support::{
    Noisy, assert_trace, catch, counter, note, on_drop, park, pause, probe, refused,
};

#[test]
fn a_borrow_that_is_out_of_the_chain_still_guards_its_binding() {
    let var = dnew();
    let set = move || note(try_dset(var, String::from("new")).is_ok());
    let k = park(move |p| {
        dlet(var, String::from("old"), || {
            wind(|| on_drop(set), || dwith(var, |text| (pause(p), text.clone()).1))
        })
    });
    assert_trace(["false"]);
    assert_eq!(k.resume(()).done(), "old");
    assert_trace(["true"]);
}

#[test]
fn a_callback_cannot_leave_by_hiding_its_seal() {
    let (outer, var) = (new_prompt(), dnew());
    let escape = move || {
        dupp(var, |()| {
            assert_eq!(probe(outer), refused(Refusal::Barrier));
            assert_eq!(try_abort(outer, ()), refused(Refusal::Barrier));
            note("refused");
        })
    };
    reset(outer, move || {
        dlet(var, (), || {
            park(move |p| wind(|| (escape(), on_drop(escape)), || pause(p))).resume(())
        });
    });
    assert_trace(["refused"; 4]);
}

#[test]
fn a_callback_may_resume_and_drop_other_continuations() {
    let other = |name| park(move |p| wind(|| Noisy(name), || pause(p)));
    let others = Cell::new(Some((other("resumed"), other("dropped"))));
    assert_trace(["drop resumed", "drop dropped"]);
    let meddle =
        move || others.take().map(|(first, second)| (first.resume(()).done(), drop(second)));
    let k =
        park(move |p| wind(|| on_drop(|| _ = meddle()), || wind(|| Noisy("inner"), || pause(p))));
    assert_trace(["drop inner", "drop resumed", "drop dropped"]);
    drop(k);
    assert_trace(["drop inner"]);
}

#[test]
fn a_panic_on_entering_a_hidden_wind_finds_the_chain_whole() {
    let (var, calls) = (dnew(), counter());
    let k = park(move |p| {
        let enter = || (assert_eq!(calls(), 0), Noisy("guard"));
        let body = || dupp(var, |_| catch(|| pause(p)).is_err());
        dlet(var, 1, || (wind(enter, body), dwith(var, |&n| n)))
    });
    assert_eq!(k.resume(()).done(), (true, 1));
    assert_trace(["drop guard"]);
}
