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
use crate::term::Arena;

const CASES: u32 = 20;

/// Returns the site of each fault that was injected.
fn fail_at_each_point(backend: Backend, choices: &[u8]) -> Case<Site> {
    let arena = Arena::new();
    let (term, verdict) = usable(host::guest(&arena, choices, backend))?;
    let host = Host::new(&arena, backend);
    let mut sites = Vec::new();
    loop {
        let at = sites.len();
        match host.run(term, move |guest| with_fault(at, || guest.run())) {
            Ok((outcome, Some(site))) if verdict.is_cut_short(&outcome, &Stop::Fault(at)) => {
                sites.push(site);
            }
            Ok((outcome, None)) if verdict.accepts(&outcome) => return Ok(sites),
            other => {
                let report = format!("{term}\non {backend:?} with a fault at {at}: {other:?}");
                return Err(TestCaseError::fail(report));
            }
        }
    }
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
    survives_faults(|choices| fail_at_each_point(Backend::ONE_SHOT, choices));
}

#[test]
fn the_translation_survives_a_panic_at_each_point() {
    survives_faults(|choices| fail_at_each_point(Backend::Translation, choices));
}

#[test]
fn multishot_survives_a_panic_at_each_point() {
    survives_faults(|choices| fail_at_each_point(Backend::MULTI_SHOT, choices));
}

#[test]
fn mixed_prompts_survive_a_panic_at_each_point() {
    survives_faults(|choices| {
        let (backend, choices) = generate::mixture(choices);
        fail_at_each_point(backend, choices)
    });
}
