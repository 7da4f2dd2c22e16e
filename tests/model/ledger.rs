//! Counts each value's drops, and injects a panic at a chosen point of a run.

use std::cell::{Cell, RefCell};
use std::{panic, thread};

use crate::outcome::Stop;

thread_local! {
    /// How often each token has been dropped.
    static DROPS: RefCell<Vec<u32>> = const { RefCell::new(Vec::new()) };
    static PLAN: Cell<Option<Plan>> = const { Cell::new(None) };
}

/// A place where a fault can be injected.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Site {
    /// Before any term is evaluated, in a body or in a handler.
    Step,
    /// As a handler starts, with the continuation in its hands.
    Handler,
    Clone,
    Drop,
}

#[derive(Clone, Copy)]
struct Plan {
    at: usize,
    passed: usize,
    struck: Option<Site>,
}

/// Panics if this is the chosen point. A second panic during unwinding would abort the process, so
/// points that are passed then do not count.
pub fn fault_point(site: Site) {
    let Some(plan) = PLAN.get().filter(|_| !thread::panicking()) else { return };
    let strikes = plan.passed == plan.at;
    let struck = plan.struck.or(strikes.then_some(site));
    PLAN.set(Some(Plan { passed: plan.passed + 1, struck, ..plan }));
    if strikes {
        panic::resume_unwind(Box::new(Stop::Fault(plan.at)));
    }
}

/// Runs `body`, which catches its panics, with a fault at point number `at`. Also returns where the
/// fault struck, if the run got that far.
pub fn with_fault<R>(at: usize, body: impl FnOnce() -> R) -> (R, Option<Site>) {
    PLAN.set(Some(Plan { at, passed: 0, struck: None }));
    let result = body();
    (result, PLAN.take().and_then(|plan| plan.struck))
}

/// Runs `body`, and fails unless each token that it made was dropped exactly once.
pub fn audit<R>(body: impl FnOnce() -> R) -> Result<R, String> {
    DROPS.take();
    let result = body();
    let drops = DROPS.take();
    match drops.iter().position(|&count| count != 1) {
        None => Ok(result),
        Some(n) => Err(format!("value {n} of {} was dropped {} times", drops.len(), drops[n])),
    }
}

/// Makes its owner a tracked object, whose `Clone` and `Drop` can fail.
pub struct Token(usize);

impl Token {
    pub fn issue() -> Self {
        DROPS.with_borrow_mut(|drops| {
            drops.push(0);
            Self(drops.len() - 1)
        })
    }
}

impl Clone for Token {
    fn clone(&self) -> Self {
        fault_point(Site::Clone);
        Self::issue()
    }
}

impl Drop for Token {
    fn drop(&mut self) {
        DROPS.with_borrow_mut(|drops| drops[self.0] += 1);
        fault_point(Site::Drop);
    }
}

#[test]
fn an_audit_notices_a_leak_and_a_double_drop() {
    assert_eq!(audit(|| drop(Token::issue().clone())), Ok(()));
    let leak = || std::mem::forget(Token::issue());
    assert_eq!(audit(leak).unwrap_err(), "value 0 of 1 was dropped 0 times");
    let twice = || drop(Token(Token::issue().0));
    assert_eq!(audit(twice).unwrap_err(), "value 0 of 1 was dropped 2 times");
}
