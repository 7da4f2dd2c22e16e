//! The `server` example: its own script, and its server on loopback.

#[path = "../../../tests/support/binary.rs"]
mod binary;
#[path = "../../examples/server/client.rs"]
mod client;
#[path = "../../examples/server/listing.rs"]
mod listing;
#[path = "../../examples/server/upload.rs"]
mod upload;

mod uploads;

use std::collections::HashSet;
use std::io::{BufRead, BufReader, Lines};
use std::net::SocketAddr;
use std::process::{Child, Stdio};
use std::sync::{Barrier, mpsc};
use std::thread;
use std::time::Duration;

use ureq::BodyReader;

use binary::{example, lines_of};
use client::Client;

const ENDLESS: &str = "/export/1000000000000";

struct Server {
    process: Child,
    address: SocketAddr,
    client: Client,
    operator: Client,
    log: mpsc::Receiver<String>,
}

impl Server {
    fn start() -> Self {
        let mut command = example("server");
        command.arg("--serve").env("TOKIO_WORKER_THREADS", "2").env("RUST_BACKTRACE", "0");
        let mut process = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut banner = BufReader::new(process.stdout.take().unwrap()).lines();
        let [address, private] = [(); 2].map(|()| -> SocketAddr {
            banner.next().unwrap().unwrap().split('/').nth(2).unwrap().parse().unwrap()
        });
        assert!(address.ip().is_loopback() && private.ip().is_loopback());

        let (errors, (sender, log)) = (process.stderr.take().unwrap(), mpsc::channel());
        thread::spawn(move || {
            BufReader::new(errors)
                .lines()
                .map_while(Result::ok)
                .try_for_each(|line| sender.send(line))
        });
        Self { process, address, client: Client::new(address), operator: Client::new(private), log }
    }

    fn lines(&self, path: &str) -> Lines<BufReader<BodyReader<'static>>> {
        BufReader::new(self.client.get(path).unwrap().into_body().into_reader()).lines()
    }

    fn log(&self) -> impl Iterator<Item = String> {
        std::iter::repeat_with(|| self.log.recv_timeout(Duration::from_secs(60)).unwrap())
    }

    #[cfg(target_os = "linux")]
    fn peak_kib(&self) -> usize {
        let status =
            std::fs::read_to_string(format!("/proc/{}/status", self.process.id())).unwrap();
        let mut words = status.split_whitespace().skip_while(|&word| word != "VmHWM:");
        words.nth(1).unwrap().parse().unwrap()
    }

    /// How many exports are open, and how many rows all have written.
    fn status(&self) -> (u64, u64) {
        let text = self.client.text("/status").unwrap();
        let mut numbers = text.split([' ', '=', '\n']).filter_map(|word| word.parse().ok());
        numbers.next().zip(numbers.next()).unwrap()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.process.kill().and_then(|()| self.process.wait()).unwrap();
    }
}

/// Asks who it is, checks that every part of the server agrees, and returns the id.
fn whoami(client: &Client) -> String {
    let response = client.get("/whoami").unwrap();
    let id = response.headers()["x-request-id"].to_str().unwrap().to_owned();
    let text = response.into_body().read_to_string().unwrap();
    assert_eq!(text, format!("task={id} blocking={id} sync={id} handler={id}\n"));
    id
}

#[test]
fn the_script_shows_each_requests_id() {
    assert_eq!(
        lines_of("server")[2..],
        [
            "task=1 blocking=1 sync=1 handler=1",
            "number,checksum,request",
            "0,0000000000000000,2",
            "1,9e3779b97f4a7c15,2",
            &format!("hung up after 999,{:016x},3", 0x9e37_79b9_7f4a_7c15_u64.wrapping_mul(999)),
            "6 hello.txt",
            "0 docs/empty.txt",
            "entries=2 bytes=6",
            "the upload is truncated: incomplete deflate stream",
        ]
    );
}

#[test]
fn a_thousand_concurrent_requests_each_see_and_log_their_own_id() {
    const REQUESTS: usize = 1000;
    rlimit::increase_nofile_limit(4 * REQUESTS as u64).unwrap();
    let (server, start) = (Server::start(), Barrier::new(REQUESTS));
    let ids: HashSet<_> = thread::scope(|threads| {
        let ask = || (start.wait(), whoami(&server.client)).1;
        let clients = Vec::from_iter((0..REQUESTS).map(|_| threads.spawn(ask)));
        clients.into_iter().map(|client| client.join().unwrap()).collect()
    });
    assert_eq!(ids.len(), REQUESTS);

    let endings = [
        ": in the task code",
        ": in the blocking code",
        ":look_up: in the sync code",
        ": in the handler code",
        ": answered 200 OK",
    ];
    let lines_for =
        |id| endings.map(|end| format!(r#"[{id}] INFO request{{path="/whoami"}}{end}"#));
    let mut expected: HashSet<_> = ids.iter().flat_map(lines_for).collect();
    for line in server.log().take(expected.len()) {
        assert!(expected.remove(&line), "{line}");
    }
}

#[test]
fn a_client_that_disconnects_cancels_its_serializer_and_runs_its_cleanup() {
    let server = Server::start();
    let mut rows = server.lines(ENDLESS);
    assert!(rows.nth(5000).unwrap().unwrap().starts_with("4999,"));
    assert_eq!(server.status().0, 1);
    drop(rows);

    let log = Vec::from_iter(server.log().filter(|line| !line.contains("answered")).take(2));
    let start = format!(r#"[1] INFO request{{path="{ENDLESS}"}}"#);
    assert_eq!(log[0], format!("{start}:serialize: cursor closed"));
    assert_eq!(log[1], format!("{start}: export stopped: {}", delimited::Error::Cancelled));
    assert_eq!(server.status().0, 0);
}

#[test]
fn a_client_that_stops_reading_stops_its_serializer() {
    let server = Server::start();
    let mut rows = server.lines(ENDLESS);
    rows.next().unwrap().unwrap();
    let written = || {
        thread::sleep(Duration::from_millis(300));
        server.status().1
    };
    // The sockets' buffers fill first.
    let mut stalled = written();
    while std::mem::replace(&mut stalled, written()) != stalled {
        assert!(stalled < 2_000_000, "it has not stopped");
    }
    whoami(&server.client);
    let beyond = stalled as usize + 1000;
    assert!(rows.nth(beyond).unwrap().unwrap().starts_with(&format!("{beyond},")));
}

#[test]
#[cfg(target_os = "linux")]
fn a_large_body_takes_no_more_memory_than_a_small_one() {
    let server = Server::start();
    let peak_kib_after = |rows: usize| -> usize {
        assert_eq!(server.lines(&format!("/export/{rows}")).map(Result::unwrap).count(), rows + 1);
        server.peak_kib()
    };
    // The large one is 25 MiB.
    let (small, large) = (peak_kib_after(10_000), peak_kib_after(1_000_000));
    assert!(large < small + 4096, "{small} KiB, then {large}");
}

#[test]
fn a_panic_fails_one_request_only() {
    let server = Server::start();
    let mut bystanders = [(); 4].map(|()| server.lines("/export/20000"));
    assert_eq!(server.client.get("/panic").unwrap().status(), 500);
    for path in ["/panic/0", "/panic/5000"] {
        assert!(server.client.text(path).is_err(), "a body that is cut short must look it");
    }
    for (id, rows) in (1..).zip(&mut bystanders) {
        let own = rows.map(Result::unwrap).filter(|row| row.ends_with(&format!(",{id}")));
        assert_eq!(own.count(), 20_000);
    }
    whoami(&server.client);
    assert_eq!(server.status().0, 0);
}

#[test]
fn a_row_count_that_is_no_number_is_refused() {
    assert_eq!(Server::start().client.get("/export/many").unwrap().status(), 400);
}
