//! The header that every frame starts with, and the pointer to it.

use std::cell::Cell;
use std::ops::Deref;
use std::ptr::NonNull;
use std::thread;

use super::Id;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    /// A binding or a condition handler.
    Listed,
    /// A `reset`. Once `control` has removed its prompt, it has no id.
    Prompt,
    /// Stands in for the frames that a `dupp` has hidden.
    Hidden,
    /// An open borrow of a listed frame below.
    Borrow,
    /// No suspension may cross it.
    Barrier,
    /// A barrier that stops an `abort` too.
    Seal,
    /// A seal that has a suspended body's bindings below it.
    Look,
    /// Shows that a condition handler is running. It is no obstacle.
    Mark,
    Wind,
    Boundary,
}

/// How a prompt's frame stands to unwinding, which decides whether it may be captured.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum UnwindState {
    Calm,
    /// A panic was already under way below the frame when it joined the chain.
    PanicOutside,
    /// The body has been dropped, and is to return by itself.
    Cancelled,
    /// The frame is being unwound by a drop or an `abort`.
    Forced,
}

impl UnwindState {
    #[inline]
    pub(crate) fn now() -> Self {
        if thread::panicking() { Self::PanicOutside } else { Self::Calm }
    }
}

/// A bit that no id has. Keeping it with the id lets a read check both in one comparison.
const LOCKED: u64 = 1;

pub(super) type Link<S = Frame> = Cell<Option<FramePtr<S>>>;

#[repr(C)]
pub(crate) struct Frame {
    /// The id, plus [`LOCKED`] while a binding is mutably borrowed.
    key: Cell<u64>,
    /// In the chain, the frame below. In a piece, the frame above.
    pub(super) link: Link,
    kind: Kind,
    /// Kept for prompts, and for a stand-in once it has been captured.
    pub(crate) state: Cell<Option<UnwindState>>,
    /// For a binding: whether its value may be changed.
    pub(crate) writable: Cell<bool>,
    /// Makes four bytes with the last three fields, so that one store sets them all.
    _filler: u8,
}

impl Frame {
    #[inline]
    pub(crate) const fn new(kind: Kind, id: Id) -> Self {
        let (key, link, state) = (Cell::new(id.0), Cell::new(None), Cell::new(None));
        Self { key, link, kind, state, writable: Cell::new(false), _filler: 0 }
    }

    #[inline]
    pub(crate) fn id(&self) -> Id {
        Id(self.key.get() & !LOCKED)
    }

    /// Whether the frame has this id, and is not mutably borrowed.
    #[inline]
    pub(crate) fn is_unlocked(&self, id: Id) -> bool {
        self.key.get() == id.0
    }

    #[inline]
    pub(crate) fn set_locked(&self, locked: bool) {
        self.key.set(self.id().0 | if locked { LOCKED } else { 0 });
    }

    #[inline]
    pub(crate) fn kind(&self) -> Kind {
        self.kind
    }

    /// Takes the prompt off a delimiter, so that no capture finds it.
    #[inline]
    pub(crate) fn remove_prompt(&self) {
        assert!(self.kind == Kind::Prompt);
        self.key.set(Id::NONE.0);
    }
}

/// A struct that can be put in the chain.
///
/// # Safety
/// It upholds *kind*: it is `#[repr(C)]`, and starts with the struct that its frame implies.
pub(crate) unsafe trait Framed {}

/// Points to a frame of type `S`, and to the whole struct that starts with it. Owns nothing.
///
/// Invariant: *liveness*. It is used only while the frame is in the chain or in a piece.
pub(crate) struct FramePtr<S = Frame>(NonNull<S>);

impl<S> FramePtr<S> {
    /// # Safety
    /// `owner` starts with a frame, and the caller upholds the invariant.
    #[inline]
    pub(crate) unsafe fn new(owner: NonNull<S>) -> Self {
        Self(owner)
    }

    #[inline]
    pub(crate) fn erase(self) -> FramePtr {
        FramePtr(self.0.cast())
    }

    /// # Safety
    /// By *kind*, the frame starts a `T`.
    #[inline]
    pub(crate) unsafe fn cast<T>(self) -> FramePtr<T> {
        FramePtr(self.0.cast())
    }

    #[inline]
    pub(crate) fn as_ptr(self) -> NonNull<S> {
        self.0
    }
}

impl<S> Deref for FramePtr<S> {
    type Target = S;

    #[inline]
    fn deref(&self) -> &S {
        // SAFETY: liveness and kind. Frames change only through their cells.
        unsafe { self.0.as_ref() }
    }
}

impl<S> Clone for FramePtr<S> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<S> Copy for FramePtr<S> {}

impl<S> PartialEq for FramePtr<S> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

/// A link as a plain address, since `==` on two `Option`s may compile to several branches.
#[inline]
pub(super) fn address<S>(link: Option<FramePtr<S>>) -> usize {
    link.map_or(0, |frame| frame.0.addr().get())
}
