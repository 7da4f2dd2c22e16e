//! Whether stacks can be guarded without a mapping each.

/// Asks the system, since an emulator may report its host's kernel and ignore the advice.
#[cfg(all(target_os = "linux", not(delimited_portable_stacks)))]
pub fn has_guard_regions() -> bool {
    const MADV_POPULATE_READ: i32 = 22;
    const MADV_GUARD_INSTALL: i32 = 102;
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
    // SAFETY: the page is mapped for this test alone, and is never accessed.
    unsafe {
        let page = libc::mmap(std::ptr::null_mut(), 1, libc::PROT_READ, flags, -1, 0);
        assert_ne!(page, libc::MAP_FAILED);
        let is_guarded = libc::madvise(page, 1, MADV_GUARD_INSTALL) == 0
            && libc::madvise(page, 1, MADV_POPULATE_READ) != 0;
        libc::munmap(page, 1);
        is_guarded
    }
}

#[cfg(any(not(target_os = "linux"), delimited_portable_stacks))]
pub fn has_guard_regions() -> bool {
    false
}
