//! The header that every frame starts with.

use std::cell::{Cell, UnsafeCell};
use std::mem::MaybeUninit;
use std::ptr::NonNull;
use std::thread;

use super::Id;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    /// A variable's binding. In the table.
    Binding,
    /// A `reset`. In the table.
    Prompt,
    /// What is left of a `reset` once `control` has removed its prompt.
    Inert,
    /// An open borrow of a binding below.
    Borrow,
    Barrier,
    /// Stands in for the frames that a `dupp` has hidden.
    Hidden,
    /// A boundary at which multi-shot tapes see the operations that pass.
    Tapes,
    /// A boundary past which inheritable variables cannot see.
    Mask,
}

/// The state of unwinding when a frame last joined the chain.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mood {
    Calm,
    /// A panic was already under way below the frame.
    Panicking,
    /// The frame is part of a continuation that is being dropped.
    Dying,
}

impl Mood {
    #[inline(always)]
    pub(crate) fn now() -> Self {
        if thread::panicking() { Self::Panicking } else { Self::Calm }
    }
}

/// A bit that no id has. Keeping it with the id lets a read check both in one comparison.
const LOCKED: u64 = 1;

pub(super) type Link = Cell<Option<FramePtr>>;

#[repr(C)]
pub(crate) struct Frame {
    /// The id, plus [`LOCKED`] while a binding is mutably borrowed.
    key: Cell<u64>,
    /// In the chain, the frame below. In a detached piece, the frame above.
    pub(super) link: Link,
    /// The nearest boundary frame below.
    pub(super) boundary: Link,
    /// The next older frame with this id.
    pub(super) shadowed: Link,
    /// For a binding: how many borrows are open. Each has a frame, so this cannot overflow.
    pub(crate) borrows: Cell<usize>,
    pub(super) kind: Cell<Kind>,
    /// `None` until the frame is attached as part of a continuation.
    pub(crate) mood: Cell<Option<Mood>>,
    /// For a binding: whether its value may be changed.
    pub(crate) writable: bool,
    /// Set only while the frame is in one of the table's overflow trees.
    pub(super) children: UnsafeCell<MaybeUninit<[Link; 2]>>,
}

impl Frame {
    #[inline(always)]
    pub(crate) const fn new(kind: Kind, id: Id) -> Self {
        Self {
            key: Cell::new(id.0),
            link: Cell::new(None),
            boundary: Cell::new(None),
            shadowed: Cell::new(None),
            borrows: Cell::new(0),
            kind: Cell::new(kind),
            mood: Cell::new(None),
            writable: false,
            children: UnsafeCell::new(MaybeUninit::uninit()),
        }
    }

    #[inline(always)]
    pub(crate) fn id(&self) -> Id {
        Id(self.key.get() & !LOCKED)
    }

    /// Whether the frame has this id, and is not mutably borrowed.
    #[inline(always)]
    pub(crate) fn is_unlocked(&self, id: Id) -> bool {
        self.key.get() == id.0
    }

    #[inline(always)]
    pub(crate) fn set_locked(&self, locked: bool) {
        self.key.set(self.id().0 | if locked { LOCKED } else { 0 });
    }

    #[inline(always)]
    pub(crate) fn kind(&self) -> Kind {
        self.kind.get()
    }

    /// The next older frame with this id. Meaningful while this frame is in the chain.
    #[inline(always)]
    pub(crate) fn shadowed(&self) -> Option<FramePtr> {
        self.shadowed.get()
    }

    /// Takes the prompt off a delimiter.
    ///
    /// # Safety
    /// The frame is not in the table.
    #[inline(always)]
    pub(crate) unsafe fn make_inert(&self) {
        self.kind.set(Kind::Inert);
        self.key.set(Id::NONE.0);
    }
}

/// Points to a frame, and to the whole struct that starts with it. Owns nothing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct FramePtr(NonNull<Frame>);

impl FramePtr {
    #[inline(always)]
    pub(crate) fn to<S>(owner: impl Into<NonNull<S>>) -> Self {
        Self(owner.into().cast())
    }

    #[inline(always)]
    pub(crate) fn cast<S>(self) -> NonNull<S> {
        self.0.cast()
    }

    /// # Safety
    /// The frame is live for `'a`.
    #[inline(always)]
    pub(crate) unsafe fn get<'a>(self) -> &'a Frame {
        // SAFETY: the caller vouches for liveness, and frames change only through their cells.
        unsafe { self.0.as_ref() }
    }
}
