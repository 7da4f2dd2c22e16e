//! Runs a property on seeded cases, and takes a census of what they did.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::env;
use std::fmt::Debug;

use proptest::collection::vec;
use proptest::prelude::any;
use proptest::test_runner::{Config, RngAlgorithm, TestCaseError, TestError, TestRng, TestRunner};

/// Below this many cases, shares are too noisy to insist on.
const SAMPLE: u32 = 10;

/// What a case did, or why it failed or was set aside.
pub type Case<E> = Result<Vec<E>, TestCaseError>;

/// Sets the case aside, and has another generated, if there is no `program`.
pub fn usable<T>(program: Option<T>) -> Result<T, TestCaseError> {
    program.ok_or_else(|| TestCaseError::reject("the program is of no use to this property"))
}

/// Checks `property` on `DELIMITED_CASES` lists of choices, or else on `default_cases` of them.
pub fn check<E: Ord + Debug>(default_cases: u32, property: impl Fn(&[u8]) -> Case<E>) -> Census<E> {
    let cases = env::var("DELIMITED_CASES").map_or(default_cases, |cases| {
        cases.parse().expect("DELIMITED_CASES should be a number of programs")
    });
    let config = Config {
        cases,
        max_global_rejects: cases.saturating_mul(2).max(100),
        max_shrink_iters: 4_000,
        failure_persistence: None,
        ..Config::default()
    };
    let rng = TestRng::from_seed(RngAlgorithm::XorShift, b"dynamic bindings");
    let counts = RefCell::new(BTreeMap::new());
    let result =
        TestRunner::new_with_rng(config, rng).run(&vec(any::<u8>(), 200..=300), |choices| {
            for event in property(&choices)? {
                *counts.borrow_mut().entry(event).or_insert(0) += 1;
            }
            Ok(())
        });
    // The choices mean nothing to a reader. The reason shows the program that they made.
    if let Err(TestError::Fail(reason, _) | TestError::Abort(reason)) = result {
        panic!("{reason}");
    }
    let census = Census { cases, counts: counts.take() };
    println!("per 100 of {cases} programs:");
    census.counts.keys().for_each(|event| println!("{:9.1} {event:?}", census.share(event)));
    census
}

pub struct Census<E> {
    cases: u32,
    counts: BTreeMap<E, u64>,
}

impl<E: Ord + Debug> Census<E> {
    /// How often `event` happened for every hundred programs.
    fn share(&self, event: &E) -> f64 {
        100.0 * self.counts.get(event).copied().unwrap_or(0) as f64 / f64::from(self.cases)
    }

    /// Guards against a generator whose programs pass because they do nothing.
    #[track_caller]
    pub fn at_least(&self, per_hundred: u32, event: E) -> &Self {
        let share = self.share(&event);
        assert!(self.cases < SAMPLE || share >= per_hundred.into(), "only {share:.1}% {event:?}");
        self
    }

    /// Insists on each of the `events`, unless the run had fewer cases than they need.
    #[track_caller]
    pub fn has_all(&self, cases_needed: u32, events: impl Iterator<Item = E>) {
        let missing = Vec::from_iter(events.filter(|event| !self.counts.contains_key(event)));
        assert!(self.cases < cases_needed || missing.is_empty(), "no program had {missing:?}");
    }

    #[track_caller]
    pub fn at_most(&self, per_hundred: u32, event: E) -> &Self {
        let share = self.share(&event);
        assert!(self.cases < SAMPLE || share <= per_hundred.into(), "{share:.1}% {event:?}");
        self
    }
}
