//! The `agent` example: its own story, and its claims, with several processes on one SQLite file.

#[path = "../../tests/support/binary.rs"]
mod binary;
#[path = "../examples/agent/http.rs"]
mod http;
#[path = "../examples/agent/server.rs"]
mod server;
#[path = "../examples/agent/shop.rs"]
mod shop;

use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{fs, io, process};

use serde_json::{Value, json};
use tokio::task::JoinHandle;
use tokio::time::{sleep, timeout};

use binary::{example, lines_of};
use http::{Client, Response};
use server::Server;
use shop::{Books, Replies, Shop};

/// Turns a hang into a failure.
const PATIENCE: Duration = Duration::from_secs(120);

/// A shop and a database, for any number of servers.
struct Site {
    shop: Shop,
    folder: PathBuf,
}

impl Site {
    async fn new(name: &str) -> Self {
        let name = format!("agent-{}-{name}", process::id());
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
        _ = fs::remove_dir_all(&folder);
        fs::create_dir_all(&folder).unwrap();
        Self { shop: Shop::open().await.unwrap(), folder }
    }

    fn server(&self) -> Server {
        Server::start(example("agent"), &self.folder.join("agent.sqlite"), self.shop.address)
            .unwrap()
    }

    async fn after_calls(&self, calls: usize) -> Books {
        timeout(PATIENCE, self.shop.after_calls(calls)).await.unwrap()
    }

    /// Checks that the shop has had just so many calls, and has paid these amounts.
    async fn assert_paid(&self, calls: usize, euros: &[f64]) {
        let books = self.after_calls(calls).await;
        let paid = books.paid.iter().map(|(_, refund)| refund["euros"].as_f64().unwrap());
        assert_eq!((books.calls, &*Vec::from_iter(paid)), (calls, euros));
    }
}

impl Drop for Site {
    fn drop(&mut self) {
        _ = fs::remove_dir_all(&self.folder);
    }
}

async fn complain(server: &Server, run: u32) {
    let (status, state) =
        server.client.put(&format!("/runs/{run}"), &json!("teapot")).await.unwrap();
    assert_eq!((status, &state["question"]), (200, &json!("approve")));
}

/// Sends an answer in the background.
fn send(server: &Server, run: u32, turn: u32, answer: Value) -> JoinHandle<io::Result<Response>> {
    let client = server.client;
    tokio::spawn(async move { client.put(&format!("/runs/{run}/answers/{turn}"), &answer).await })
}

fn approve(server: &Server, run: u32, euros: u32) -> JoinHandle<io::Result<Response>> {
    send(server, run, 0, json!({ "by": "Ada", "euros": euros }))
}

async fn response(request: JoinHandle<io::Result<Response>>) -> Response {
    timeout(PATIENCE, request).await.unwrap().unwrap().unwrap()
}

fn refunded(turn: u32) -> Response {
    (200, json!({ "turn": turn, "question": "reply", "about": { "receipt": 1 } }))
}

/// The state of run 1, once it has left turn 0.
async fn next_state(client: Client) -> Response {
    let poll = async {
        loop {
            match client.get("/runs/1").await.unwrap() {
                (_, state) if state["turn"] == 0 => sleep(Duration::from_millis(5)).await,
                moved_on => return moved_on,
            }
        }
    };
    timeout(PATIENCE, poll).await.unwrap()
}

#[test]
fn with_no_arguments_it_plays_two_approvers_and_a_kill() {
    let expected = r#"a customer complains: 200 {"about":{"euros":60.0,"number":2},"question":"approve","turn":0}
Ada slips: 422 {"error":"the answer to `approve` has the wrong type (missing field `by`): resume with another"}
Ada approves, and the shop pays {"euros":52.0,"order":2}
Bob approves on the other server: 409 {"error":"turn 0 is not open"}
the first server is killed before it has stored anything
Ada tries the other: 200 {"about":{"receipt":1},"question":"reply","turn":1}
the shop had 2 calls, and paid 1 refund
  [0,"argument","","My teapot leaks."]
  [0,"step","key","4081e5dea683548a1bd2c7b5a0071821"]
  [0,"step","search",{"Ok":{"euros":60.0,"number":2}}]
  [0,"question","approve",{"euros":60.0,"number":2}]
  [1,"answer","",{"by":"Ada","euros":52.0}]
  [1,"step","key","f25dfc25ab6c2fe38fe216c5c111677a"]
  [1,"step","refund",{"Ok":1}]
  [1,"question","reply",{"receipt":1}]
Ada replies: 200 {"result":"Sorry! 52 EUR are on their way, with receipt 1."}"#;
    assert_eq!(lines_of("agent"), Vec::from_iter(expected.lines()));
}

#[test]
fn an_unknown_argument_gets_the_usage() {
    for arguments in [&["--help"][..], &["--serve", "--port"], &["--serve", "--port", "http"]] {
        let output = example("agent").args(arguments).output().unwrap();
        assert!(!output.status.success());
        assert!(String::from_utf8_lossy(&output.stderr).contains("usage: agent [--serve"));
    }
}

#[tokio::test]
async fn of_two_approvers_in_two_processes_only_one_runs_any_effect() {
    let site = Site::new("race").await;
    let (servers, mut winners) = ([site.server(), site.server()], Vec::new());
    for run in 0..20 {
        complain(&servers[run as usize % 2], run).await;
        let (low, high) = (approve(&servers[0], run, 10), approve(&servers[1], run, 20));
        winners.push(match (response(low).await.0, response(high).await.0) {
            (200, 409) => 10.0,
            (409, 200) => 20.0,
            statuses => panic!("{statuses:?}"),
        });
    }
    site.assert_paid(20, &winners).await;
}

#[tokio::test]
async fn a_claim_outlives_its_process_and_a_restart_finishes_the_turn() {
    let site = Site::new("restart").await;
    let (doomed, other) = (site.server(), site.server());
    complain(&doomed, 1).await;
    site.shop.set_replies(Replies::Held);
    let cut_off = approve(&doomed, 1, 52);
    site.after_calls(1).await;
    drop(doomed);
    cut_off.await.unwrap().unwrap_err();
    assert_eq!(response(approve(&other, 1, 60)).await.0, 409);

    // The retry is killed too.
    let restarted = site.server();
    site.after_calls(2).await;
    drop(restarted);

    site.shop.set_replies(Replies::Sent);
    let _restarted = site.server();
    assert_eq!(next_state(other.client).await, refunded(1));
    site.assert_paid(3, &[52.0]).await;
}

#[tokio::test]
async fn one_answer_that_runs_in_two_processes_at_once_pays_once_and_moves_one_turn() {
    let site = Site::new("twice").await;
    let servers = [site.server(), site.server()];
    complain(&servers[0], 1).await;
    site.shop.set_replies(Replies::Held);
    let clicks = servers.each_ref().map(|server| approve(server, 1, 52));
    site.after_calls(2).await;
    site.shop.set_replies(Replies::Sent);
    for click in clicks {
        assert_eq!(response(click).await, refunded(1));
    }
    assert_eq!(response(approve(&servers[0], 1, 52)).await.0, 409);
    site.assert_paid(2, &[52.0]).await;
}

#[tokio::test]
async fn a_turn_is_finished_although_its_client_hangs_up() {
    let site = Site::new("hang-up").await;
    let server = site.server();
    complain(&server, 1).await;
    site.shop.set_replies(Replies::Held);
    let request = approve(&server, 1, 52);
    site.after_calls(1).await;
    request.abort();
    request.await.unwrap_err();
    complain(&server, 2).await;
    site.shop.set_replies(Replies::Sent);
    assert_eq!(next_state(server.client).await, refunded(1));
}

#[tokio::test]
async fn a_refund_whose_reply_is_lost_is_tried_in_a_later_turn_and_paid_once() {
    let site = Site::new("lost").await;
    let server = site.server();
    complain(&server, 1).await;
    site.shop.set_replies(Replies::Lost);
    assert_eq!(response(approve(&server, 1, 52)).await.1["question"], "try again");
    site.shop.set_replies(Replies::Sent);
    assert_eq!(response(send(&server, 1, 1, json!(null))).await, refunded(2));
    site.assert_paid(2, &[52.0]).await;
}

#[tokio::test]
async fn a_bad_request_claims_nothing_and_a_finished_run_takes_no_answer() {
    let site = Site::new("bad").await;
    let server = site.server();
    complain(&server, 1).await;
    assert_eq!(server.client.send("PUT", "/runs/1/answers/0", "{").await.unwrap().0, 400);
    assert_eq!(response(send(&server, 1, 0, json!("yes"))).await.0, 422);
    assert_eq!(response(send(&server, 1, 1, json!({ "by": "Bob" }))).await.0, 409);
    assert_eq!(response(approve(&server, 2, 52)).await.0, 404);
    assert_eq!(server.client.get("/runs/2/log").await.unwrap().0, 404);

    let refusal = response(send(&server, 1, 0, json!({ "by": "Bob" }))).await;
    assert_eq!(refusal, (200, json!({ "result": "Bob refused a refund." })));
    for turn in 0..2 {
        assert_eq!(
            response(send(&server, 1, turn, json!({ "by": "Ada", "euros": 1 }))).await.0,
            409
        );
    }
    assert_eq!(server.client.put("/runs/1", &json!("kettle")).await.unwrap(), refusal);
    site.assert_paid(0, &[]).await;
}
