//! The `cursor` example.

#[path = "../../tests/support/binary.rs"]
mod binary;

use binary::lines_of;

#[test]
fn the_cursors_handler_persists_and_rethrows_to_that_of_the_current_step() {
    assert_eq!(
        lines_of("cursor"),
        [
            "interrupted before step 2",
            "  cursor: transaction begun, handler installed",
            "  step 1: Mercury",
            "  cursor's handler: rolled back, rethrowing",
            "  client's handler for step 2: interrupted",
            "  transaction still open: false",
            "interrupted before step 4",
            "  cursor: transaction begun, handler installed",
            "  step 1: Mercury",
            "  step 2: Venus",
            "  step 3: Earth",
            "  cursor's handler: rolled back, rethrowing",
            "  client's handler for step 4: interrupted",
            "  transaction still open: false",
            "left alone",
            "  cursor: transaction begun, handler installed",
            "  step 1: Mercury",
            "  step 2: Venus",
            "  step 3: Earth",
            "  step 4: Mars",
            "  transaction still open: false",
        ]
    );
}
