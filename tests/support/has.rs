//! Asking whether a type has a trait, without a compile error if it does not.

/// Whether a type has a trait. An inherent constant wins over a trait's, where its bounds hold.
macro_rules! has {
    ($type:ty: $($bound:tt)+) => {{
        struct Check<T: ?Sized>(std::marker::PhantomData<T>);
        #[allow(dead_code)]
        trait Otherwise {
            const HOLDS: bool = false;
        }
        impl<T: ?Sized> Otherwise for Check<T> {}
        #[allow(dead_code)]
        impl<T: $($bound)+> Check<T> {
            const HOLDS: bool = true;
        }
        std::hint::black_box(<Check<$type>>::HOLDS)
    }};
}
pub(crate) use has;
