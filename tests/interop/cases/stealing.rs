//! A work-stealing pool runs borrowing jobs inside whatever body happens to be waiting, so a handle
//! can get past a `'static` delimiter without being captured by its closure.

use std::marker::PhantomData;

use delimited::{abort, dlet, dnew, dref, multishot, new_prompt, reset};

use crate::support::{assert_trace, catch, note};

/// Runs `test` on a pool's only thread, where `rayon::yield_now` runs the job that was spawned last.
fn on_a_lone_worker(test: impl FnOnce() + Send) {
    rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(test);
}

/// Has a borrow's lifetime, and a destructor that would be entitled to use it.
#[derive(Clone)]
struct Borrower<'a>(PhantomData<&'a str>);

impl<'a> Borrower<'a> {
    fn of(_: &'a str) -> Self {
        Self(PhantomData)
    }
}

impl Drop for Borrower<'_> {
    fn drop(&mut self) {
        note("drop a borrower");
    }
}

struct Kept {
    _rest: Option<multishot::Continuation<'static, (), Self>>,
}

#[test]
fn once_keeps_a_stolen_jobs_value_out_of_the_log() {
    on_a_lone_worker(|| {
        let (p, text, var) = (multishot::new_prompt(), String::from("short-lived"), dnew());
        let body = move || {
            multishot::once(rayon::yield_now);
            multishot::shift0(p, |k| Kept { _rest: Some(k) });
            Kept { _rest: None }
        };
        let kept = dlet(var, Borrower::of(&text), || {
            rayon::in_place_scope(|jobs| {
                jobs.spawn(move |_| drop(dref(var)));
                multishot::reset(p, body)
            })
        });
        drop(text);
        note("drop the text");
        drop(kept);
        assert_trace(["drop a borrower", "drop a borrower", "drop the text"]);
    });
}

#[test]
fn a_stolen_job_may_hand_a_borrowed_answer_to_a_static_prompt() {
    on_a_lone_worker(|| {
        let text = String::from("borrowed");
        let (p, text, mut answer) = (new_prompt::<&str>(), text.as_str(), None);
        let body = || {
            rayon::yield_now();
            "the body's own"
        };
        // The pool catches the unwind in the job, and raises it again where the job was spawned.
        let spawner = catch(|| {
            rayon::in_place_scope(|jobs| {
                jobs.spawn(move |_| abort(p, text));
                answer = Some(reset(p, body));
            })
        });
        assert!(spawner.is_err());
        assert_eq!(answer, Some("borrowed"));
    });
}
