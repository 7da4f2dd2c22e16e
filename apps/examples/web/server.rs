//! Turns each request into the start or the resumption of a visit.

use std::collections::VecDeque;

use delimited::condition::{handle, raise};
use delimited::{dlet, dlet_mut};
use tiny_http::{Header, Response, Server};

use crate::booking::{Language, book_tickets};
use crate::encoding::parameter;
use crate::visit::{BadAnswer, FORM_ACTION, OUTPUT, Progress, Rest, Visit, say};

/// How many pages can still be answered. One more expires the oldest.
const MAX_TOKENS: usize = 256;

const HEAD: &str = "<!doctype html>\n<title>Tickets</title>\n";
const LINKS: &str = "<a href=\"/\">English</a> <a href=\"/?lang=fr\">Français</a>\n";

/// Raised with the status and the text of an error page.
struct Refusal(u16, &'static str);

/// Answers requests until the server is unblocked. A continuation stays on its thread, so one
/// thread runs all the visits.
pub fn serve(http: &Server) {
    let mut site = Site { waiting: VecDeque::new() };
    for (request, number) in http.incoming_requests().zip(1_u64..) {
        let mut page = HEAD.to_owned();
        let status = dlet_mut(OUTPUT, &mut page, || {
            let status = site.respond(request.url());
            say(&format!("request {number}"));
            status
        });
        let response = Response::from_string(page + LINKS)
            .with_status_code(status)
            .with_header(header("Content-Type", "text/html; charset=utf-8"))
            .with_header(header("Referrer-Policy", "no-referrer"));
        if let Err(error) = request.respond(response) {
            eprintln!("cannot answer request {number}: {error}");
        }
    }
}

fn header(name: &str, value: &str) -> Header {
    Header::from_bytes(name, value).expect("the header is ASCII")
}

struct Site {
    /// Suspended visits by token, oldest first.
    waiting: VecDeque<(String, Rest)>,
}

impl Site {
    /// Writes the page for `url`, and returns its status.
    fn respond(&mut self, url: &str) -> u16 {
        let refuse = |Refusal(status, why)| {
            say(why);
            status
        };
        let advance = || {
            self.advance(url);
            200
        };
        handle(|| handle(advance, |BadAnswer(why)| refuse(Refusal(422, why))), refuse)
    }

    fn advance(&mut self, url: &str) {
        let token = new_token();
        let progress = dlet(FORM_ACTION, format!("/resume/{token}"), || self.route(url));
        if let Progress::Waiting(rest) = progress {
            if self.waiting.len() == MAX_TOKENS {
                self.waiting.pop_front();
            }
            self.waiting.push_back((token, rest));
        }
    }

    fn route(&self, url: &str) -> Progress {
        let (path, query) = url.split_once('?').unwrap_or((url, ""));
        if path == "/" {
            let is_french = parameter(query, "lang").is_some_and(|code| code == "fr");
            let language = if is_french { Language::French } else { Language::English };
            return Visit::start(move |visit| book_tickets(visit, language));
        }
        let Some(token) = path.strip_prefix("/resume/") else {
            raise(Refusal(404, "There is no such page."))
        };
        let Some((_, rest)) = self.waiting.iter().find(|(known, _)| known == token) else {
            raise(Refusal(404, "This form is unknown or has expired. Please start again."))
        };
        let Some(answer) = parameter(query, "answer") else {
            raise(Refusal(400, "The answer is missing or badly encoded."))
        };
        rest.resume(answer.trim().to_owned())
    }
}

/// 128 bits from the operating system, in hexadecimal.
fn new_token() -> String {
    let mut bytes = [0; 16];
    if getrandom::fill(&mut bytes).is_err() {
        raise(Refusal(503, "The server has no source of random numbers."));
    }
    format!("{:032x}", u128::from_be_bytes(bytes))
}
