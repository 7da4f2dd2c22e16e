//! The `tracing` feature, in a process that has no subscriber until a body sets the global one. So
//! this file can hold only one test.

use delimited::generator::Generator;
use tracing::{Span, info_span};
use tracing_subscriber::prelude::*;

#[test]
fn a_body_that_starts_logging_keeps_its_first_span() {
    let is_in_span = || !Span::current().is_none();
    let mut inside = Generator::new(move |out| {
        tracing_subscriber::registry().init();
        info_span!("body").in_scope(|| (0..2).for_each(|_| out.emit(is_in_span())));
    });
    for expected in [Some(true), Some(true), None] {
        assert_eq!((inside.next(), is_in_span()), (expected, false));
    }
}
