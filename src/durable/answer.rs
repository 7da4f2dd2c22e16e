//! Reading an answer that the host has in a format of its own.
//!
//! The host knows the format, and only the `ask` inside the flow knows the type. So `ask` leaves a
//! function that reads its type from any deserializer, and the driver hands that to the host's.

use erased_serde::Deserializer;

use super::format::Label;
use super::value::{self, Misfit, clip};
use super::{Data, Error};

/// Reads one type of answer, and returns the bytes to log for it.
pub(super) type AnswerReader = fn(&mut dyn Deserializer) -> Result<Vec<u8>, AnswerFault>;

pub(super) fn read_answer<A: Data>(format: &mut dyn Deserializer) -> Result<Vec<u8>, AnswerFault> {
    let answer: A = erased_serde::deserialize(format).map_err(AnswerFault::Refused)?;
    Ok(value::write_exactly(&answer).map_err(AnswerFault::Unwritable)?.0)
}

/// Why an answer gave no bytes.
pub(super) enum AnswerFault {
    /// By the host's format, or by the type.
    Refused(erased_serde::Error),
    Unwritable(Misfit),
}

impl AnswerFault {
    #[cold]
    pub(super) fn for_question(self, name: &str) -> Error {
        match self {
            Self::Refused(reason) => Error::wrong_answer(name, clip(reason)),
            Self::Unwritable(misfit) => Error::unwritable(Label::ANSWER, misfit),
        }
    }
}
