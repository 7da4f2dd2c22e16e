//! The back end for targets that can switch stacks: guarded stacks, and their per-thread pool.
//!
//! ```text
//! high  +--------+
//!       | header |  bookkeeping, and the room: space for the layer that runs code here
//!       +--------+  <- the base that corosensei sees
//!       | frames |
//!       |   |    |
//!       |   v    |
//!       +--------+
//! low   | guard  |
//!       +--------+  <- limit
//! ```
//!
//! A stack describes itself in its own top page, so taking one needs no heap allocation.
//!
//! | file | job |
//! | --- | --- |
//! | `sys/` | maps and guards memory, and asks the system about the thread's own stack |
//! | `pool`, `exit` | keep a thread's idle stacks, and give them back when it ends |
//! | `extent`, `directory` | list where each of a thread's stacks lies, in a place that a signal handler can reach |
//! | `running`, `measure` | know which stack is in use, and how much of it is left |
//! | `overflow`, `signal_stack` | report an overflow |

mod directory;
mod exit;
mod extent;
mod measure;
#[cfg(unix)]
mod overflow;
mod pool;
mod running;
#[cfg(unix)]
mod signal_stack;
mod sys;

use std::cell::{Cell, UnsafeCell};
use std::mem::{ManuallyDrop, MaybeUninit};
use std::ptr::NonNull;

use corosensei::stack::{Stack as _, StackPointer};

pub(crate) use corosensei::{Coroutine, CoroutineResult, Yielder};
pub(super) use measure::size_needed;
pub(crate) use running::Running;

use crate::error::Error;
use crate::local::Hold;
use extent::{Extent, Listing};
use sys::Memory;

/// Space that the layer above may use for one value. See [`StackRef::room`].
type HeaderRoom = [u64; 32];

/// The top of a stack. `room` comes first, so a pointer to it is also a pointer to the header.
#[repr(C, align(64))]
struct StackHeader {
    room: UnsafeCell<MaybeUninit<HeaderRoom>>,
    /// The size that was asked for.
    size: usize,
    /// [`pool::cost`] of that size, kept because every `reset` needs it twice.
    cost: usize,
    /// The next idle stack, while this one is in the pool.
    next: Cell<Option<NonNull<StackHeader>>>,
    /// The stack that the code on this one has moved to, by `grow_stack`.
    grown: Cell<Option<StackRef>>,
    /// Whether the thread was already known to be exiting when the stack was made.
    late: bool,
    listing: Listing,
    memory: Memory,
    /// Frames here refer to the thread's state, and a destructor may resume them at thread exit.
    _hold: Hold,
}

impl StackHeader {
    /// Maps a stack and writes its header.
    fn create(size: usize, late: bool) -> Result<NonNull<Self>, Error> {
        let memory = sys::allocate(size)?;
        let extent = Extent {
            top: memory.base().get(),
            size,
            #[cfg(unix)]
            limit: memory.limit().get(),
        };
        let header = (extent.top - size_of::<Self>()) as *mut Self;
        let contents = Self {
            room: UnsafeCell::new(MaybeUninit::uninit()),
            size,
            cost: pool::cost(size),
            next: Cell::new(None),
            grown: Cell::new(None),
            late,
            listing: Listing::new(extent).map_err(|cause| sys::failure(size, &cause))?,
            memory,
            _hold: Hold::new(),
        };
        // SAFETY: the base is page-aligned, and the page below it is writable and ours alone.
        unsafe {
            header.write(contents);
            Ok(NonNull::new_unchecked(header))
        }
    }

    /// Gives the stack back to the operating system.
    ///
    /// # Safety
    /// `header` came from `create`, and nothing uses it or its stack again.
    unsafe fn destroy(header: NonNull<Self>) {
        measure::forget_measurement();
        // SAFETY: the caller gives up the header. It is moved out before its page goes.
        drop(unsafe { header.read() });
    }
}

/// Maps a stack, for a thread whose pool has none of this size.
#[cold]
fn create(size: usize) -> Result<NonNull<StackHeader>, Error> {
    let late = !exit::arrange();
    let header = StackHeader::create(size, late).or_else(|_| {
        // Idle stacks of other sizes may be holding what this one needs.
        pool::empty();
        StackHeader::create(size, late)
    })?;
    #[cfg(unix)]
    if !late && overflow::is_reported() {
        signal_stack::provide();
    }
    Ok(header)
}

pub(super) fn report_overflows() {
    #[cfg(unix)]
    {
        overflow::install();
        // A thread that has stacks already may never map another.
        if extent::has_stacks() && exit::arrange() {
            signal_stack::provide();
        }
    }
}

/// Sole ownership of a stack. Dropping it returns the stack to the thread's pool.
pub(crate) struct Stack(NonNull<StackHeader>);

/// A stack as corosensei sees it. Owns nothing. Invariant: it is not used once the stack is dropped.
#[derive(Clone, Copy)]
pub(crate) struct StackRef(NonNull<StackHeader>);

impl Stack {
    /// Takes a stack of `size` bytes from the pool, or maps one.
    #[inline]
    pub(crate) fn new(size: usize) -> Result<Self, Error> {
        pool::take(size).map(Self)
    }

    /// Frees a stack whose frames are being forgotten, and those that they had grown to.
    ///
    /// # Safety
    /// None of those frames is used again.
    pub(crate) unsafe fn discard(self) {
        let mut next = Some(self.leak());
        while let Some(stack) = next {
            next = stack.header().grown.take();
            // AddressSanitizer has marked the forgotten frames, and corosensei clears those marks when
            // it drops a coroutine that never started. On Windows, corosensei notes how much of a
            // stack is committed only when the code on it ends, so there the stack is not used again.
            // SAFETY: the stack is `self`, or its owner is one of the forgotten frames.
            unsafe {
                drop(Coroutine::<(), (), (), _>::with_stack_unchecked(stack, |_, ()| ()));
                if cfg!(windows) { StackHeader::destroy(stack.0) } else { drop(stack.reclaim()) }
            }
        }
    }

    /// Gives up ownership until [`StackRef::reclaim`].
    #[inline]
    pub(crate) fn leak(self) -> StackRef {
        StackRef(ManuallyDrop::new(self).0)
    }
}

impl Drop for Stack {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: `self` was the stack's only owner.
        unsafe { pool::give(self.0) }
    }
}

impl StackRef {
    /// # Safety
    /// `room` came from [`StackRef::room`], and the caller upholds the type's invariant.
    #[inline]
    pub(crate) unsafe fn of_room<T>(room: NonNull<T>) -> Self {
        Self(room.cast())
    }

    /// Uninitialised space for a `T` above the frames, valid for as long as the stack is.
    #[inline]
    pub(crate) fn room<T>(self) -> NonNull<T> {
        const {
            assert!(
                size_of::<T>() <= size_of::<HeaderRoom>()
                    && align_of::<T>() <= align_of::<StackHeader>()
            )
        };
        self.0.cast()
    }

    /// # Safety
    /// The stack was leaked, has no live frames, and is reclaimed only once.
    #[inline]
    pub(crate) unsafe fn reclaim(self) -> Stack {
        Stack(self.0)
    }

    #[inline]
    fn header(&self) -> &StackHeader {
        // SAFETY: the stack has not been dropped, and only the pool destroys headers.
        unsafe { self.0.as_ref() }
    }

    /// The size that was asked for.
    pub(crate) fn size(self) -> usize {
        self.header().size
    }

    /// Whether the thread is exiting, and this stack was in use before that began. Its frames may
    /// then borrow thread-locals that are gone.
    pub(crate) fn outlived_thread(self) -> bool {
        exit::is_known() && !self.header().late
    }
}

// SAFETY: `Memory` has a guard at its limit and at least `MIN_SIZE` bytes above it. The
// header is more strictly aligned than any stack base has to be.
unsafe impl corosensei::stack::Stack for StackRef {
    #[inline]
    fn base(&self) -> StackPointer {
        self.0.addr()
    }

    #[inline]
    fn limit(&self) -> StackPointer {
        self.header().memory.limit()
    }

    #[cfg(windows)]
    fn teb_fields(&self) -> corosensei::stack::StackTebFields {
        self.header().memory.teb_fields()
    }

    #[cfg(windows)]
    fn update_teb_fields(&mut self, stack_limit: usize, guaranteed_stack_bytes: usize) {
        // SAFETY: the header is live, and corosensei calls this only when the stack is at rest.
        let memory = unsafe { &mut (*self.0.as_ptr()).memory };
        memory.update_teb_fields(stack_limit, guaranteed_stack_bytes);
    }
}
