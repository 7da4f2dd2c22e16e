//! The size of the process's address space on Linux, and the cap on it.

use std::{fs, io};

/// In bytes.
pub fn in_use() -> u64 {
    let status = fs::read_to_string("/proc/self/status").unwrap();
    let size = status.lines().find_map(|line| line.strip_prefix("VmSize:")).unwrap();
    size.trim_end_matches("kB").trim().parse::<u64>().unwrap() << 10
}

/// Sets the soft limit, and returns the old one.
pub fn set_cap(bytes: libc::rlim_t) -> libc::rlim_t {
    let mut old = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: both calls get pointers to live `rlimit`s.
    let failed = unsafe {
        libc::getrlimit(libc::RLIMIT_AS, &mut old) != 0
            || libc::setrlimit(libc::RLIMIT_AS, &libc::rlimit { rlim_cur: bytes, ..old }) != 0
    };
    assert!(!failed, "cannot set RLIMIT_AS: {}", io::Error::last_os_error());
    old.rlim_cur
}
