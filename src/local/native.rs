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
    #[inline(always)]
    pub(crate) fn get(&'static self) -> &'static T {
        // SAFETY: a native thread-local with no destructor outlasts all code on its thread, and
        // the reference is not `Send`.
        unsafe { &*self.0.with(ptr::from_ref) }
    }

    /// The value, if reaching it takes no allocation. For signal handlers.
    #[cfg(unix)]
    pub(crate) fn peek(&'static self) -> Option<&'static T> {
        Some(self.get())
    }
}

/// Keeps the thread's state in place. Native state needs no keeping.
pub(crate) struct Hold(());

impl Hold {
    pub(crate) fn new() -> Self {
        Self(())
    }
}
