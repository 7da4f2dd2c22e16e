//! Locals on the heap, behind one key of the operating system's.
//!
//! Each platform's `key` module keeps a pointer to the thread's [`Locals`], and calls [`release`]
//! between or after the thread's destructors. Nothing of this crate's is running then, so only a
//! suspended stack can still refer to the state. Each stack has a [`Hold`], and a thread that leaks
//! one leaks its state too.
//!
//! Memory comes from [`System`], since the global allocator may itself use this crate.

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod key;

use std::alloc::{GlobalAlloc, Layout, System, handle_alloc_error};
use std::cell::Cell;
use std::ptr::{self, NonNull};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

/// How many `lasting!` declarations the crate may have.
const CAPACITY: usize = 32;

macro_rules! declare {
    ($(#[$attribute:meta])* $visibility:vis $name:ident: $type:ty = $value:expr) => {
        $(#[$attribute])*
        $visibility static $name: $crate::local::Lasting<$type> =
            $crate::local::Lasting::new(|| const { $value });
    };
}
pub(crate) use declare;

/// A value's address and layout, once the thread has used it.
type Allocation = Cell<Option<(NonNull<u8>, Layout)>>;

/// One thread's values.
#[derive(Default)]
struct Locals {
    slots: [Allocation; CAPACITY],
    holds: Cell<usize>,
    /// How many rounds of destructors this state has been held through.
    #[cfg(unix)]
    rounds: Cell<u32>,
}

impl Locals {
    #[inline]
    fn existing() -> Option<&'static Self> {
        // SAFETY: the key holds null or the thread's state, which lasts until `release`.
        unsafe { key::get().as_ref() }
    }

    #[inline]
    fn get() -> &'static Self {
        Self::existing().unwrap_or_else(Self::create)
    }

    #[cold]
    fn create() -> &'static Self {
        let state = allocate(Self::default());
        key::set(state.as_ptr());
        // SAFETY: the state lasts until `release`.
        unsafe { state.as_ref() }
    }
}

fn allocate<T>(value: T) -> NonNull<T> {
    const { assert!(size_of::<T>() > 0) };
    let layout = Layout::new::<T>();
    // SAFETY: the size is not zero.
    let place = NonNull::new(unsafe { System.alloc(layout) }.cast::<T>());
    let place = place.unwrap_or_else(|| handle_alloc_error(layout));
    // SAFETY: the memory is fresh, and laid out for a `T`.
    unsafe { place.write(value) };
    place
}

/// Frees the thread's state, unless it is held.
///
/// # Safety
/// The thread is exiting, and no call into this crate is in progress on its own stack.
unsafe fn release() {
    let Some(state) = Locals::existing().filter(|state| state.holds.get() == 0) else { return };
    for (value, layout) in state.slots.iter().filter_map(Cell::take) {
        // SAFETY: `allocate` made it, and no frame is left that could refer to it.
        unsafe { System.dealloc(value.as_ptr(), layout) };
    }
    // SAFETY: as above.
    unsafe { System.dealloc(key::get().cast(), Layout::new::<Locals>()) };
    key::set(ptr::null_mut());
}

/// What `lasting!` declares. Invariant: `T` is not `Sync`.
pub(crate) struct Lasting<T> {
    /// Which slot is this declaration's, on every thread.
    index: OnceLock<usize>,
    initial: fn() -> T,
}

impl<T> Lasting<T> {
    pub(crate) const fn new(initial: fn() -> T) -> Self {
        Self { index: OnceLock::new(), initial }
    }

    #[inline]
    pub(crate) fn get(&'static self) -> &'static T {
        self.peek().unwrap_or_else(|| self.create())
    }

    /// The value, if the thread has used it.
    #[inline]
    fn peek(&'static self) -> Option<&'static T> {
        let (value, _) = Locals::existing()?.slots[*self.index.get()?].get()?;
        // SAFETY: `create` put a `T` in this slot. It lasts until `release`, and the reference is
        // not `Send`.
        Some(unsafe { value.cast().as_ref() })
    }

    #[cold]
    #[inline(never)]
    fn create(&'static self) -> &'static T {
        static TAKEN: AtomicUsize = AtomicUsize::new(0);
        let index = *self.index.get_or_init(|| TAKEN.fetch_add(1, Ordering::Relaxed));
        let value = allocate((self.initial)());
        Locals::get().slots[index].set(Some((value.cast(), Layout::new::<T>())));
        // SAFETY: as in `peek`.
        unsafe { value.as_ref() }
    }
}

/// Keeps the thread's state in place, for the sake of frames that are not on the thread's stack.
#[allow(dead_code, reason = "only a stack takes a hold, and some targets have none")]
pub(crate) struct Hold(&'static Cell<usize>);

#[allow(dead_code, reason = "as above")]
impl Hold {
    pub(crate) fn new() -> Self {
        let holds = &Locals::get().holds;
        holds.set(holds.get() + 1);
        Self(holds)
    }
}

impl Drop for Hold {
    fn drop(&mut self) {
        self.0.set(self.0.get() - 1);
    }
}
