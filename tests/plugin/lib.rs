//! What `host.c` loads.

use std::hint::black_box;

use delimited::{new_prompt, report_stack_overflows, reset};

#[unsafe(no_mangle)]
pub extern "C" fn plugin_start() {
    report_stack_overflows();
    reset(new_prompt(), || ());
}

#[unsafe(no_mangle)]
pub extern "C" fn plugin_overflow() {
    fn run_away() {
        let mut frame = [0_u8; 256];
        if black_box(true) {
            run_away();
        }
        black_box(&mut frame);
    }
    reset(new_prompt().with_stack_size(64 << 10), run_away);
}
