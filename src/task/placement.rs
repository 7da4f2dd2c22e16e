//! Choosing a thread for a new body.
//!
//! The choice has to be made at the spawn, since the body's `JoinHandle` belongs to one thread's
//! runtime. Each of these questions breaks the ties of the one before:
//!
//! 1. Is the thread stuck? It is if its turn is both long, and far longer than another thread's.
//! 2. How many new bodies are queued there? This spreads a burst, which arrives before any of its
//!    bodies has shown how long it takes.
//! 3. Is it in a turn, and by how much has that outlasted the same task's previous one? This avoids
//!    a thread that has only just got stuck, and not one whose bodies give way at a steady pace.
//! 4. How many tasks does it have?
//!
//! So a free thread comes before any other.

use std::time::{Duration, Instant};

use super::worker::Workload;

const LONG_TURN: Duration = Duration::from_millis(1);
const FAR_LONGER: u32 = 10;

/// The thread on which a new body is likely to start soonest. There must be one.
pub(super) fn least_delayed<T>(
    threads: &[T],
    workload: impl Fn(&T) -> Workload,
    tasks: impl Fn(&T) -> usize,
    now: Instant,
) -> &T {
    let turn = |workload: Workload| workload.turn_began.map(|began| now.duration_since(began));
    let shortest = threads.iter().map(|thread| turn(workload(thread))).min().flatten();
    let too_long = LONG_TURN.max(FAR_LONGER * shortest.unwrap_or_default());
    let answers = |&thread: &&T| {
        let workload = workload(thread);
        let overrun = turn(workload).map(|turn| turn.saturating_sub(workload.previous_turn));
        (turn(workload) > Some(too_long), workload.unstarted, overrun, tasks(thread))
    };
    threads.iter().min_by_key(answers).expect("a runtime has a worker, so its pool has a thread")
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Microseconds in the present turn and in the previous one; unstarted tasks; all tasks.
    type Thread = (Option<u64>, u64, usize, usize);

    #[track_caller]
    fn assert_prefers(better: Thread, worse: Thread) {
        let now = Instant::now() + Duration::from_secs(60);
        let workload = |&(turn, previous, unstarted, _): &Thread| Workload {
            turn_began: turn.map(|turn| now - Duration::from_micros(turn)),
            previous_turn: Duration::from_micros(previous),
            unstarted,
            is_stopping: false,
        };
        for threads in [[better, worse], [worse, better]] {
            assert_eq!(*least_delayed(&threads, workload, |thread| thread.3, now), better);
        }
    }

    #[test]
    fn a_free_thread_comes_first_however_many_bodies_wait_on_it() {
        assert_prefers((None, 0, 0, 1000), (Some(1), 1000, 0, 1));
        assert_prefers((None, 0, 0, 1000), (None, 0, 1, 1));
        assert_prefers((None, 0, 0, 1), (None, 0, 0, 2));
    }

    #[test]
    fn a_stuck_thread_comes_last_however_long_the_others_queue() {
        assert_prefers((None, 0, 1000, 1000), (Some(2_000), 0, 0, 1));
        assert_prefers((Some(2_000), 0, 1000, 1000), (Some(5_000_000), 0, 0, 1));
        assert_prefers((Some(50), 0, 0, 1000), (Some(200), 5, 0, 1));
    }

    #[test]
    fn threads_that_are_all_busy_share_new_bodies_evenly() {
        assert_prefers((Some(900), 1_000, 0, 1), (Some(100), 1_000, 0, 2));
        assert_prefers((Some(500), 0, 1, 2), (Some(20), 0, 2, 3));
        assert_prefers((Some(900_000), 0, 1, 2), (Some(300_000), 0, 2, 3));
    }
}
