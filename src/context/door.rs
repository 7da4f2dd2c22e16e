//! A wall that some operations may pass. A durable flow runs inside one.
//!
//! ```text
//!   the effect's frames    here the door is open
//!   doorstop               a barrier that bears the door's id
//!   the flow's frames      here it is shut
//!   wall                   has the door
//!   dlet POOL              in sight from the effect, if the door lists `POOL`
//!   the task's prompt      `wait` in the effect captures all of the above
//!   the task's variable    bound just under its prompt, with at most `wind`s in between
//! ```
//!
//! The door is open exactly while its doorstop is in the chain. So it is shut for the flow's own
//! `wind`s, which are called back after a capture has taken the doorstop. The doorstop stops every
//! capture but one that leaves by the door.
//!
//! Observers beyond the wall hear nothing of what passes. A `dupp` of a variable that the door
//! lists hides the wall, and would let them hear; so whoever opens a door does it under
//! `replay::once`, which keeps them deaf then too.
#![cfg_attr(not(feature = "durable"), expect(dead_code))]

use std::cell::Cell;
use std::iter;
use std::panic::Location;

use super::{Boundary, Chain, Class, Crossing, Frame, FramePtr, Framed, Id, Kind, Site};

/// What may pass a wall, while the door is open.
pub(crate) struct Door {
    id: Id,
    variables: Vec<Id>,
    /// The variable by which `wait` finds its task.
    task: Id,
    task_was_used: Cell<bool>,
}

/// A door in its wall.
pub(super) struct Doorway<'a> {
    door: &'a Door,
    on_refusal: &'a dyn Fn(Crossing, Site),
}

impl Door {
    #[inline]
    pub(crate) fn new(variables: Vec<Id>, task: Id) -> Self {
        Self { id: Id::fresh(Class::Unlisted), variables, task, task_was_used: Cell::new(false) }
    }

    /// Runs `body` as `isolate` does, behind a wall with this door. `on_refusal` is told of each
    /// operation that the wall keeps from something beyond it, and may unwind.
    #[inline]
    pub(crate) fn wall<R>(
        &self,
        on_refusal: &dyn Fn(Crossing, Site),
        body: impl FnOnce() -> R,
    ) -> R {
        let doorway = Doorway { door: self, on_refusal };
        Chain::get().enter(&mut Boundary::wall(Some(&doorway)), |_| body())
    }

    /// Runs `body` under the doorstop.
    #[inline]
    pub(crate) fn open<R>(&self, body: impl FnOnce() -> R) -> R {
        #[repr(C)]
        struct Doorstop(Frame);
        // SAFETY: kind; a barrier is a bare frame.
        unsafe impl Framed for Doorstop {}

        Chain::get().enter(&mut Doorstop(Frame::new(Kind::Barrier, self.id)), |_| body())
    }

    /// Whether the task has been looked up through this door since the last call.
    #[inline]
    pub(crate) fn take_task_use(&self) -> bool {
        self.task_was_used.take()
    }

    pub(crate) fn id(&self) -> Id {
        self.id
    }

    /// Whether the nearest wall is the one with this door.
    pub(crate) fn is_nearest(&self) -> bool {
        let wall = Chain::get().walk(Id::NONE, None).1;
        wall.and_then(|wall| wall.door()).is_some_and(|doorway| doorway.door.id == self.id)
    }

    /// Whether the newest binding of the variable `id` is outside the nearest wall.
    pub(crate) fn is_bound_outside(id: Id) -> bool {
        let chain = Chain::get();
        chain.table.newest(id).is_some_and(|listed| chain.walk(id, Some(listed)).1.is_some())
    }

    fn is_open(&self) -> bool {
        Chain::get().frames().any(|frame| frame.id() == self.id)
    }
}

impl Doorway<'_> {
    /// Whether a lookup of `id` may pass.
    pub(super) fn admits(&self, id: Id) -> bool {
        let door = self.door;
        let admits = (id == door.task || door.variables.contains(&id)) && door.is_open();
        if admits && id == door.task {
            door.task_was_used.set(true);
        }
        admits
    }

    /// Whether a capture up to `root` may pass. A refusal is reported, unless the prompt is a
    /// task's: the flow's own `wind`s ask the way to that one, in the middle of an effect's `wait`.
    #[track_caller]
    pub(super) fn admits_capture(&self, root: FramePtr) -> bool {
        let mut below = iter::successors(root.link.get(), |frame| frame.link.get());
        let binding = below.find(|frame| frame.kind() != Kind::Wind);
        let is_task = binding.is_some_and(|binding| binding.id() == self.door.task);
        if !is_task {
            self.refuse(Crossing::Prompt);
        }
        is_task && self.door.is_open()
    }

    #[track_caller]
    pub(super) fn refuse(&self, crossing: Crossing) {
        (self.on_refusal)(crossing, Location::caller());
    }
}
