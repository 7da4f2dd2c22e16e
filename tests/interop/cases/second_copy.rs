//! Two copies of this crate know nothing of each other, so each is "another library" to the other.

use delimited::{dlet, dref, dynvar};
use delimited_twin as twin;
use twin::generator::Generator;

use crate::child::in_child;

dynvar! { static DEPTH: u32 = 0; }

#[test]
fn its_generator_must_not_suspend_inside_our_binding() {
    let child = in_child(|| {
        let mut depths = Generator::new(|out| dlet(DEPTH, 2, || out.emit(dref(DEPTH))));
        dlet(DEPTH, 1, || depths.next());
    });
    child.aborted().said("another library's coroutine");
}

#[test]
fn its_barrier_inside_our_binding_makes_that_an_error() {
    let mut depths = Generator::new(|out| {
        let attempt = dlet(DEPTH, 2, || twin::barrier(|| out.try_emit(dref(DEPTH))));
        assert_eq!(attempt, Err(twin::Error::CaptureRefused(twin::Refusal::Barrier)));
    });
    assert_eq!(dlet(DEPTH, 1, || depths.next()), None);
}

#[test]
fn it_may_suspend_between_our_calls() {
    let mut depths = Generator::new(|out| {
        out.emit(dlet(DEPTH, 2, || dref(DEPTH)));
        out.emit(dref(DEPTH));
    });
    assert_eq!([1, 3].map(|depth| dlet(DEPTH, depth, || depths.next())), [Some(2), Some(3)]);
}
