//! The examples of conditions, effects, threads and tasks.

use crate::binary::lines_of;

#[test]
fn conditions_shows_each_policy() {
    let mut lines = lines_of("conditions");
    let last = lines.pop().unwrap();
    assert!(last.starts_with("no handler: unhandled condition `conditions::NotANumber`"), "{last}");
    assert_eq!(
        lines,
        [
            r#"  line 2: counting "twenty" as 0"#,
            r#"  line 4: counting "lots" as 0"#,
            "resume: total 301",
            r#"  line 4: counting "lots" as 0"#,
            "pass on: total 321",
            r#"abort: stopped at "twenty", with LINE = 2"#,
            r#"handle: stopped at "twenty", with LINE = 0"#,
            "raise: the total overflowed",
        ]
    );
}

#[test]
fn async_context_logs_each_line_under_its_own_request() {
    let mut expected = vec![
        "[request 0] all done".to_owned(),
        "[request 3] queried users for /audit".to_owned(),
        "[request 3] queried orders for /audit".to_owned(),
    ];
    for (id, path) in [(1, "/home"), (2, "/cart")] {
        let steps = ["started", "queried users for", "queried orders for", "rendered", "finished"];
        expected.extend(steps.map(|step| format!("[request {id}] {step} {path}")));
        expected.push(format!("[request 0] swept the cache after {path}"));
    }
    let mut lines = lines_of("async_context");
    lines.sort();
    expected.sort();
    assert_eq!(lines, expected);
}

#[test]
fn effects_runs_state_a_scheduler_and_differentiation() {
    assert_eq!(
        lines_of("effects"),
        [
            "27 reaches 1 in 111 steps",
            "ping 1",
            "pong 1",
            "ping 2",
            "pong 2",
            "primes: [2, 3, 5, 7, 11, 13, 17, 19, 23, 29]",
            "11 tasks were still blocked",
            "the relay ended after 100000 forks",
            "x^3 + xy at (2, 5) is 18, with gradient [17.0, 2.0]",
        ]
    );
}
