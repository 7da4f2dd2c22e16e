//! The `web` example: its own script, and its server on loopback.

#[path = "../../../tests/support/binary.rs"]
mod binary;
#[path = "../../examples/web/browser.rs"]
mod browser;

mod restarts;
mod site;

use std::collections::HashSet;
use std::io::Write;
use std::net::TcpStream;

use crate::binary::{example, lines_of};
use crate::browser::Page;
use crate::site::Site;

const UNKNOWN: &str = "This form is unknown or has expired. Please start again.";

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
            "first: 200 Booked for Ada: 2 x 12 = 24 EUR. | Booking number 1. | request 5",
            "first clicks twice: 200 Booked for Ada: 2 x 12 = 24 EUR. | Booking number 1. | request 6",
            "second: 422 Revenez et choisissez de 1 à 9. | request 7",
            "second goes back: 200 Réservé pour &lt;Zoé&gt;: 3 x 12 = 36 EUR. | Réservation numéro 2. | request 8",
            "first goes back: 200 Booked for Ada: 5 x 12 = 60 EUR. | Booking number 3. | request 9",
            &format!("a stranger: 404 {UNKNOWN} | request 10"),
        ]
    );
}

#[test]
fn an_unknown_argument_gets_the_usage() {
    for arguments in [&["--help"][..], &["--port"], &["--port", "http"], &["--database"]] {
        let output = example("web").args(arguments).output().unwrap();
        assert!(!output.status.success());
        assert!(String::from_utf8_lossy(&output.stderr).contains("usage: web [--serve]"));
    }
}

#[test]
fn interleaved_clients_keep_their_languages_and_write_to_the_current_request() {
    let site = Site::start();
    let (french, english) = (site.get("/?lang=fr"), site.get("/"));
    let english = answer(&english, "A", &["Hello, A.", "How many tickets?", "request 3"]);
    let french = answer(&french, "B", &["Bonjour, B.", "Combien de billets ?", "request 4"]);
    answer(&english, "1", &["Booked for A: 1 x 12 = 12 EUR.", "Booking number 1.", "request 5"]);
    let last = answer(
        &french,
        "9",
        &["Réservé pour B: 9 x 12 = 108 EUR.", "Réservation numéro 2.", "request 6"],
    );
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
    answer(&a, "1", &["Réservé pour A: 1 x 12 = 12 EUR.", "Réservation numéro 1.", "request 3"]);
    let b = answer(&start, "B", &["Bonjour, B.", "Combien de billets ?", "request 4"]);
    assert_eq!(b.html.matches("<form").count(), 1);
    answer(&a, "2", &["Réservé pour A: 2 x 12 = 24 EUR.", "Réservation numéro 2.", "request 5"]);
    answer(&b, "3", &["Réservé pour B: 3 x 12 = 36 EUR.", "Réservation numéro 3.", "request 6"]);
    answer(&b, "4", &["Réservé pour B: 4 x 12 = 48 EUR.", "Réservation numéro 4.", "request 7"]);
}

#[test]
fn a_bad_answer_gets_advice_and_can_be_corrected() {
    let site = Site::start();
    let start = site.get("/");
    assert_eq!(answer(&start, " ", &["Go back and give a name.", "request 2"]).status, 422);
    let tickets = start.submit("A").unwrap();
    for bad in ["", "0", "10", "-1", "two", "99999999999999999999"] {
        let page = tickets.submit(bad).unwrap();
        assert_eq!((page.status, page.paragraphs()[0]), (422, "Go back and pick 1 to 9."));
    }
    answer(&tickets, "2", &["Booked for A: 2 x 12 = 24 EUR.", "Booking number 1.", "request 10"]);
}

#[test]
fn user_text_is_escaped_on_every_page() {
    let site = Site::start();
    let greeting = site.get("/").submit(r#"<b class="x">&'é"#).unwrap();
    for page in [greeting.submit("1").unwrap(), greeting] {
        assert!(page.html.contains("&lt;b class=&quot;x&quot;&gt;&amp;&#x27;é"), "{}", page.html);
        assert!(!page.html.contains("<b "));
    }
}

#[test]
fn an_unknown_token_gets_a_clear_page() {
    let site = Site::start();
    let form = site.get("/");
    let action = form.form_action().unwrap();
    for wrong in ["/resume/%3Cb%3E", &action[..action.len() - 1], &format!("{action}0")] {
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
fn a_visitors_text_stays_text_in_the_database() {
    let (site, name) = (Site::start(), "'); DROP TABLE bookings; -- \0 %41 {token}");
    assert_eq!(site.get("/").submit(name).unwrap().submit("1").unwrap().status, 200);
    assert_eq!(site.bookings(), [(name.to_owned(), 1)]);
}

#[test]
fn a_missing_or_overlong_answer_is_refused_and_the_form_still_works() {
    let site = Site::start();
    let form = site.get("/");
    for query in ["", "?", "?answers=A", "?answer=A&answer=B"] {
        let page = site.get(&format!("{}{query}", form.form_action().unwrap()));
        assert_eq!((page.status, page.paragraphs()[0]), (400, "The answer is missing."), "{query}");
    }
    let status = |length| form.submit(&"é".repeat(length)).unwrap().status;
    assert_eq!([status(201), status(5_000), status(200)], [422, 422, 200]);
}

#[test]
fn a_malformed_or_oversized_request_is_refused_and_the_server_goes_on() {
    let site = Site::start();
    let status = |request: &str| Page::request(site.address, request.as_bytes()).unwrap().status;
    assert_eq!(status("nonsense\r\n\r\n"), 400);
    assert_eq!(status("GET / HTTP/1.0\r\nno colon\r\n\r\n"), 400);
    assert_eq!(status("DELETE / HTTP/1.0\r\n\r\n"), 405);
    assert_eq!(status(&format!("GET /{} HTTP/1.0\r\n\r\n", "x".repeat(70_000))), 414);
    assert_eq!(site.get("/").status, 200);
}

#[test]
fn a_stalled_client_holds_up_nobody_else() {
    let site = Site::start();
    let mut stalled = TcpStream::connect(site.address).unwrap();
    stalled.write_all(b"GET / HT").unwrap();
    assert_eq!(site.get("/").paragraphs(), ["What is your name?", "request 1"]);
}
