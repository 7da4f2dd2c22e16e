//! Frames that a lookup must not pass unnoticed.
//!
//! | role | concerns | a lookup that meets it | made by |
//! | --- | --- | --- | --- |
//! | mask | inheritable variables | finds nothing | a snapshot |
//! | wall | everything | finds nothing, unless the wall has a door for it (`door.rs`) | `isolate`, a flow |
//! | observer | everything | goes on, and counts it in its [`Route`] | `replay` |
//!
//! An id's *horizon* is the innermost boundary that concerns it, and each listed frame notes the
//! horizon that it had. While the two are equal no boundary lies in between, so one comparison is
//! all that a fast path pays.
//!
//! A new boundary is a variant of [`Role`], with its arms in the `match`es of this file.

use std::cell::Cell;
use std::iter;
use std::panic::Location;
use std::ptr::NonNull;

use super::door::Doorway;
use super::frame::Link;
use super::{Chain, Class, Frame, FramePtr, Framed, Id, Kind, Listed};
use crate::error::VarName;

/// What an operation reaches for outside itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Crossing {
    Variable(VarName),
    Prompt,
    /// A handler for the condition whose type has this name.
    Condition(&'static str),
    Task,
    /// The logs that `multishot::once` writes to.
    Once,
}

/// The line of the user's program that asked for an operation.
pub(crate) type Site = &'static Location<'static>;

/// What observers are told, besides the routes that their callers hand them.
pub(crate) struct Hooks {
    /// A one-shot capture or an abort is about to take this route.
    pub(crate) on_capture: fn(Route, Site),
    /// Runs a `wind`'s callback. The route leads to the root of the piece that is leaving or coming
    /// back. The id was made when the `wind` was left, and the site is where it was called.
    pub(crate) around_callback: AroundCallback,
}

/// An address that an observer leaves with its boundary, and can get back in one load.
pub(crate) type Note = Option<NonNull<()>>;

type AroundCallback = fn(Route, (Id, Site), &dyn Fn());

#[derive(Clone, Copy)]
enum Role<'a> {
    Mask,
    Wall(Option<&'a Doorway<'a>>),
    Observer(&'static Hooks, Note),
}

/// A frame of kind [`Kind::Boundary`].
#[repr(C)]
pub(crate) struct Boundary<'a> {
    frame: Frame,
    /// The horizons below this frame.
    outer: Horizons,
    role: Role<'a>,
}

// SAFETY: kind.
unsafe impl Framed for Boundary<'_> {}

type BoundaryPtr = FramePtr<Boundary<'static>>;

impl<'a> Boundary<'a> {
    #[inline]
    fn new(role: Role<'a>) -> Self {
        Self { frame: Frame::new(Kind::Boundary, Id::NONE), outer: Horizons::new(), role }
    }

    #[inline]
    pub(super) fn wall(door: Option<&'a Doorway<'a>>) -> Self {
        Self::new(Role::Wall(door))
    }

    /// The start of an observer's frame. Only `replay` makes these.
    #[inline]
    pub(crate) fn observer(hooks: &'static Hooks, note: Note) -> Self {
        Self::new(Role::Observer(hooks, note))
    }

    #[inline]
    fn is_observer(&self) -> bool {
        matches!(self.role, Role::Observer(..))
    }

    #[inline]
    pub(super) fn is_mask(&self) -> bool {
        matches!(self.role, Role::Mask)
    }

    pub(super) fn is_wall(&self) -> bool {
        matches!(self.role, Role::Wall(_))
    }

    /// Extends the route of a lookup that meets this boundary, or says that the lookup ends here.
    #[inline]
    pub(super) fn lets_pass(&self, inheritable: bool, route: &mut Route) -> bool {
        match self.role {
            Role::Mask => !inheritable,
            Role::Wall(_) => false,
            Role::Observer(..) => {
                route.frames += 1;
                true
            }
        }
    }

    #[inline]
    pub(super) fn door(&self) -> Option<&'a Doorway<'a>> {
        match self.role {
            Role::Wall(door) => door,
            Role::Mask | Role::Observer(..) => None,
        }
    }
}

/// The innermost boundary that concerns each sort of id.
#[repr(C)]
pub(super) struct Horizons {
    /// For all but inheritable variables. A mask is never this one.
    general: Link<Boundary<'static>>,
    inheritable: Link<Boundary<'static>>,
    /// That of the general horizon, if it is an observer.
    note: Cell<Note>,
}

impl Horizons {
    pub(super) const fn new() -> Self {
        Self { general: Cell::new(None), inheritable: Cell::new(None), note: Cell::new(None) }
    }

    /// It chooses a field and then loads it, which compiles to an indexed load with no branch.
    #[inline]
    pub(super) fn of(&self, id: Id) -> Option<BoundaryPtr> {
        let field = if id.is_inheritable() { &self.inheritable } else { &self.general };
        field.get()
    }

    #[inline]
    pub(super) fn push(&self, boundary: BoundaryPtr) {
        boundary.outer.general.set(self.general.get());
        boundary.outer.inheritable.set(self.inheritable.replace(Some(boundary)));
        let note = match boundary.role {
            Role::Mask => return,
            Role::Wall(_) => None,
            Role::Observer(_, note) => note,
        };
        self.general.set(Some(boundary));
        boundary.outer.note.set(self.note.replace(note));
    }

    #[inline]
    pub(super) fn pop(&self, boundary: &Boundary) {
        self.general.set(boundary.outer.general.get());
        self.inheritable.set(boundary.outer.inheritable.get());
        if !boundary.is_mask() {
            self.note.set(boundary.outer.note.get());
        }
    }
}

/// How many observers' frames lie between the top and an operation's target, or the nearest wall if that
/// comes first. Those beyond a wall hear nothing, not even of what goes through its door.
///
/// Being a count, it stays true when those frames are captured and resumed elsewhere.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Route {
    pub(crate) frames: usize,
}

impl Route {
    pub(crate) const DIRECT: Self = Self { frames: 0 };

    /// The route of an operation that goes out as far as it can.
    pub(crate) const OUT: Self = Self { frames: usize::MAX };

    #[inline]
    pub(crate) fn is_direct(self) -> bool {
        self == Self::DIRECT
    }

    /// Tells the observers of a one-shot capture or an abort along this route. They may unwind.
    #[inline]
    #[track_caller]
    pub(crate) fn announce_capture(self) {
        if let Some(hooks) = Chain::get().hooks().filter(|_| !self.is_direct()) {
            (hooks.on_capture)(self, Location::caller());
        }
    }
}

impl Chain {
    /// The boundaries that concern `id`, innermost first.
    #[inline]
    fn boundaries(&self, id: Id) -> impl Iterator<Item = BoundaryPtr> {
        iter::successors(self.horizons.of(id), move |boundary| boundary.outer.of(id))
    }

    /// The observers inside the nearest wall, innermost first. Not to be held across user code.
    #[inline]
    pub(crate) fn observers(&self) -> impl Iterator<Item = BoundaryPtr> {
        self.boundaries(Id::NONE).take_while(|boundary| boundary.is_observer())
    }

    /// The first of [`Chain::observers`].
    #[inline]
    pub(crate) fn innermost_observer(&self) -> Option<BoundaryPtr> {
        self.horizons.of(Id::NONE).filter(|boundary| boundary.is_observer())
    }

    /// The note of [`Chain::innermost_observer`].
    #[inline]
    pub(crate) fn innermost_note(&self) -> Note {
        self.horizons.note.get()
    }

    /// The hooks, if there is an observer to tell.
    #[inline]
    pub(super) fn hooks(&self) -> Option<&'static Hooks> {
        if let Role::Observer(hooks, _) = self.horizons.of(Id::NONE)?.role {
            Some(hooks)
        } else {
            None
        }
    }

    /// The route toward `target`, and the first boundary that does not simply let it pass.
    #[inline]
    pub(super) fn walk(
        &self,
        id: Id,
        target: Option<FramePtr<Listed>>,
    ) -> (Route, Option<BoundaryPtr>) {
        let end = target.and_then(|listed| listed.horizon.get());
        let mut route = Route::DIRECT;
        let mut between = self.boundaries(id).take_while(|&boundary| Some(boundary) != end);
        let stop = between.find(|boundary| !boundary.lets_pass(id.is_inheritable(), &mut route));
        (route, stop)
    }

    /// The route to `target`, which is a frame of `id` or none. The target comes back as `None` if
    /// it is out of sight.
    #[inline]
    #[track_caller]
    pub(crate) fn route(
        &self,
        id: Id,
        target: Option<FramePtr<Listed>>,
        crossing: impl FnOnce() -> Crossing,
    ) -> (Option<FramePtr<Listed>>, Route) {
        let (route, stop) = self.walk(id, target);
        let (Some(stop), Some(listed)) = (stop, target) else { return (target, route) };
        let Some(stop) = self.past_doors(id, listed, stop) else { return (target, route) };
        if let Some(door) = stop.door() {
            door.refuse(crossing());
        }
        (None, route)
    }

    /// Goes on toward `target` from `first`, where [`Chain::walk`] stopped, through each door that
    /// admits `id`. Returns the boundary that really ends the lookup, if one does.
    #[cold]
    fn past_doors(
        &self,
        id: Id,
        target: FramePtr<Listed>,
        first: BoundaryPtr,
    ) -> Option<BoundaryPtr> {
        iter::successors(Some(first), |boundary| boundary.outer.of(id))
            .take_while(|&boundary| Some(boundary) != target.horizon.get())
            .find(|boundary| match boundary.door() {
                Some(door) => !door.admits(id),
                None => !boundary.lets_pass(id.is_inheritable(), &mut { Route::DIRECT }),
            })
    }

    /// Tells the nearest wall's door of an operation that would have gone beyond it.
    #[inline]
    #[track_caller]
    pub(crate) fn report(&self, crossing: Crossing) {
        if let Some(door) = self.walk(Id::NONE, None).1.and_then(|wall| wall.door()) {
            door.refuse(crossing);
        }
    }

    /// Visits the newest frame of each inheritable variable that has one in sight.
    #[inline]
    pub(crate) fn visit_inheritable(&self, mut visit: impl FnMut(FramePtr<Listed>)) {
        #[cold]
        fn is_in_sight(listed: FramePtr<Listed>) -> bool {
            let (chain, id) = (Chain::get(), listed.frame.id());
            let stop = chain.walk(id, Some(listed)).1;
            stop.and_then(|stop| chain.past_doors(id, listed, stop)).is_none()
        }
        self.table.visit_inheritable(|listed| {
            if self.is_near(&listed, Id(Class::Inheritable as u64)) || is_in_sight(listed) {
                visit(listed);
            }
        });
    }

    /// Whether a snapshot is in force, with no wall inside it.
    #[cold]
    pub(crate) fn is_under_mask(&self) -> bool {
        self.walk(Id(Class::Inheritable as u64), None).1.is_some_and(|stop| stop.is_mask())
    }

    /// Runs `body` with the present bindings of inheritable variables out of sight.
    #[inline]
    pub(crate) fn mask<R>(&self, body: impl FnOnce() -> R) -> R {
        self.enter(&mut Boundary::new(Role::Mask), |_| body())
    }
}

/// Runs `body` as a new thread would: no outer binding, condition handler, prompt or task is in
/// sight, and defaults apply.
///
/// It is for code that runs other people's work on top of its own frames, such as an executor's
/// `block_on` or a pool's job. The body stays on this stack, and may borrow. A panic comes out as
/// usual, and an enclosing [`multishot`](crate::multishot) log records nothing from inside.
///
/// ```
/// use delimited::{dlet, dref, dynvar, isolate};
///
/// dynvar! { static USER: &'static str = "nobody"; }
///
/// let runtime = tokio::runtime::Builder::new_current_thread().build()?;
/// let task = runtime.spawn(async { dref(USER) });
/// assert_eq!(dlet(USER, "root", || isolate(|| runtime.block_on(task)))?, "nobody");
/// # std::io::Result::Ok(())
/// ```
#[inline]
pub fn isolate<R>(body: impl FnOnce() -> R) -> R {
    Chain::get().enter(&mut Boundary::wall(None), |_| body())
}
