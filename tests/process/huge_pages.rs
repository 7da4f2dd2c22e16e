//! Linux before 6.7, where `MAP_STACK` means nothing, imitated by an `mmap` that drops the flag.

use std::ffi::{c_int, c_long, c_void};
use std::hint::black_box;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::{fs, ptr};

use delimited::{new_prompt, reset};

use crate::child::in_child;

static IS_OLD: AtomicBool = AtomicBool::new(false);

/// Takes the place of the C library's for all Rust code in this program.
#[unsafe(no_mangle)]
unsafe extern "C" fn mmap(
    start: *mut c_void,
    length: usize,
    protection: c_int,
    flags: c_int,
    file: c_int,
    offset: libc::off_t,
) -> *mut c_void {
    let flags = if IS_OLD.load(Ordering::Relaxed) { flags & !libc::MAP_STACK } else { flags };
    let [protection, flags, file] = [protection, flags, file].map(c_long::from);
    // SAFETY: this is the call that the caller asked for.
    let mapped =
        unsafe { libc::syscall(libc::SYS_mmap, start, length, protection, flags, file, offset) };
    ptr::with_exposed_provenance_mut(mapped as usize)
}

/// The kernel's flags for the mapping that holds `address`.
fn flags_at(address: usize) -> String {
    let holds_it = |line: &str| {
        let mut ends = line.split(['-', ' ']).map(|end| usize::from_str_radix(end, 16).ok());
        Some((ends.next()??..ends.next()??).contains(&address))
    };
    let maps = fs::read_to_string("/proc/self/smaps").unwrap();
    let mut lines = maps.lines().skip_while(|line| holds_it(line) != Some(true));
    lines.find(|line| line.starts_with("VmFlags:")).unwrap().to_owned()
}

#[test]
fn stacks_are_kept_off_huge_pages() {
    if !Path::new("/sys/kernel/mm/transparent_hugepage").exists() {
        println!("skipped: this kernel has no transparent huge pages");
        return;
    }
    let child = in_child(|| {
        IS_OLD.store(true, Ordering::Relaxed);
        let on_stack = || {
            let local = 0_u8;
            flags_at(black_box(&raw const local).addr())
        };
        eprintln!("{}", reset(new_prompt().with_stack_size(8 << 20), on_stack));
    });
    child.succeeded().said(" nh");
}
