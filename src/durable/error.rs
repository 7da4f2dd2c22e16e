//! What can go wrong with a flow, or with its bytes.

use std::fmt::Display;
use std::time::SystemTime;

use super::value::{MAX_BYTES, Misfit, clip};
use crate::context::Site;
use crate::error::VarName;

/// Why a flow could not be run, or its bytes could not be opened.
///
/// No error changes a [`Saved`](super::Saved), or the host's bindings.
///
/// ```
/// use delimited::durable::{Error, Saved};
///
/// let error = Saved::from_bytes(b"a shopping list").unwrap_err();
/// assert!(matches!(error, Error::Damaged { .. }));
/// ```
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The code does not repeat what the log holds. No effect has run.
    #[error(
        "the flow has changed: turn {turn} logged {logged}, but the replay found {found}{}: put the \
         change under `durable::patched`, and all that can vary between runs in a `durable::step`",
        .at.map(|at| format!(", at {at}")).unwrap_or_default()
    )]
    #[non_exhaustive]
    Changed {
        /// The turn, counting the start as 0.
        turn: u64,
        /// What the log holds.
        logged: Box<str>,
        /// What the code did instead.
        found: Box<str>,
        /// The call that met the difference. An argument, an import and the flow's end have none.
        at: Option<Site>,
    },

    /// Another flow was saved.
    #[error("flow `{flow}` cannot go on from a saved `{saved}`: choose it by `Saved::flow_name`")]
    #[non_exhaustive]
    WrongFlow {
        /// The name of the flow that was saved.
        saved: Box<str>,
        /// The name of the flow that was given it.
        flow: &'static str,
    },

    /// The answer does not fit the type that [`ask`](super::ask) returns. No effect has run.
    #[error("the answer to `{question}` has the wrong type ({reason}): resume with another")]
    #[non_exhaustive]
    WrongAnswer {
        /// The question's name.
        question: Box<str>,
        /// What did not fit.
        reason: Box<str>,
    },

    /// The question does not fit the type given to [`Saved::question`](super::Saved::question).
    #[error(
        "question `{question}` has another type ({reason}): choose it by `Saved::question_name`"
    )]
    #[non_exhaustive]
    WrongQuestionType {
        /// The question's name.
        question: Box<str>,
        /// What did not fit.
        reason: Box<str>,
    },

    /// The flow used a binding of the host's that it neither imports nor lends.
    #[error(
        "at {at}, the flow used the host's binding of {name}, which its log would not hold: list \
         it with `Flow::import` if it is data (that copies the newest binding only), or with \
         `Flow::lend` if only effects use it, or bind it inside the flow"
    )]
    #[non_exhaustive]
    NotImported {
        /// The variable.
        name: VarName,
        /// Where it was used.
        at: Site,
    },

    /// The host's binding of an import could not be read, or could not take the flow's change.
    #[error("cannot share import `{name}` with the host: {cause}")]
    #[non_exhaustive]
    Import {
        /// The import's name.
        name: &'static str,
        /// Why not.
        cause: crate::Error,
    },

    /// The flow did something that a replay could not repeat, or its task was cancelled in an
    /// effect.
    #[error("at {at}, {problem}")]
    #[non_exhaustive]
    Unreplayable {
        /// What it did, and what to do instead.
        problem: Box<str>,
        /// Where it did it.
        at: Site,
    },

    /// A value would not be read back as it is.
    #[error("cannot log {what}: {reason}")]
    #[non_exhaustive]
    Unwritable {
        /// Which value.
        what: Box<str>,
        /// Why not.
        reason: Box<str>,
    },

    /// The flow is over 16 MiB, or is over 8 MiB when a turn's first effect is due.
    #[error(
        "the saved flow exceeds {limit} bytes: keep large values elsewhere and log their names, \
         or empty the log with `Flow::looping`"
    )]
    #[non_exhaustive]
    TooLarge {
        /// The limit that applied, in bytes.
        limit: usize,
    },

    /// The bytes are truncated, damaged, too deeply nested, or something else altogether.
    #[error("these bytes are not a whole saved flow: {reason}")]
    #[non_exhaustive]
    Damaged {
        /// What is wrong with them.
        reason: Box<str>,
    },

    /// The bytes are in a later version of the format.
    #[error(
        "these bytes are in version {version} of the format: open them with a newer `delimited`"
    )]
    #[non_exhaustive]
    Newer {
        /// Their version.
        version: u8,
    },

    /// The bytes were not signed with this secret, or have been changed since.
    #[error("the signature does not match: the bytes were changed, or signed with another secret")]
    BadSignature,

    /// The signature is right, but its time is up.
    #[error("the signed flow has expired: start it again")]
    #[non_exhaustive]
    Expired {
        /// When it expired.
        at: SystemTime,
    },

    /// No stack could be had for the flow.
    #[error(transparent)]
    NoStack(crate::Error),
}

impl Error {
    #[cold]
    pub(super) fn damaged(reason: impl Display) -> Self {
        Self::Damaged { reason: reason.to_string().into() }
    }

    /// Says which call met a difference from the log.
    #[cold]
    pub(super) fn met_at(mut self, site: Site) -> Self {
        if let Self::Changed { at, .. } = &mut self {
            at.get_or_insert(site);
        }
        self
    }

    #[cold]
    pub(super) fn wrong_answer(question: &str, reason: impl Display) -> Self {
        Self::WrongAnswer { question: clip(question), reason: reason.to_string().into() }
    }

    #[cold]
    pub(super) fn unreplayable(problem: impl Display, at: Site) -> Self {
        Self::Unreplayable { problem: problem.to_string().into(), at }
    }

    #[cold]
    pub(super) fn unwritable(what: impl Display, misfit: Misfit) -> Self {
        match misfit {
            Misfit::TooLarge => Self::TooLarge { limit: MAX_BYTES },
            _ => Self::Unwritable {
                what: what.to_string().into(),
                reason: misfit.to_string().into(),
            },
        }
    }
}
