//! `env::carry`, with the manual's recipes and the real libraries. What is carried is carried by
//! the whole process, so these tests have one of their own.

#[path = "../../../tests/support/mod.rs"]
mod support;

mod contract;
mod libraries;
mod requests;

mod recipes {
    pub mod recorder;
    pub mod sentry;
    pub mod span;
    pub mod task_local;
    pub mod telemetry;
}

use delimited::env::carry;

/// Every test calls this first, so that all carry the same types in the same order.
fn carry_all() {
    carry::<recipes::sentry::SentryHub>();
    carry::<recipes::telemetry::Telemetry>();
    carry::<recipes::task_local::Tenant>();
    carry::<recipes::recorder::LocalRecorder>();
    carry::<recipes::span::CurrentSpan>();
    carry::<contract::Probe<1>>();
    carry::<contract::Probe<2>>();
}

#[test]
fn the_manual_has_the_recipes_that_are_tested() {
    let manual = include_str!("../../../docs/servers.md");
    for recipe in [
        include_str!("recipes/recorder.rs"),
        include_str!("recipes/sentry.rs"),
        include_str!("recipes/span.rs"),
        include_str!("recipes/task_local.rs"),
        include_str!("recipes/telemetry.rs"),
    ] {
        assert!(manual.contains(recipe), "docs/servers.md lacks\n{recipe}");
    }
}
