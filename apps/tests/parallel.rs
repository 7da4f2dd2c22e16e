//! The `parallel` example.

#[path = "../../tests/support/binary.rs"]
mod binary;

use binary::lines_of;

#[test]
fn parallel_prices_each_invoice_under_its_own_bindings() {
    assert_eq!(
        lines_of("parallel"),
        [
            "lamp 48.00 EUR, book 15.00 EUR, desk 300.00 EUR, pen 2.40 EUR (tax 20%)",
            "lamp 43.20 CHF, book 15.00 CHF, desk 270.00 CHF, pen 2.16 CHF (tax 8%)",
        ]
    );
}
