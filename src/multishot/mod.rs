//! Continuations that can be resumed any number of times.
//!
//! ```
//! use delimited::multishot::{new_prompt, reset, shift};
//!
//! let p = new_prompt();
//! assert_eq!(reset(p, move || 1 + shift(p, |k| k.resume(k.resume(2)))), 4);
//! ```
//!
//! The operators mean what [those at the crate's root](crate::shift) do. They nest in any order with each other, with one-shot
//! prompts and with the root variables. Owned values may live across a shift. Each resumption has
//! its own copy of the bindings that were captured, and takes the others from its resumer.
//!
//! # What reruns
//!
//! Copying a Rust stack would duplicate its owners. So the first resume uses the live stack, and
//! **each later one runs the body of the `reset` again from its start**. That is called a *replay*.
//! The first run has kept a *log* of the answers that it got from outside, and the replay is given
//! the same answers, so that it comes to the same place.
//!
//! | before the capture, the body did | a replay |
//! | --- | --- |
//! | plain computation, I/O, a change to shared state | **does it again** |
//! | a `dlet` or `reset`, and whatever reached only those | does it again, handlers included |
//! | a shift to this prompt, or a multi-shot one further out | gets the logged answer; no handler runs |
//! | `dref`, `dnth` or `is_bound` of an outer binding | gets the logged answer |
//! | `dset` of an outer binding | gets the logged old value; nothing is set |
//! | `dupp` of an outer binding | gets the logged value, and calls the function again |
//! | [`once`] | gets the logged result; the closure is not called |
//!
//! So a body must be deterministic, with its side effects inside [`once`]. That includes a `dnew`
//! or `new_prompt` whose handle leaves the body, since a rerun makes a different one. It also
//! includes resuming a one-shot continuation that came from outside, since a rerun cannot.
//!
//! A call to a library that runs borrowing code on top of the body **must** be inside `once`. rayon
//! and scoped-tls-hkt do, and logging that code's reads could keep a value past its lifetime.
//!
//! # When a replay stops
//!
//! [`Continuation::try_resume`] returns an error, and [`Continuation::resume`] panics with it. The
//! first resume is never refused for these.
//!
//! - [`Error::Diverged`]: the body reached another operation, line, variable, prompt or type than
//!   the log has, or returned early. The replay is unwound. A change that does not show in these
//!   operations, such as a counter that only feeds arithmetic, cannot be noticed.
//! - [`Error::Unreplayable`]: something that a log cannot hold crossed the `reset` before the
//!   capture. That is a one-shot shift (a generator's `emit` and `future::wait` are such), or a
//!   borrow of an outer binding (`dwith`, `dwith_mut`, `dfold`, or a `condition::signal`). Nothing
//!   is rerun. Put the operation inside [`once`].
//!
//! # What it costs
//!
//! A later resume takes as long as the body took to reach the capture, less its handlers and its
//! `once` closures. So a search that is *d* shifts deep can take up to *d* times as long as one that
//! copied stacks would. Each logged operation takes an entry of 64 bytes in the log of every
//! `reset` that it crosses, and an allocation unless it is a shift or a `once` that gives a number,
//! a `bool` or a `char`. The entries last while the body or one of its continuations does. A capture
//! shares the log, and takes constant time.
//!
//! Two recipes keep replays short.
//!
//! **Choose among many with one shift.** If a number is chosen by flipping a coin for each
//! candidate, every later resume goes through all the earlier flips again. One shift whose handler
//! resumes once for each candidate adds a single entry to the log.
//!
//! ```
//! use delimited::multishot::{Prompt, new_prompt, reset, shift0};
//! use std::ops::Range;
//!
//! fn choose<T>(p: Prompt<'static, Vec<T>>, among: Range<u32>) -> u32 {
//!     shift0(p, move |k| among.clone().flat_map(|n| k.resume(n)).collect())
//! }
//!
//! let p = new_prompt();
//! let right_triangles = reset(p, move || {
//!     let c = choose(p, 1..14);
//!     let b = choose(p, 1..c);
//!     let a = choose(p, 1..b);
//!     if a * a + b * b == c * c { vec![(a, b, c)] } else { vec![] }
//! });
//! assert_eq!(right_triangles, [(3, 4, 5), (6, 8, 10), (5, 12, 13)]);
//! ```
//!
//! **Give each round of a long loop its own `reset`.** With one `reset` around the loop, going back
//! to the thousandth round runs the 999 before it again. Move the loop outside, and pass its state
//! from one round to the next. A resume then reruns one round, however long the loop has gone on.
//!
//! ```
//! use delimited::multishot::{Continuation, new_prompt, reset, shift0};
//! use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
//!
//! static ROUNDS_RUN: AtomicU32 = AtomicU32::new(0);
//!
//! enum Round {
//!     Asking(Continuation<'static, u32, Round>),
//!     Total(u32),
//! }
//!
//! /// Asks for a number, and adds it to the total so far.
//! fn round(total: u32) -> Round {
//!     let p = new_prompt();
//!     reset(p, move || {
//!         ROUNDS_RUN.fetch_add(1, Relaxed);
//!         Round::Total(total + shift0(p, Round::Asking))
//!     })
//! }
//!
//! let (mut total, mut history) = (0, Vec::new());
//! for _ in 0..1000 {
//!     let Round::Asking(k) = round(total) else { unreachable!() };
//!     let Round::Total(sum) = k.resume(1) else { unreachable!() };
//!     total = sum;
//!     history.push(k);
//! }
//! // Go back, and give the last question another answer.
//! assert!(matches!(history[999].resume(50), Round::Total(1049)));
//! assert_eq!(ROUNDS_RUN.load(Relaxed), 1001);
//! ```
//!
//! # When one-shot is better
//!
//! Use the [root operators](crate::shift) whenever no continuation is resumed twice: generators,
//! coroutines, early exits, state. They keep no log, allocate nothing, take `FnOnce` closures, and
//! put no conditions on the body. Use this module for backtracking, enumeration and going back.
//!
//! [`Error::Diverged`]: crate::Error::Diverged
//! [`Error::Unreplayable`]: crate::Error::Unreplayable

mod continuation;
mod operators;
mod prompt;

pub use continuation::Continuation;
pub use operators::{
    abort, control, control0, once, reset, shift, shift0, try_abort, try_control, try_control0,
    try_reset, try_shift, try_shift0,
};
pub use prompt::{Prompt, new_prompt};
