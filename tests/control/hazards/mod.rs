//! Where stack switching meets borrows, destructors, panics and other libraries.
//!
//! The hazards that the compiler rules out are in `ui-tests/`, and those that can end a process are
//! in `tests/process/`.

mod borrows;
mod dropping;
mod foreign;
mod panics;
mod reentry;
