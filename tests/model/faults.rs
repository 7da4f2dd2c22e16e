//! A panic at each point of a generated program, in turn: in bodies, handlers, `Clone` and `Drop`.
//!
//! Each time, the panic must arrive with its payload. [`Host::run`] checks the rest.

use proptest::prelude::TestCaseError;

use crate::backend::Backend;
use crate::cases::{Case, check, usable};
use crate::generate;
use crate::host::{self, Host};
use crate::ledger::{Site, with_fault};
use crate::outcome::Stop;
use crate::reference::{self, Verdict};
use crate::syntax::parse;
use crate::term::{Arena, Term};

const CASES: u32 = 12;

fn fail_a_generated_program(backend: Backend, choices: &[u8]) -> Case<Site> {
    let arena = Arena::new();
    let (term, verdict) = usable(host::guest(&arena, choices, backend))?;
    fail_at_each_point(term, backend, &verdict)
}

/// Returns the site of the fault, or `None` if the program ended before point number `at`.
fn fail_at(
    at: usize,
    term: Term<'_>,
    backend: Backend,
    verdict: &Verdict,
) -> Result<Option<Site>, TestCaseError> {
    let arena = Arena::new();
    match Host::new(&arena, backend).run(term, move |guest| with_fault(at, || guest.run())) {
        Ok((outcome, Some(site))) if verdict.is_cut_short(&outcome, &Stop::Fault(at)) => {
            Ok(Some(site))
        }
        Ok((outcome, None)) if verdict.accepts(&outcome) => Ok(None),
        other => {
            let report = format!("{term}\non {backend:?} with a fault at {at}: {other:?}");
            Err(TestCaseError::fail(report))
        }
    }
}

/// Returns the site of each fault that was injected.
fn fail_at_each_point(term: Term<'_>, backend: Backend, verdict: &Verdict) -> Case<Site> {
    (0..).map_while(|at| fail_at(at, term, backend, verdict).transpose()).collect()
}

fn survives_faults(property: impl Fn(&[u8]) -> Case<Site>) {
    check(CASES, property)
        .at_least(2_000, Site::Step)
        .at_least(100, Site::Handler)
        .at_least(500, Site::Clone)
        .at_least(2_000, Site::Drop);
}

#[test]
fn the_root_survives_a_panic_at_each_point() {
    survives_faults(|choices| fail_a_generated_program(Backend::ONE_SHOT, choices));
}

#[test]
fn the_translation_survives_a_panic_at_each_point() {
    survives_faults(|choices| fail_a_generated_program(Backend::Translation, choices));
}

#[test]
fn multishot_survives_a_panic_at_each_point() {
    survives_faults(|choices| fail_a_generated_program(Backend::MULTI_SHOT, choices));
}

#[test]
fn mixed_prompts_survive_a_panic_at_each_point() {
    survives_faults(|choices| {
        let (backend, choices) = generate::mixture(choices);
        fail_a_generated_program(backend, choices)
    });
}

/// One fault in each program, so that a long run can cover many more programs.
#[test]
fn any_backend_survives_a_panic_at_a_random_point() {
    let census = check(300, |choices| {
        let (point, choices) = choices.split_at(2);
        let (mixture, choices) = generate::mixture(choices);
        let backends = [Backend::ONE_SHOT, Backend::Translation, Backend::MULTI_SHOT, mixture];
        let (backend, arena) = (backends[usize::from(point[0] % 4)], Arena::new());
        let (term, verdict) = usable(host::guest(&arena, choices, backend))?;
        // If the program has too few points, try an earlier one.
        let first = usize::from(point[1]) * 2 + usize::from(point[0] / 128);
        let mut points = std::iter::successors(Some(first), |&at| (at > 0).then_some(at / 2));
        points.find_map(|at| fail_at(at, term, backend, &verdict).transpose()).into_iter().collect()
    });
    census.at_least(20, Site::Step).at_least(5, Site::Clone).at_least(20, Site::Drop);
}

/// Rust leaks a function's result if the destructor of one of its locals panics. In each of these
/// programs, the crate has the last of some value to drop while it holds a result.
#[test]
fn a_result_is_dropped_when_a_logged_or_unused_value_panics_in_its_destructor() {
    let twice = "(shift0 a k (+ (app k 1) (app k 2)))";
    let programs = [
        // The log, as the body ends.
        "(dlet p 1 (reset a (dref p)))".to_owned(),
        // The handler's closure, which alone holds `x` once the body has ended.
        "(reset a (let x 1 (shift0 a k (app k 2))))".to_owned(),
        // What a replay is given and does not use: a new value, a handler, an effect.
        format!("(dlet p 1 (reset a (+ (dset p 2) {twice})))"),
        format!("(reset a (+ (let x 1 (shift0 a k (app k 2))) {twice}))"),
        format!("(reset a (+ (let x 1 (once x)) {twice}))"),
        // An answer that no log keeps, since `control0` has retired the only one.
        "(reset a (control0 a k (app k 1)))".to_owned(),
    ];
    for text in programs {
        let arena = Arena::new();
        let term = parse(&arena, &text).unwrap();
        let verdict = reference::run(term, Backend::MULTI_SHOT.shots()).unwrap();
        let sites = fail_at_each_point(term, Backend::MULTI_SHOT, &verdict).unwrap();
        assert!(sites.contains(&Site::Drop), "{text}");
    }
}
