//! What a flow's body can do: `ask`, `step`, `step_with` and `patched`.

use std::borrow::Cow;
use std::ops::ControlFlow;

use serde_core::Serialize;

use super::answer::read_answer;
use super::call::{Call, Reply};
use super::execution::{FlowPhase, Pause};
use super::format::{EntryKind, Label, NOTHING, name_with_input};
use super::key::input_digest;
use super::{Data, Error, value};
use crate::control::{Prompt, try_shift0};

/// Suspends the flow with a question, and returns the answer that it is resumed with.
///
/// The host finds `name` and `question` in the [`Saved`](super::Saved). Both are logged, and a
/// replay must ask the same again. Every question stays in the log, so ask with only what is new.
///
/// Only the log is saved. The flow's frames are then [dropped](crate::Continuation#dropping), and
/// are rebuilt when it is resumed, so destructors run at every suspension. See [`step`] for what
/// they can do there.
///
/// ```
/// use delimited::durable::{Flow, Outcome, ask};
///
/// let flow = Flow::new("greet", |()| format!("Hello, {}.", ask::<String>("name", "Your name?")));
/// let Outcome::Waiting(saved) = flow.start("visit-1", &())? else { unreachable!() };
/// assert_eq!(saved.question::<String>()?, "Your name?");
/// assert_eq!(flow.resume(&saved, "Ada")?, Outcome::Done("Hello, Ada.".to_owned()));
/// # Ok::<(), delimited::durable::Error>(())
/// ```
///
/// # Panics
///
/// If no flow is running. Any other failure stops the flow, and is returned to its host.
#[inline]
#[track_caller]
pub fn ask<A: Data>(name: &str, question: &(impl Serialize + ?Sized)) -> A {
    match replay_answer(name, question) {
        ControlFlow::Break(answer) => answer,
        // These frames are unwound next, which is most of the cost of a short turn. So the last
        // shift is made here, with no frame of ours in the way and nothing to drop.
        ControlFlow::Continue(prompt) => match try_shift0(prompt, Pause::Asked) {
            Ok(()) => unreachable!("the last question is not answered"),
            Err(error) => refuse_question(name, error),
        },
    }
}

/// The answer to a question. If the host has no answer for it yet, this returns the prompt that the
/// flow must shift to instead.
#[inline(never)]
#[track_caller]
fn replay_answer<A: Data>(
    name: &str,
    question: &(impl Serialize + ?Sized),
) -> ControlFlow<A, Prompt<'static, Pause>> {
    let (call, mut is_last) = (Call::new(EntryKind::Question, name), false);
    let answer = call.logged(|| {
        call.pose(value::write(question))?;
        is_last = call.execution.is_at_last_question();
        if is_last {
            return Ok(None);
        }
        call.execution.answer_reader.set(Some(read_answer::<A>));
        try_shift0(call.execution.prompt, Pause::Asked)
            .map_err(|error| call.cannot_suspend(error))?;
        let answer = call.replay(Label::ANSWER)?.expect("the driver has appended one");
        call.read(answer).map(Some)
    });
    if is_last && !call.execution.is_over() {
        call.execution.phase.set(FlowPhase::Busy);
        return ControlFlow::Continue(call.execution.prompt);
    }
    ControlFlow::Break(answer.unwrap_or_else(|| call.blank()))
}

#[cold]
#[track_caller]
fn refuse_question<A: Data>(name: &str, error: crate::Error) -> A {
    let call = Call::new(EntryKind::Question, name);
    call.execution.fail(call.cannot_suspend(error));
    call.blank()
}

/// Runs a side effect, and logs its result. A replay gets that result instead.
///
/// All that touches the world or can vary belongs in a step: I/O, clocks, random numbers, shared
/// state. **If the effect has an input**, such as an order to refund, use [`step_with`] instead.
///
/// An effect runs **at least once**. If the process dies before the flow is stored, the host
/// resumes the earlier [`Saved`](super::Saved) again, and so the effect runs again. It is given an
/// idempotency key of 32 hexadecimal digits, which is the same in such a retry, and differs for
/// another step, answer or run.
///
/// ```
/// use delimited::durable::{Flow, Outcome, ask, step};
///
/// let flow = Flow::new("queue", |()| {
///     ask::<bool>("ready", &());
///     step("draw a ticket", |key| format!("ticket {key}"))
/// });
/// let Outcome::Waiting(saved) = flow.start("visit-17", &())? else { unreachable!() };
/// assert_eq!(flow.resume(&saved, &true)?, flow.resume(&saved, &true)?);
/// # Ok::<(), delimited::durable::Error>(())
/// ```
///
/// A replay skips `effect`, so all that the flow needs from it must be in the result. It may read
/// the flow's bindings, use those that the host [lends](super::Flow::lend), and
/// [`wait`](crate::future::wait) on the task that is resuming the flow. It is refused if it sets a
/// binding of the flow's, calls [`ask`], `step` or [`patched`], shifts out, or unwinds to a handler
/// in the flow. A change through a `Cell` cannot be detected.
///
/// # In a destructor
///
/// A step works as usual when the flow leaves the value's scope. While the flow is only being
/// suspended, or is stopping with an error, the effect does not run and nothing is logged. The step
/// then returns a blank value: `()`, zero, `None`, an empty collection, or an enum's first variant.
/// So give it a type that has one.
///
/// # Panics
///
/// If no flow is running. Any other failure stops the flow, and is returned to its host.
#[track_caller]
pub fn step<T: Data>(name: &str, effect: impl Fn(&str) -> T) -> T {
    take_step(&Call::new(EntryKind::Step, name), None::<&()>, effect)
}

/// A [`step`] that is known by its input as well as its name. Give it all that the effect acts on.
///
/// A replay that comes with another input is refused with [`Error::Changed`], where `step` would
/// hand it the logged result. Another input also has another key, so a retry that decides to do
/// something else is not taken for a repeat. The key does not depend on the steps that came before
/// it with other inputs, so a retry may refund two orders the other way round. Only a digest of the
/// input is logged.
///
/// Keep out of the input whatever a retry would make anew, such as the time: it would change the
/// key.
///
/// ```
/// use delimited::durable::{Flow, Outcome, step_with};
///
/// fn refund(order: u32) -> String {
///     step_with("refund", &order, |key| format!("refunded {order} under {key}"))
/// }
/// // The retry chooses other orders. Order 2 has the same key in both.
/// let first_try = Flow::new("agent", |()| [refund(1), refund(2)]);
/// let retry = Flow::new("agent", |()| [refund(2), refund(3)]);
///
/// let Outcome::Done([_, before]) = first_try.start("chat-7", &())? else { unreachable!() };
/// let Outcome::Done([again, _]) = retry.start("chat-7", &())? else { unreachable!() };
/// assert_eq!(again, before);
/// # Ok::<(), delimited::durable::Error>(())
/// ```
///
/// # Panics
///
/// As for `step`.
#[track_caller]
pub fn step_with<T: Data>(
    name: &str,
    input: &(impl Serialize + ?Sized),
    effect: impl Fn(&str) -> T,
) -> T {
    take_step(&Call::new(EntryKind::Step, name), Some(input), effect)
}

fn take_step<T: Data>(
    call: &Call,
    input: Option<&(impl Serialize + ?Sized)>,
    effect: impl Fn(&str) -> T,
) -> T {
    let unwritable =
        |part, misfit| Error::unwritable(format_args!("the {part} of {}", call.label), misfit);
    // This is called inside `logged`, which refuses a `Serialize` that asks or takes a step.
    let logged_name = || match input.map(value::write) {
        None => Ok(Cow::from(call.label.1)),
        Some(Ok(input)) => Ok(name_with_input(call.label.1, &input_digest(&input)).into()),
        Some(Err(misfit)) => Err(unwritable("input", misfit)),
    };
    call.logged(|| {
        let name = logged_name()?;
        let label = Label(EntryKind::Step, &name);
        if let Some(result) = call.replay(label)? {
            return call.read(result).map(Some);
        }
        // The flow goes on with the copy, so that it sees now what a replay will see.
        let (bytes, copy) = value::write_exactly(&call.perform(&name, &effect)?)
            .map_err(|misfit| unwritable("result", misfit))?;
        call.execution.log.borrow_mut().record(label, &bytes)?;
        Ok(Some(Reply { value: copy, bytes: bytes.into() }))
    })
    // What follows is reached only in a destructor, while the flow is being suspended or stopped.
    .or_else(value::blank)
    .or_else(|| call.last_resort(&logged_name().ok()?, &effect))
    .unwrap_or_else(|| call.blank())
}

/// Whether to take a new branch of the code: `false` if a stored run had already gone past this
/// point before the call was added, and `true` otherwise.
///
/// Each call is decided by itself, so a loop moves to the new branch at its next round. If two
/// places must agree, keep the result in a variable. The call must stay while any stored flow has
/// logged it.
///
/// ```
/// use delimited::durable::{Flow, Outcome, ask, patched, step};
///
/// let old = Flow::new("order", |()| 12 * ask::<u32>("count", &()));
/// let new = Flow::new("order", |()| {
///     let price = if patched("live prices") { step("price", |_| 14) } else { 12 };
///     price * ask::<u32>("count", &())
/// });
/// let Outcome::Waiting(before) = old.start("1", &())? else { unreachable!() };
/// let Outcome::Waiting(after) = new.start("2", &())? else { unreachable!() };
/// assert_eq!(new.resume(&before, &2)?, Outcome::Done(24));
/// assert_eq!(new.resume(&after, &2)?, Outcome::Done(28));
/// # Ok::<(), delimited::durable::Error>(())
/// ```
///
/// # Panics
///
/// If no flow is running.
#[must_use]
#[track_caller]
pub fn patched(name: &str) -> bool {
    let call = Call::new(EntryKind::Patch, name);
    call.logged(|| {
        let log = &mut *call.execution.log.borrow_mut();
        let is_new = match log.peek().map(|entry| entry.label == call.label) {
            None => log.record(call.label, NOTHING).map(|()| true)?,
            Some(is_logged) => is_logged && log.next().is_some(),
        };
        let bytes = value::write(&is_new).expect("a `bool` can be written").into();
        Ok(Some(Reply { value: is_new, bytes }))
    })
    .unwrap_or(false)
}
