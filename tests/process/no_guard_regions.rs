//! Linux before 6.13, imitated by a seccomp filter that each child puts on itself.

use std::ffi::c_ulong;
use std::mem::offset_of;
use std::{fs, io, ptr};

use delimited::{Error, dlet, dnew, dref, new_prompt, reset, shift};

use crate::child::in_child;
use crate::overflow::{
    assert_reported, overflow_among_neighbours, with_reports, write_far_below_the_stack,
};
use crate::support::{Parked, SMALL, exhaust_stacks, park, pause, run_away};

const MADV_GUARD_INSTALL: u32 = 102;

/// Makes `madvise` on this thread answer `EINVAL` to a request for a guard region.
fn refuse_guard_regions() {
    let step = |code: u32, k, jf| libc::sock_filter { code: code as u16, jt: 0, jf, k };
    let load = |offset: usize| step(libc::BPF_LD | libc::BPF_W | libc::BPF_ABS, offset as u32, 0);
    let unless_equal_skip = |k, skip| step(libc::BPF_JMP | libc::BPF_JEQ | libc::BPF_K, k, skip);
    let answer = |k| step(libc::BPF_RET | libc::BPF_K, k, 0);

    let low_half = if cfg!(target_endian = "big") { 4 } else { 0 };
    let mut filter = [
        load(offset_of!(libc::seccomp_data, nr)),
        unless_equal_skip(libc::SYS_madvise as u32, 3),
        load(offset_of!(libc::seccomp_data, args) + 2 * size_of::<u64>() + low_half),
        unless_equal_skip(MADV_GUARD_INSTALL, 1),
        answer(libc::SECCOMP_RET_ERRNO | libc::EINVAL as u32),
        answer(libc::SECCOMP_RET_ALLOW),
    ];
    let program = libc::sock_fprog { len: filter.len() as u16, filter: filter.as_mut_ptr() };
    let (on, unused): (c_ulong, c_ulong) = (1, 0);
    // SAFETY: the program is valid and outlives the call, and advice on no bytes changes nothing.
    unsafe {
        assert_eq!(libc::prctl(libc::PR_SET_NO_NEW_PRIVS, on, unused, unused, unused), 0);
        let mode = c_ulong::from(libc::SECCOMP_MODE_FILTER);
        assert_eq!(libc::prctl(libc::PR_SET_SECCOMP, mode, &raw const program), 0);
        assert_eq!(libc::madvise(ptr::null_mut(), 0, MADV_GUARD_INSTALL as i32), -1);
    }
    assert_eq!(io::Error::last_os_error().raw_os_error(), Some(libc::EINVAL));
}

#[test]
fn guard_pages_still_separate_the_stacks() {
    in_child(|| (refuse_guard_regions(), overflow_among_neighbours()).1).exited_with(101);
}

#[test]
fn guard_pages_are_as_wide_as_guard_regions() {
    let body = || (refuse_guard_regions(), write_far_below_the_stack()).1;
    assert_reported(with_reports(body), SMALL);
}

#[test]
fn an_overflow_is_still_reported_on_a_stack_that_was_freed_and_used_again() {
    let child = with_reports(|| {
        refuse_guard_regions();
        // More than the pool keeps. Every other one stays, so the freed ones stay mapped.
        let mut kept: Vec<_> = (0..400).map(|_| park(pause)).collect();
        let mut keep = [true, false].into_iter().cycle();
        kept.retain(|_| keep.next() == Some(true));
        kept.extend((0..150).map(|_| park(pause)));
        reset(new_prompt().with_stack_size(1 << 20), run_away);
    });
    assert_reported(child, 1 << 20);
}

#[test]
#[cfg_attr(target_pointer_width = "32", ignore = "the addresses run out before the mappings do")]
fn the_mapping_limit_is_an_error_that_names_it_and_the_thread_works_afterwards() {
    let limit = fs::read_to_string("/proc/sys/vm/max_map_count").unwrap();
    let limit: usize = limit.trim().parse().unwrap();
    if limit > 300_000 {
        println!("skipped: reaching a `vm.max_map_count` of {limit} would take too much memory");
        return;
    }
    let child = in_child(|| {
        refuse_guard_regions();
        let (small, mut hoard) = (new_prompt().with_stack_size(SMALL), Vec::with_capacity(limit));
        for _ in 0..2 {
            let error = exhaust_stacks(small, &mut hoard);
            let held = hoard.len();
            hoard.drain(..).for_each(Parked::finish);
            assert_eq!(error, Error::MappingLimit);
            assert!((limit / 2 - 1000..limit / 2).contains(&held), "{held} stacks");
            eprintln!("{error}");
        }
        let (var, p) = (dnew(), new_prompt());
        assert_eq!(dlet(var, 1, || reset(p, move || shift(p, |k| k.resume(2)) + dref(var))), 3);
    });
    child.succeeded().said("`vm.max_map_count`").said("raise that sysctl");
}
