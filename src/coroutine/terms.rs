//! Telling of a failed suspension in the terms of whoever asked for it.

use crate::context::{Chain, Crossing, Id};
use crate::control::{panic_if_looking, unwind_if_cancelled, unwind_or_drop_item};
use crate::error::{Error, Refusal};

/// What the user calls an operation, and the body that it suspends.
#[derive(Clone, Copy)]
pub(crate) struct Terms {
    pub(crate) operation: &'static str,
    pub(crate) body: &'static str,
}

impl Terms {
    /// What a plain form does with the error of its `try_` form: unwinds a cancelled body, or
    /// panics. `prompt` is that of the body, if one was found.
    #[cold]
    #[track_caller]
    pub(crate) fn fail(&self, error: Error, prompt: Option<Id>) -> ! {
        unwind_if_cancelled(&error);
        self.panic(error, prompt)
    }

    /// [`fail`](Self::fail) for an `emit`, which has no result to make up. It returns if the caller
    /// is a destructor that runs for an unwind.
    #[cold]
    #[track_caller]
    pub(crate) fn fail_to_emit(&self, error: Error, prompt: Id) {
        if !unwind_or_drop_item(&error, prompt) {
            self.panic(error, Some(prompt));
        }
    }

    #[track_caller]
    fn panic(&self, error: Error, prompt: Option<Id>) -> ! {
        let Self { operation, body } = self;
        panic_if_looking(&error, &format!("`{operation}`"), prompt);
        let refused = format!("capture refused: `{operation}` cannot suspend its {body}");
        match error {
            Error::NoPrompt => panic!(
                "`{operation}` has no {body} to suspend: call it inside that {body}'s body, and not \
                 under an `isolate` or a `dupp` that hides it"
            ),
            Error::CaptureRefused(Refusal::Barrier) => panic!(
                "{refused} across a `barrier`, or from a `wind`'s `enter` or guard: call it after \
                 that returns (`future::blocking` is a barrier too, and so is a snapshot's `run` \
                 once `env::carry` has been called)"
            ),
            Error::CaptureRefused(Refusal::Unwinding) | Error::Cancelled => panic!(
                "{refused} from a destructor, because the {body} is being cancelled or is \
                 unwinding: use `try_{operation}` there"
            ),
            Error::CaptureRefused(Refusal::OpenBorrow) => {
                match prompt.and_then(|prompt| Chain::get().parted_borrow(prompt)) {
                    Some(Crossing::Variable(name)) => panic!(
                        "{refused} while dynamic variable {name}, which is bound outside the \
                         {body}, is borrowed: clone the value out with `dref` first, or bind the \
                         variable inside the {body}"
                    ),
                    Some(Crossing::Condition(name)) => panic!(
                        "{refused} from the handler for `{name}` of a `monitor_ref` outside the \
                         {body}: use `monitor`, or install the handler inside the {body}"
                    ),
                    _ => error.panic(),
                }
            }
            _ => error.panic(),
        }
    }
}
