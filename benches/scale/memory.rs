//! The process's memory, as Linux counts it.

/// Resident bytes, page tables included.
pub fn resident() -> Option<usize> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kib = |field| {
        let line = status.lines().find_map(|line| line.strip_prefix(field))?;
        line.trim_end_matches("kB").trim().parse::<usize>().ok()
    };
    Some((kib("VmRSS:")? + kib("VmPTE:")?) * 1024)
}
