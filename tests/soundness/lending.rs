//! A lent variable and a borrowing monitor let `'static` code reach what borrows. Neither may carry
//! it into a log or a continuation that lasts longer.

use std::cell::RefCell;
use std::mem;

use delimited::condition::{Resumable, Verdict, monitor_ref, signal};
use delimited::multishot::{self, once};
use delimited::{
    DynVar, Error, Prompt, Refusal, Unrecordable, dlet, dnew, dref, dupp, dynvar, reset, scope,
    wind,
};

use crate::support::{
    Noisy, Pauser, assert_trace, holding, note, on_clone, park, pause, probe, refused,
};

/// Its destructor uses its borrow.
#[derive(Clone)]
struct Reader<'a>(&'a str);

impl Drop for Reader<'_> {
    fn drop(&mut self) {
        note(self.0);
    }
}

struct Ask;

impl Resumable for Ask {
    type Answer = ();
}

dynvar! {
    static JOB<'a>: dyn Fn() + 'a;
    static PROMPT<'a>: Prompt<'a, ()>;
    static PAUSER<'a>: Pauser<'a, ()>;
}

/// Runs a body where a function that captures nothing can call a job that borrows.
type Lender = fn(job: &dyn Fn(), body: &mut dyn FnMut(fn()));

/// Calls a function from under some frames.
type Route = fn(call: fn());

const LENDERS: [Lender; 2] = [
    |job, body| JOB.dlet_ref(job, || body(|| JOB.dwith(|job| job()))),
    |job, body| {
        monitor_ref(|| body(|| signal(Ask)), &|Ask| {
            job();
            Verdict::Resume(())
        })
    },
];

/// Has a `'static` multi-shot body reach, by `route`, a job that reads a variable whose type borrows.
/// Returns whether its continuation could be replayed, once the borrow had ended.
fn read_from_a_multi_shot_body(lender: Lender, route: Route) -> Result<(), Error> {
    let p = multishot::new_prompt();
    let kept = std::rc::Rc::new(RefCell::new(None));
    {
        let text = String::from("borrowed");
        let var: DynVar<Reader> = dnew();
        dlet(var, Reader(&text), || {
            lender(&|| drop(dref(var)), &mut |call| {
                let kept = kept.clone();
                multishot::reset(p, move || {
                    route(call);
                    let kept = kept.clone();
                    multishot::shift0(p, move |k| drop(kept.replace(Some(k))))
                });
            });
        });
        // The copy that was read, and the binding's own value. A log would hold a third.
        assert_trace(["borrowed"; 2]);
    }
    let k = kept.take().unwrap();
    k.resume(());
    let replayed = k.try_resume(());
    drop(k);
    assert_trace([]);
    replayed
}

#[test]
fn what_a_lent_job_reads_is_in_no_log() {
    let routes: [Route; 4] = [
        |call| call(),
        |call| wind(call, || ()),
        |call| multishot::reset(multishot::new_prompt(), call),
        |call| {
            let var = dnew();
            dlet(var, (), || {
                multishot::reset(multishot::new_prompt(), move || dupp(var, |()| call()))
            })
        },
    ];
    for (lender, route) in LENDERS.into_iter().flat_map(|lender| routes.map(|r| (lender, r))) {
        let error = read_from_a_multi_shot_body(lender, route).unwrap_err();
        assert!(matches!(error, Error::Unreplayable { cause: Unrecordable::Borrow, .. }));
    }
}

#[test]
fn a_job_under_once_is_neither_logged_nor_run_again() {
    for lender in LENDERS {
        assert_eq!(read_from_a_multi_shot_body(lender, once), Ok(()));
    }
}

#[test]
fn a_job_that_a_logged_clone_calls_spoils_the_runs_that_would_clone_again() {
    for lender in LENDERS {
        let replayed = read_from_a_multi_shot_body(lender, |call| {
            let (var, first) = (dnew(), RefCell::new(Some(call)));
            let value = on_clone(move || first.take().map_or((), |call| call()));
            dlet(var, value, || multishot::reset(multishot::new_prompt(), move || drop(dref(var))));
        });
        assert!(matches!(replayed, Err(Error::Unreplayable { .. })));
    }
}

#[test]
fn a_scopes_frames_cannot_be_captured_through_a_lent_job() {
    for lender in LENDERS {
        let outer = delimited::new_prompt::<()>();
        scope(|s| {
            let job = || reset(s.new_prompt(), move || note(probe(outer).unwrap_err()));
            lender(&job, &mut |call| reset(outer, call));
        });
        assert_trace([&Error::CaptureRefused(Refusal::OpenBorrow).to_string()]);
    }
}

#[test]
fn neither_hiding_a_borrow_nor_lending_its_value_again_frees_the_capture() {
    let (outer, var) = (delimited::new_prompt::<()>(), dnew());
    let attempt = move || assert_eq!(probe(outer), refused(Refusal::OpenBorrow));
    scope(|s| {
        PROMPT.dlet_ref(&s.new_prompt(), || {
            reset(outer, move || {
                dlet(var, (), || PROMPT.dwith(|&p| reset(p, move || dupp(var, |()| attempt()))));
                PROMPT.dwith(|p| PROMPT.dlet_ref(p, || PROMPT.dwith(|&p| reset(p, attempt))));
            });
        });
    });
}

#[test]
fn a_body_begun_through_a_lent_prompt_ends_with_its_scope_and_not_with_its_starter() {
    let starter = scope(|s| {
        PAUSER.dlet_ref(&s.new_prompt(), || {
            park(|own| {
                let _held = Noisy("starter");
                PAUSER.dwith(|&p| mem::forget(holding(p, Noisy("scoped"))));
                pause(own);
                PAUSER.is_bound()
            })
        })
    });
    assert_trace(["drop scoped"]);
    assert!(!starter.resume(()).done());
    assert_trace(["drop starter"]);
}
