//! A summary of what lies in the way of a capture.

/// What some frames hold that bears on capturing them.
#[derive(Clone, Copy, Default)]
pub(crate) struct Obstacles {
    pub(super) flags: u8,
    /// Open borrows among the frames whose bindings are not.
    pub(super) parted_borrows: isize,
}

impl Obstacles {
    /// A barrier of either sort.
    pub(crate) const BARRIER: u8 = Self::PLAIN_BARRIER | Self::DOORSTOP;
    pub(super) const PLAIN_BARRIER: u8 = 1;
    pub(crate) const SEAL: u8 = 2;
    pub(crate) const FORCED: u8 = 4;
    pub(crate) const CANCELLED: u8 = 8;
    pub(crate) const WIND: u8 = 16;
    /// The barrier that holds a wall's door open.
    pub(super) const DOORSTOP: u8 = 32;

    /// Whether any of these flags is set.
    #[inline]
    pub(crate) fn has(self, flags: u8) -> bool {
        self.flags & flags != 0
    }

    #[inline]
    pub(crate) fn parts_a_borrow(self) -> bool {
        self.parted_borrows != 0
    }
}
