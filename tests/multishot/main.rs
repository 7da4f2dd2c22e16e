//! Continuations that are resumed many times, by replay.

#[path = "../support/mod.rs"]
mod support;

mod bindings;
mod divergence;
mod large;
mod once;
mod operators;
mod ownership;
mod stack_size;
mod unrecordable;

use delimited::Error;
use delimited::multishot::{Continuation, Prompt, new_prompt, reset, shift0};

/// The answer of a body that can [`ask`] for a number.
enum Page<'a, T> {
    Ask(Question<'a, T>),
    Done(T),
}

type Question<'a, T> = Continuation<'a, i32, Page<'a, T>>;
type Asker<'a, T> = Prompt<'a, Page<'a, T>>;

impl<'a, T> Page<'a, T> {
    #[track_caller]
    fn question(self) -> Question<'a, T> {
        let Self::Ask(k) = self else { panic!("the body ran to its end") };
        k
    }

    #[track_caller]
    fn done(self) -> T {
        let Self::Done(value) = self else { panic!("the body asked again") };
        value
    }
}

/// Hands the continuation to whoever is running the body.
#[track_caller]
fn ask<'a, T: 'a>(p: Asker<'a, T>) -> i32 {
    shift0(p, Page::Ask)
}

/// Runs `body` under `p` up to its first [`ask`].
#[track_caller]
fn start_under<'a, T: 'a>(
    p: Asker<'a, T>,
    body: impl Fn(Asker<'a, T>) -> T + 'a,
) -> Question<'a, T> {
    reset(p, move || Page::Done(body(p))).question()
}

/// [`start_under`] a new prompt.
#[track_caller]
fn start<T: 'static>(body: impl Fn(Asker<'static, T>) -> T + 'static) -> Question<'static, T> {
    start_under(new_prompt(), body)
}

/// Resumes `k` to its end with 1, which uses the live stack, and then with 2, which replays.
#[track_caller]
fn twice<T>(k: &Question<T>) -> [T; 2] {
    [k.resume(1).done(), k.resume(2).done()]
}

/// The error of a second resume, after a first that works.
#[track_caller]
fn replay_error<T>(k: &Question<T>) -> Error {
    k.resume(1);
    k.try_resume(2).err().expect("the replay is stopped")
}

/// Continues with each item in turn, and joins the results.
#[track_caller]
fn choose<A: Clone + 'static, T: 'static, const N: usize>(
    p: Prompt<'static, Vec<T>>,
    items: [A; N],
) -> A {
    shift0(p, move |k| items.iter().flat_map(|item| k.resume(item.clone())).collect())
}
