//! The `web` example: its own script, and its server on loopback.

#[path = "../../tests/support/binary.rs"]
mod binary;
#[path = "../examples/web/browser.rs"]
mod browser;

use std::collections::HashSet;
use std::io::{BufRead, BufReader, Write};
use std::net::{SocketAddr, TcpStream};
use std::process::{Child, Stdio};

use crate::binary::{example, lines_of};
use browser::Page;

const UNKNOWN: &str = "This form is unknown or has expired. Please start again.";
const MAX_TOKENS: usize = 256;

/// Kills the process, however the test ends.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

struct Site {
    address: SocketAddr,
    _server: Running,
}

impl Site {
    fn start() -> Self {
        let child = example("web").arg("--serve").stdout(Stdio::piped()).spawn();
        let (mut server, mut banner) = (Running(child.unwrap()), String::new());
        BufReader::new(server.0.stdout.as_mut().unwrap()).read_line(&mut banner).unwrap();
        let address: SocketAddr = banner.split('/').nth(2).unwrap().parse().unwrap();
        assert!(address.ip().is_loopback());
        Self { address, _server: server }
    }

    fn get(&self, url: &str) -> Page {
        Page::get(self.address, url).unwrap()
    }

    fn status_of(&self, request: impl AsRef<[u8]>) -> u16 {
        Page::request(self.address, request.as_ref()).unwrap().status
    }
}

/// Submits the form, checks all the text of the page that comes back, and returns that page.
#[track_caller]
fn answer(form: &Page, answer: &str, expected: &[&str]) -> Page {
    let page = form.submit(answer).unwrap();
    assert_eq!(page.paragraphs(), expected);
    page
}

#[test]
fn with_no_arguments_it_plays_two_visitors_and_exits() {
    let lines = lines_of("web");
    assert!(lines[0].starts_with("serving http://127.0.0.1:"));
    assert_eq!(
        lines[1..],
        [
            "first: 200 What is your name? | request 1",
            "second: 200 Quel est votre nom ? | request 2",
            "first: 200 Hello, Ada. | How many tickets? | request 3",
            "second: 200 Bonjour, &lt;Zoé&gt;. | Combien de billets ? | request 4",
            "first: 200 Booked for Ada: 2 x 12 = 24 EUR. | request 5",
            "second: 422 Revenez et choisissez de 1 à 9. | request 6",
            "second goes back: 200 Réservé pour &lt;Zoé&gt;: 3 x 12 = 36 EUR. | request 7",
            "first goes back: 200 Booked for Ada: 5 x 12 = 60 EUR. | request 8",
            &format!("a stranger: 404 {UNKNOWN} | request 9"),
        ]
    );
}

#[test]
fn an_unknown_argument_gets_the_usage() {
    let output = example("web").arg("--port").output().unwrap();
    assert!(!output.status.success());
    assert!(String::from_utf8_lossy(&output.stderr).contains("usage: web [--serve]"));
}

#[test]
fn interleaved_clients_keep_their_languages_and_write_to_the_current_request() {
    let site = Site::start();
    let (french, english) = (site.get("/?lang=fr"), site.get("/"));
    let english = answer(&english, "A", &["Hello, A.", "How many tickets?", "request 3"]);
    let french = answer(&french, "B", &["Bonjour, B.", "Combien de billets ?", "request 4"]);
    answer(&english, "1", &["Booked for A: 1 x 12 = 12 EUR.", "request 5"]);
    let last = answer(&french, "9", &["Réservé pour B: 9 x 12 = 108 EUR.", "request 6"]);
    assert_eq!(last.form_action(), None);
}

#[test]
fn the_language_of_a_later_request_does_not_change_a_visit() {
    let site = Site::start();
    let url = format!("{}?lang=fr&answer=A+B", site.get("/").form_action().unwrap());
    assert_eq!(site.get(&url).paragraphs()[0], "Hello, A B.");
}

#[test]
fn going_back_forks_the_visit_and_both_branches_go_on() {
    let site = Site::start();
    let start = site.get("/?lang=fr");
    let a = answer(&start, "A", &["Bonjour, A.", "Combien de billets ?", "request 2"]);
    answer(&a, "1", &["Réservé pour A: 1 x 12 = 12 EUR.", "request 3"]);
    let b = answer(&start, "B", &["Bonjour, B.", "Combien de billets ?", "request 4"]);
    assert_eq!(b.html.matches("<form").count(), 1);
    answer(&a, "2", &["Réservé pour A: 2 x 12 = 24 EUR.", "request 5"]);
    answer(&b, "3", &["Réservé pour B: 3 x 12 = 36 EUR.", "request 6"]);
    answer(&b, "4", &["Réservé pour B: 4 x 12 = 48 EUR.", "request 7"]);
}

#[test]
fn a_bad_answer_reaches_the_current_requests_handler_and_can_be_corrected() {
    let site = Site::start();
    let start = site.get("/");
    assert_eq!(answer(&start, " ", &["Go back and give a name.", "request 2"]).status, 422);
    let tickets = start.submit("A").unwrap();
    for bad in ["", "0", "10", "-1", "two", "99999999999999999999"] {
        let page = tickets.submit(bad).unwrap();
        assert_eq!((page.status, page.paragraphs()[0]), (422, "Go back and pick 1 to 9."));
    }
    answer(&tickets, "2", &["Booked for A: 2 x 12 = 24 EUR.", "request 10"]);
}

#[test]
fn user_text_is_escaped_on_every_page() {
    let site = Site::start();
    let greeting = site.get("/").submit(r#"<b class="x">&'é"#).unwrap();
    for page in [greeting.submit("1").unwrap(), greeting] {
        assert!(page.html.contains("&lt;b class=&quot;x&quot;&gt;&amp;&#39;é"), "{}", page.html);
        assert!(!page.html.contains("<b "));
    }
}

#[test]
fn an_unknown_token_gets_a_clear_page() {
    let site = Site::start();
    let form = site.get("/");
    let action = form.form_action().unwrap();
    for wrong in ["/resume/", "/resume/<b>", &action[..action.len() - 1], &format!("{action}0")] {
        let page = site.get(&format!("{wrong}?answer=A"));
        assert_eq!((page.status, page.paragraphs()[0]), (404, UNKNOWN));
        assert!(page.html.contains(r#"<a href="/">"#) && !page.html.contains("<b>"));
    }
    assert_eq!(site.get("/favicon.ico").paragraphs()[0], "There is no such page.");
}

#[test]
fn tokens_have_128_varying_bits_and_differ_between_runs() {
    let token = |site: &Site| {
        let page = site.get("/");
        u128::from_str_radix(&page.form_action().unwrap()["/resume/".len()..], 16).unwrap()
    };
    let sites = [Site::start(), Site::start()];
    let tokens: HashSet<_> = sites.iter().cycle().take(64).map(token).collect();
    assert_eq!(tokens.len(), 64);
    assert_eq!(tokens.iter().fold(0, |ones, token| ones | token), u128::MAX);
    assert_eq!(tokens.iter().fold(0, |zeros, token| zeros | !token), u128::MAX);
}

#[test]
fn the_oldest_token_expires_when_there_is_one_too_many() {
    let site = Site::start();
    let forms: Vec<_> = (0..MAX_TOKENS).map(|_| site.get("/")).collect();
    // A refused answer tells whether a token is known, without making another.
    let status = |index: usize| forms[index].submit("").unwrap().status;
    assert_eq!(status(0), 422);
    site.get("/");
    assert_eq!([status(0), status(1), status(MAX_TOKENS - 1)], [404, 422, 422]);
    site.get("/");
    assert_eq!([status(1), status(2)], [404, 422]);
}

#[test]
fn a_missing_or_badly_encoded_answer_is_refused_and_the_form_still_works() {
    let site = Site::start();
    let form = site.get("/");
    let queries = ["", "?", "?answers=A", "?answer=%", "?answer=%4", "?answer=%+1", "?answer=%FF"];
    for query in queries {
        let page = site.get(&format!("{}{query}", form.form_action().unwrap()));
        assert_eq!(page.status, 400, "{query}");
    }
    assert_eq!(form.submit("A").unwrap().paragraphs()[0], "Hello, A.");
}

#[test]
fn a_malformed_request_is_refused_and_the_server_goes_on() {
    let site = Site::start();
    for request in [
        "",
        "nonsense\r\n\r\n",
        "GET / HTTP/1.1\r\n",
        "GET / HTTP/2.0\r\n\r\n",
        "GET /é HTTP/1.1\r\n\r\n",
        "GET / HTTP/1.1\r\nno colon\r\n\r\n",
    ] {
        assert_eq!(site.status_of(request), 400, "{request:?}");
    }
    assert_eq!(site.status_of("DELETE / HTTP/1.1\r\n\r\n"), 501);
    assert_eq!(site.get("/").status, 200);
}

#[test]
fn an_oversized_request_is_refused_and_the_server_goes_on() {
    let site = Site::start();
    let padded = |bytes| format!("GET / HTTP/1.1\r\nPadding: {}\r\n\r\n", "x".repeat(bytes));
    let room = (8 << 10) - padded(0).len();
    assert_eq!([site.status_of(padded(room)), site.status_of(padded(room + 1))], [200, 431]);
    assert_eq!(site.get("/").submit(&"x".repeat(10_000)).unwrap().status, 431);
    for header in [&format!("content-LENGTH: {}", u64::MAX), "Transfer-Encoding: chunked"] {
        assert_eq!(site.status_of(format!("GET / HTTP/1.1\r\n{header}\r\n\r\n")), 413);
    }
    assert_eq!(site.get("/").status, 200);
}

#[test]
fn a_stalled_client_holds_up_nobody_else() {
    let site = Site::start();
    let mut stalled = TcpStream::connect(site.address).unwrap();
    stalled.write_all(b"GET / HT").unwrap();
    assert_eq!(site.get("/").paragraphs(), ["What is your name?", "request 1"]);
}
