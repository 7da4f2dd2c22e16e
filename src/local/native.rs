//! State in the thread's own storage, which the system frees after its last destructor.

use std::mem::ManuallyDrop;
use std::ptr;
use std::thread::LocalKey;

macro_rules! declare {
    ($(#[$attribute:meta])* $visibility:vis $name:ident: $type:ty = $value:expr) => {
        $(#[$attribute])*
        $visibility const $name: $crate::local::Lasting<$type> = {
            use ::std::mem::ManuallyDrop;
            ::std::thread_local! {
                static KEY: ManuallyDrop<$type> = const { ManuallyDrop::new($value) };
            }
            $crate::local::Lasting(KEY)
        };
    };
}
pub(crate) use declare;

/// What `lasting!` declares. Invariant: `T` is not `Sync`.
pub(crate) struct Lasting<T: 'static>(pub(crate) LocalKey<ManuallyDrop<T>>);

impl<T> Lasting<T> {
    #[inline]
    pub(crate) fn get(&'static self) -> &'static T {
        // SAFETY: a native thread-local with no destructor outlasts all code on its thread. Any
        // other is freed between calls, on a target that suspends none. The reference is not `Send`.
        unsafe { &*self.0.with(ptr::from_ref) }
    }
}

/// Keeps the thread's state in place. Native state needs no keeping.
#[allow(dead_code, reason = "only a stack takes a hold, and some targets have none")]
pub(crate) struct Hold(());

#[allow(dead_code, reason = "as above")]
impl Hold {
    pub(crate) fn new() -> Self {
        Self(())
    }
}
