//! Functions that stop, are saved as bytes, and go on later. Needs the feature `durable`.
//!
//! A *flow* is a plain function that stops at [`ask`]. It is saved as bytes, and goes on in any
//! process that has its code. The *host* is your code that starts it, stores the bytes, and resumes
//! it with an answer. No runtime or server is needed.
//!
//! ```
//! use delimited::durable::{Flow, Outcome, Saved, ask, step_with};
//!
//! fn order(item: String) -> String {
//!     let price: u32 = step_with("look up the price", &item, |_key| 12);
//!     let count: u32 = ask("how many", &(&item, price));
//!     format!("{count} {item} for {}", count * price)
//! }
//! let flow = Flow::new("order", order);
//!
//! let Outcome::Waiting(saved) = flow.start("order-17", &"teas".into())? else { unreachable!() };
//! let bytes = saved.to_bytes();
//!
//! // Another day, in another process:
//! let saved = Saved::from_bytes(&bytes)?;
//! assert_eq!(flow.resume(&saved, &2)?, Outcome::Done("2 teas for 24".to_owned()));
//! # Ok::<(), delimited::durable::Error>(())
//! ```
//!
//! What is saved is a log of *turns*: one for the start, and one for each answer. To resume is to
//! run the function again, with the log supplying each earlier answer, [`step`] and
//! [import](Flow::import). That rebuilds its locals and its dynamic bindings. So outside its steps,
//! **the function must be deterministic**. The closure that a step runs is called its *effect*.
//!
//! | to | use |
//! | --- | --- |
//! | wait for a person, a timer or another host | [`ask`] |
//! | do I/O, or await a future | [`step_with`], or [`step`] if it has no input |
//! | read data that the host has bound | [`Flow::import`] |
//! | give effects the host's pool or client | [`Flow::lend`] |
//! | take an answer that came as JSON | [`Flow::resume_from`] |
//! | see what a stored flow has logged | [`Saved::entries`] |
//! | run for ever in constant space | [`Flow::looping`] |
//! | change the code of flows that are under way | [`patched`], [`Flow::check`] |
//! | let a client hold the bytes | [`Signer`] |
//!
//! Under `panic = "abort"`, each suspension leaks the flow's stack and all that its frames own.
//! `docs/durable.md` has the rules, the limits and the format. It shows how to run flows in an
//! async service, and says when to use a workflow engine instead.

// The context while a flow runs, innermost first:
//
//     an effect's frames       under the doorstop, which holds the wall's door open
//     the body's own frames    rebuilt by the replay
//     reset                    `ask` shifts to here, once for each turn, logged or new
//     the imports              bound afresh around each turn
//     EXECUTION                the log, for the operators
//     a wall                   hides the host, and reports what would have reached it; its door
//                              lets an effect reach the lent variables and the host's task
//
// `flow` is the host's side, and `operators` the body's. Each call from the host makes one
// `Execution`, which both sides share. The `driver` feeds the body its turns, and every operator
// goes through `call` to replay an entry of the `log` or to append one. `format`, `key` and `value`
// define the bytes, which later releases must read.
//
// - **Determinism.** All that the body learns from outside is an entry of the log, and reaches it
//   by way of the entry's bytes, in the first run as in a replay.
// - **Order.** Nothing is appended, and no effect runs, until the whole log has been replayed.
// - **Failure.** After the first failure nothing is logged, and nothing is written back.

mod answer;
mod call;
mod driver;
mod entry;
mod error;
mod execution;
mod flow;
mod format;
mod import;
mod key;
mod lend;
mod log;
mod operators;
mod saved;
mod signer;
mod value;

pub use entry::Entry;
pub use error::Error;
pub use flow::{Flow, Outcome};
pub use format::EntryKind;
pub use operators::{ask, patched, step, step_with};
pub use saved::Saved;
pub use signer::Signer;
pub use value::Data;
