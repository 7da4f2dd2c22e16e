//! Why a capture or a resumption did not take place.

use crate::error::{Error, Refusal};

/// The errors of a capture or a resumption, small enough to come back in a register.
#[derive(Clone, Copy)]
pub(crate) enum Miss {
    NoPrompt,
    Refused(Refusal),
    Cancelled,
    ScopeEnded,
}

impl From<Miss> for Error {
    #[inline]
    fn from(miss: Miss) -> Self {
        match miss {
            Miss::NoPrompt => Self::NoPrompt,
            Miss::Refused(refusal) => Self::CaptureRefused(refusal),
            Miss::Cancelled => Self::Cancelled,
            Miss::ScopeEnded => Self::ScopeEnded,
        }
    }
}
