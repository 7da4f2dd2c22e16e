//! A suspended flow, as data.

use std::sync::Arc;
use std::{fmt, iter};

use super::format::{self, EntryKind, Preamble, StoredEntry};
use super::value::{self, Input, clip};
use super::{Data, Entry, Error};

/// A flow that is waiting for an answer.
///
/// It is plain data: cheap to clone, `Send` and `Sync`. Resuming does not change it, so it can be
/// resumed any number of times, with the same answer or with others.
///
/// ```
/// use delimited::durable::{Flow, Outcome, ask};
///
/// let flow = Flow::new("order", |price: u32| price * ask::<u32>("count", &(1, 9)));
/// let Outcome::Waiting(saved) = flow.start("order-17", &12)? else { unreachable!() };
/// assert_eq!((saved.flow_name(), saved.id(), saved.turn()), ("order", "order-17", 0));
/// assert_eq!((saved.question_name(), saved.question()?), ("count", (1, 9)));
/// assert_eq!(flow.resume(&saved, &2)?, Outcome::Done(24));
/// assert_eq!(flow.resume(&saved, &3)?, Outcome::Done(36));
/// # Ok::<(), delimited::durable::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct Saved {
    /// Sealed and well formed.
    bytes: Arc<[u8]>,
    turn: u64,
    question_at: usize,
}

impl Saved {
    pub(super) fn new(sealed: &[u8], turn: u64, question_at: usize) -> Self {
        Self { bytes: sealed.into(), turn, question_at }
    }

    /// The flow in the stored format, which every later release can open.
    ///
    /// The bytes are not secret, and whoever holds them can forge others. Before they go to a
    /// client, use a [`Signer`](super::Signer).
    ///
    /// ```
    /// # use delimited::durable::{Flow, Outcome, Saved, ask};
    /// # let flow = Flow::new("greet", |()| ask::<String>("name", &()));
    /// # let Ok(Outcome::Waiting(saved)) = flow.start("1", &()) else { unreachable!() };
    /// assert_eq!(Saved::from_bytes(&saved.to_bytes()), Ok(saved));
    /// ```
    #[must_use]
    pub fn to_bytes(&self) -> Vec<u8> {
        self.bytes.to_vec()
    }

    /// Opens what [`to_bytes`](Self::to_bytes) wrote, in time and memory proportional to its size.
    ///
    /// ```
    /// # use delimited::durable::{Flow, Outcome, Saved, ask};
    /// # let flow = Flow::new("greet", |()| ask::<String>("name", &()));
    /// # let Ok(Outcome::Waiting(saved)) = flow.start("1", &()) else { unreachable!() };
    /// let bytes = saved.to_bytes();
    /// assert!(Saved::from_bytes(&bytes).is_ok());
    /// assert!(Saved::from_bytes(&bytes[..bytes.len() - 1]).is_err());
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Damaged`], [`Error::TooLarge`] or [`Error::Newer`].
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        format::check_seal(bytes)?;
        let (turn, question_at) = format::check_turns(format::unsealed(bytes))?;
        Ok(Self::new(bytes, turn, question_at))
    }

    /// The name of the [`Flow`](super::Flow) that can resume this. See the example on [`Saved`].
    #[must_use]
    pub fn flow_name(&self) -> &str {
        self.preamble().0.flow
    }

    /// The id that the run was [started](super::Flow::start) with. See the example on [`Saved`].
    #[must_use]
    pub fn id(&self) -> &str {
        self.preamble().0.id
    }

    /// How many answers the run has had. See the example on [`Saved`].
    #[must_use]
    pub fn turn(&self) -> u64 {
        self.turn
    }

    /// The name given to the pending [`ask`](super::ask). See the example on [`Saved`].
    #[must_use]
    pub fn question_name(&self) -> &str {
        self.pending().label.1
    }

    /// The data given to the pending [`ask`](super::ask). A host that does not know its type can
    /// read it as a `serde_json::Value`, which gets the [nearest shape](Entry::value) for what JSON
    /// cannot hold. See the example on [`Saved`].
    ///
    /// # Errors
    ///
    /// [`Error::WrongQuestionType`].
    pub fn question<Q: Data>(&self) -> Result<Q, Error> {
        value::read_or_approximate(self.pending().value).map_err(|misfit| {
            Error::WrongQuestionType {
                question: clip(self.question_name()),
                reason: misfit.to_string().into(),
            }
        })
    }

    /// All that the flow has logged, oldest first. The last entry is the pending question.
    ///
    /// It needs none of the flow's code. A [looping](super::Flow::looping) flow has only the
    /// entries of its present round.
    ///
    /// ```
    /// use delimited::durable::{Flow, Outcome, ask, step};
    ///
    /// let flow = Flow::new("order", |()| step("price", |_| 12) * ask::<u32>("count", &()));
    /// let Outcome::Waiting(saved) = flow.start("order-17", &())? else { unreachable!() };
    /// let log: Vec<_> = saved.entries().map(|e| format!("{} {}", e.kind(), e.name())).collect();
    /// assert_eq!(log, ["argument ", "step price", "question count"]);
    /// # Ok::<(), delimited::durable::Error>(())
    /// ```
    pub fn entries(&self) -> impl Iterator<Item = Entry<'_>> {
        let (Preamble { first_turn: mut turn, .. }, start) = self.preamble();
        let mut input = Input(&format::unsealed(&self.bytes)[start..]);
        iter::from_fn(move || {
            let entry = Entry { turn, stored: StoredEntry::read(&mut input).ok()? };
            turn += u64::from(entry.kind() == EntryKind::Question);
            Some(entry)
        })
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The preamble, and where it ends.
    pub(super) fn preamble(&self) -> (Preamble<'_>, usize) {
        let mut input = Input(&self.bytes);
        let preamble = Preamble::read(&mut input).expect("the preamble is well formed");
        (preamble, self.bytes.len() - input.0.len())
    }

    fn pending(&self) -> StoredEntry<'_> {
        StoredEntry::read(&mut Input(&self.bytes[self.question_at..]))
            .expect("the log is well formed")
    }
}

/// Shows no logged value.
impl fmt::Debug for Saved {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Saved")
            .field("flow", &self.flow_name())
            .field("id", &self.id())
            .field("turn", &self.turn)
            .field("question", &self.question_name())
            .finish_non_exhaustive()
    }
}
