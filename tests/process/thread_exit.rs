//! Thread-local destructors, and continuations that are still parked when their thread ends.

use std::any::Any;
use std::mem::forget;
use std::{process, thread};

use delimited::{
    abort, dlet, dnew, dref, dset, dynvar, grow_stack, multishot, new_prompt, reset, scope, shift,
    shift0,
};

use crate::child::{Outcome, in_child};
use crate::support::{AtExit, KEPT, Noisy, Parked, When, keep_until_exit, park, pause};

struct UsesEverything;

impl Drop for UsesEverything {
    fn drop(&mut self) {
        dynvar! { static WIDTH: i32 = 80; }
        let (var, p, q) = (dnew(), new_prompt(), multishot::new_prompt());
        assert_eq!(dlet(var, dref(WIDTH), || grow_stack(|| dset(var, 1) + dref(var))), 81);
        assert_eq!(reset(p, move || 1 + shift(p, |k| 10 * k.resume(2))), 30);
        let both = move || multishot::shift0(q, |k| k.resume(1) + k.resume(2));
        assert_eq!(multishot::reset(q, both), 3);

        reset(p, move || dlet(dnew(), Noisy("by abort"), || abort(p, 0)));
        drop(parked("by drop"));
        scope(|s| {
            let p = s.new_prompt();
            reset(p, move || dlet(dnew(), Noisy("by scope"), || shift0::<(), _>(p, forget)));
        });
    }
}

#[track_caller]
fn assert_everything_worked(outcome: Outcome) {
    outcome.said("dropped by abort").said("dropped by drop").said("dropped by scope");
}

fn parked(name: &'static str) -> Parked {
    park(move |p| {
        let _local = Noisy(name);
        pause(p);
    })
}

#[test]
fn a_destructor_that_runs_before_the_pools_can_use_everything() {
    assert_everything_worked(keep_until_exit(When::Early, || UsesEverything));
}

#[test]
fn a_destructor_that_runs_after_the_pools_can_use_everything() {
    assert_everything_worked(keep_until_exit(When::Late, || UsesEverything));
}

#[test]
fn a_destructor_may_be_the_threads_first_use_of_the_crate() {
    let body = || KEPT.with_borrow_mut(|kept| kept.push(Box::new(UsesEverything)));
    assert_everything_worked(in_child(|| thread::spawn(body).join().unwrap()).succeeded());
}

#[test]
fn a_parked_continuation_is_unwound_while_the_exit_is_not_yet_known() {
    keep_until_exit(When::Early, || parked("local")).said("dropped local");
}

#[test]
fn a_parked_continuation_is_leaked_once_the_exit_is_known() {
    let outcome = keep_until_exit(When::Late, || (parked("local"), Noisy("holder")));
    outcome.said("dropped holder").never_said("dropped local");
}

#[test]
fn a_parked_multi_shot_continuation_is_leaked_once_the_exit_is_known() {
    let make = || {
        let p = multishot::new_prompt::<Box<dyn Any>>();
        let body = move || {
            let _local = Noisy("local");
            Box::new(multishot::shift0::<u8, _>(p, |k| Box::new(k))) as _
        };
        (multishot::reset(p, body), Noisy("holder"))
    };
    keep_until_exit(When::Late, make).said("dropped holder").never_said("dropped local");
}

#[test]
fn a_late_destructor_may_resume_a_parked_continuation() {
    let make = || {
        let parked = parked("local");
        AtExit::new(|| parked.finish())
    };
    keep_until_exit(When::Late, make).said("dropped local");
}

#[test]
fn the_process_may_exit_from_a_body_while_continuations_are_parked() {
    let child = in_child(|| {
        let _on_the_stack = parked("first");
        KEPT.with_borrow_mut(|kept| kept.push(Box::new(parked("second"))));
        reset(new_prompt(), || process::exit(7))
    });
    child.exited_with(7).never_said("dropped first");
}

#[test]
#[cfg(target_os = "linux")]
fn threads_give_their_stacks_back_when_they_exit() {
    /// Adds up the mappings, since an emulator counts its own memory in the process's size.
    fn mapped() -> u64 {
        let size = |line: &str| {
            let mut ends = line.split(['-', ' ']).map(|end| u64::from_str_radix(end, 16).unwrap());
            ends.next().unwrap().abs_diff(ends.next().unwrap())
        };
        std::fs::read_to_string("/proc/self/maps").unwrap().lines().map(size).sum()
    }

    let work = || {
        KEPT.with_borrow_mut(|kept| kept.push(Box::new(UsesEverything)));
        [(); 8].map(|()| park(pause)).into_iter().for_each(Parked::finish);
    };
    let child = in_child(|| {
        let run_threads = |count| (0..count).for_each(|_| thread::spawn(work).join().unwrap());
        run_threads(2);
        let before = mapped();
        run_threads(50);
        assert!(mapped() < before + (8 << 20));
    });
    child.succeeded();
}

#[test]
fn an_abort_unwinds_even_a_stack_that_predates_the_exit() {
    struct ResumeOnDrop(Option<delimited::Continuation<'static, (), Option<Self>>>);

    impl Drop for ResumeOnDrop {
        fn drop(&mut self) {
            self.0.take().unwrap().resume(());
        }
    }

    let make = || {
        let p = new_prompt();
        reset(p, move || {
            let _local = Noisy("by a late abort");
            shift0(p, |k| Some(ResumeOnDrop(Some(k))));
            abort(p, None)
        })
    };
    keep_until_exit(When::Late, make).said("by a late abort");
}
