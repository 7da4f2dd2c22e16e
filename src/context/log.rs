//! The persistent list of steps and answers that a multi-shot body is replayed against.

use std::any::{self, TypeId};
use std::panic::Location;
use std::ptr::NonNull;
use std::rc::Rc;
use std::{fmt, mem, ptr};

use super::Id;
use crate::defer::after_dropping;
use crate::error::Error;

/// An operation that can reach or cross a multi-shot delimiter.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Action {
    Read,
    ReadOlder(usize),
    Write,
    Upper,
    Test,
    Borrow,
    Shift,
    Shift0,
    Control,
    Control0,
    Once,
}

/// A `'static` type, one word wide.
struct Type {
    id: fn() -> TypeId,
    name: fn() -> &'static str,
}

/// One operation of a body.
///
/// Invariant: steps with the same action, id and type have answers of the same type. A variable's
/// id fixes its type; other steps carry theirs.
#[derive(Clone, Copy)]
pub(crate) struct Step {
    pub(crate) action: Action,
    pub(crate) id: Id,
    pub(crate) site: &'static Location<'static>,
    answer_type: Option<&'static Type>,
}

impl Step {
    /// An operation, at the caller's line, on the variable `id`.
    #[inline]
    #[track_caller]
    pub(crate) fn on_variable(action: Action, id: Id) -> Self {
        Self { action, id, site: Location::caller(), answer_type: None }
    }

    /// An operation, at the caller's line, whose answer is an `A`.
    #[inline]
    #[track_caller]
    pub(crate) fn returning<A: 'static>(action: Action, id: Id) -> Self {
        let answer_type = &Type { id: TypeId::of::<A>, name: any::type_name::<A> };
        Self { action, id, site: Location::caller(), answer_type: Some(answer_type) }
    }

    /// Whether the two steps are the same, by address alone. It may say no when they are.
    #[inline(always)]
    pub(super) fn is_identical(&self, other: &Self) -> bool {
        self.id == other.id
            && ptr::eq(self.site, other.site)
            && self.answer_type.map(ptr::from_ref) == other.answer_type.map(ptr::from_ref)
            && self.action == other.action
    }

    /// Whether the two steps agree in everything but their ids.
    #[inline]
    pub(super) fn is_like(&self, other: &Self) -> bool {
        let same_type = match (self.answer_type, other.answer_type) {
            (Some(a), Some(b)) => ptr::eq(a, b) || (a.id)() == (b.id)(),
            (a, b) => a.is_none() && b.is_none(),
        };
        same_type
            && self.action == other.action
            && (ptr::eq(self.site, other.site) || self.site == other.site)
    }

    /// What the step's id names.
    pub(super) fn subject(&self) -> &'static str {
        if self.answer_type.is_some() { "prompt" } else { "variable" }
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.action {
            Action::Read => "`dref`",
            Action::ReadOlder(_) => "`dnth`",
            Action::Write => "`dset`",
            Action::Upper => "`dupp`",
            Action::Test => "`is_bound`",
            Action::Borrow => "a borrow",
            Action::Shift => "`shift`",
            Action::Shift0 => "`shift0`",
            Action::Control => "`control`",
            Action::Control0 => "`control0`",
            Action::Once => "`once`",
        })?;
        if let Action::ReadOlder(n) = self.action {
            write!(f, " of binding {n}")?;
        }
        if let Some(answer_type) = self.answer_type {
            write!(f, " of type `{}`", (answer_type.name)())?;
        }
        write!(f, " at {}", self.site)
    }
}

trait Opaque {}

impl<T> Opaque for T {}

/// What a step returned, with its type erased.
#[derive(Clone)]
pub(crate) struct Answer {
    /// The value, or else an [`Error`].
    owner: Rc<dyn Opaque>,
    /// Points into `owner`, unless that is an error. It saves a replay a trip to the vtable.
    value: Option<NonNull<()>>,
}

impl Answer {
    /// # Safety
    /// The answer and its clones are not used or dropped after a lifetime in `T` has ended.
    #[inline]
    pub(crate) unsafe fn new<T>(result: Result<T, Error>) -> Self {
        let owner = match result {
            Ok(value) => Rc::new(value),
            Err(error) => return Self::failure(error),
        };
        let value = NonNull::new(Rc::as_ptr(&owner).cast_mut().cast());
        // SAFETY: only the lifetime changes, and the caller keeps within the true one.
        let owner = unsafe { mem::transmute::<Rc<dyn Opaque + '_>, Rc<dyn Opaque>>(owner) };
        Self { owner, value }
    }

    pub(crate) fn failure(error: Error) -> Self {
        Self { owner: Rc::new(error), value: None }
    }

    #[inline]
    pub(crate) fn error(&self) -> Option<&Error> {
        // SAFETY: only `failure` makes an answer with no value.
        self.value.is_none().then(|| unsafe { &*Rc::as_ptr(&self.owner).cast() })
    }

    /// The value, unless the answer is an error.
    ///
    /// # Safety
    /// The answer is an error, or was made from a `T`.
    #[inline(always)]
    pub(crate) unsafe fn value<T>(&self) -> Option<Logged<T>> {
        Some(Logged { value: self.value?.cast(), owner: Rc::clone(&self.owner) })
    }

    /// A clone of what the step returned.
    ///
    /// # Safety
    /// As for [`Answer::value`].
    #[inline]
    pub(crate) unsafe fn into_result<T: Clone>(self) -> Result<T, Error> {
        match self.value {
            Some(value) => Ok(Logged::<T> { value: value.cast(), owner: self.owner }.into_clone()),
            None => Err(self.error().expect("it has no value").clone()),
        }
    }
}

/// A logged value. It is kept alive apart from the log, which its `clone` could outlive by shifting.
pub(crate) struct Logged<T> {
    value: NonNull<T>,
    owner: Rc<dyn Opaque>,
}

impl<T: Clone> Logged<T> {
    #[inline(always)]
    pub(crate) fn into_clone(self) -> T {
        let Self { value, owner } = self;
        // SAFETY: `owner` keeps the value alive.
        after_dropping(unsafe { value.as_ref() }.clone(), owner)
    }
}

pub(crate) struct Entry {
    pub(super) step: Step,
    pub(super) answer: Answer,
    /// Whether the step failed on a variable or prompt that the body had made itself. A replay
    /// makes another in its place, which is to fail in the same way.
    pub(super) failed_on_local: bool,
    earlier: Log,
    /// How many entries there are up to and including this one.
    length: usize,
}

/// Clones share their entries, so capturing a log takes constant time.
#[derive(Clone, Default)]
pub(crate) struct Log(Option<Rc<Entry>>);

impl Log {
    /// # Safety
    /// `answer` is an error, or has the type that `step` implies.
    #[inline]
    pub(crate) unsafe fn push(&mut self, step: Step, answer: Answer) {
        self.push_entry(step, answer, false);
    }

    #[inline]
    pub(super) fn push_entry(&mut self, step: Step, answer: Answer, failed_on_local: bool) {
        let earlier = mem::take(self);
        let length = earlier.len() + 1;
        self.0 = Some(Rc::new(Entry { step, answer, failed_on_local, earlier, length }));
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.0.as_ref().map_or(0, |entry| entry.length)
    }

    /// Where the newest answer's value is, if no other log or answer shares it.
    #[inline]
    pub(super) fn unshared_last_value(&self) -> Option<NonNull<()>> {
        let entry = self.0.as_ref().filter(|entry| Rc::strong_count(entry) == 1)?;
        entry.answer.value.filter(|_| Rc::strong_count(&entry.answer.owner) == 1)
    }

    /// The entries, newest first.
    #[inline]
    pub(super) fn entries(&self) -> impl Iterator<Item = &Entry> {
        std::iter::successors(self.0.as_deref(), |entry| entry.earlier.0.as_deref())
    }
}

impl Drop for Log {
    #[inline]
    fn drop(&mut self) {
        /// Frees entries in a loop: the derived recursion would overflow on a long log.
        fn free(log: &mut Log) {
            while let Some(entry) = log.0.as_mut().and_then(Rc::get_mut) {
                // If the answer's destructor panics, `earlier` is stored all the same, and freed as
                // the field of `log`.
                log.0 = entry.earlier.0.take();
            }
        }
        if self.0.as_ref().is_some_and(|entry| Rc::strong_count(entry) == 1) {
            free(self);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn steps_are_alike_by_value_and_identical_by_address() {
        let step = Step::returning::<u8>(Action::Shift, Id::NONE);
        static SITE: std::sync::OnceLock<Location> = std::sync::OnceLock::new();
        static TYPE: Type = Type { id: TypeId::of::<u8>, name: || "a copy" };
        let copy = Step { site: SITE.get_or_init(|| *step.site), answer_type: Some(&TYPE), ..step };
        assert!(step.is_identical(&step) && step.is_like(&step));
        assert!(!step.is_identical(&copy) && step.is_like(&copy));
        assert!(!step.is_like(&Step { answer_type: None, ..step }));
    }

    #[test]
    fn a_log_knows_its_length() {
        let mut log = Log::default();
        for length in 0..3 {
            assert_eq!(log.len(), length);
            let step = Step::on_variable(Action::Read, Id::NONE);
            log.push_entry(step, Answer::failure(Error::NoPrompt), false);
        }
    }
}
