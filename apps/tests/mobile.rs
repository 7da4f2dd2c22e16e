//! The `mobile` example.

#[path = "../../tests/support/binary.rs"]
mod binary;

use std::process::Stdio;

use binary::{example, lines_of};

#[test]
fn mobile_code_takes_its_own_bindings_and_leaves_the_hosts() {
    assert_eq!(
        lines_of("mobile"),
        [
            "shopper from alpha on alpha: wants 7, buys 4",
            "alpha: 1 in stock, WANTED bound: false",
            "shopper from beta on beta: wants 10, buys 4",
            "beta: 5 in stock, WANTED bound: false",
            "shopper from alpha on beta: wants 3, buys 3",
            "beta: 2 in stock, WANTED bound: false",
            "shopper from beta on alpha: wants 6, buys 1",
            "alpha: 0 in stock, WANTED bound: false",
            "shopper from alpha is back on alpha, 0 short",
            "alpha: 0 in stock, WANTED bound: false",
            "shopper from beta is back on beta, 5 short",
            "beta: 2 in stock, WANTED bound: false",
        ]
    );
}

#[test]
fn each_host_is_a_process_and_the_shoppers_reach_it_as_bytes() {
    let mut command = example("mobile");
    let network = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let network_id = network.id().to_string();
    let report = String::from_utf8(network.wait_with_output().unwrap().stderr).unwrap();

    let moves: Vec<_> =
        report.lines().map(|line| line.split_once(" bytes go to ").unwrap()).collect();
    let hosts: Vec<_> = moves.iter().map(|(_, to)| to.split_once(", process ").unwrap()).collect();
    let [beta @ ("beta", beta_id), alpha @ ("alpha", alpha_id), ..] = hosts[..] else {
        panic!("{report}")
    };
    assert_eq!(hosts, [beta, alpha, alpha, beta]);
    assert!(alpha_id != beta_id && alpha_id != network_id && beta_id != network_id);

    // A shopper's log grows on its way.
    let sizes: Vec<usize> = moves.iter().map(|(size, _)| size.parse().unwrap()).collect();
    assert!(sizes[0] < sizes[2] && sizes[1] < sizes[3], "{report}");
}
