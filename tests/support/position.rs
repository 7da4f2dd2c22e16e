//! Telling where on a stack some code runs.

/// An address just below the caller's frame. Inlined, it could lie anywhere in a large frame.
#[inline(never)]
pub fn stack_position() -> usize {
    let marker = 0_u8;
    std::hint::black_box(&raw const marker).addr()
}
