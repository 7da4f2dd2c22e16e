//! The `mobile` example.

#[path = "../../tests/support/binary.rs"]
mod binary;

use binary::lines_of;

#[test]
fn mobile_code_takes_its_own_bindings_and_leaves_the_hosts() {
    assert_eq!(
        lines_of("mobile"),
        [
            "shopper from alpha on alpha: wants 7, buys 4",
            "alpha: 1 in stock, WANTED bound: false",
            "shopper from beta on beta: wants 10, buys 4",
            "beta: 5 in stock, WANTED bound: false",
            "shopper from alpha on beta: wants 3, buys 3",
            "beta: 2 in stock, WANTED bound: false",
            "shopper from beta on alpha: wants 6, buys 1",
            "alpha: 0 in stock, WANTED bound: false",
            "shopper from alpha is back on alpha, 0 short",
            "alpha: 0 in stock, WANTED bound: false",
            "shopper from beta is back on beta, 5 short",
            "beta: 2 in stock, WANTED bound: false",
        ]
    );
}
