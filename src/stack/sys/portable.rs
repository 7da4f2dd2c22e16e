//! corosensei's own stacks: one mapping and one guard page each.

pub(in crate::stack) use corosensei::stack::DefaultStack as Memory;

use crate::error::Error;

pub(super) fn allocate(size: usize) -> Result<Memory, Error> {
    Memory::new(size).map_err(|cause| super::failure(size, &cause))
}
