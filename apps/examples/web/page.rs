//! A page, and its HTML.

use std::fmt::Display;
use std::sync::atomic::{AtomicU64, Ordering};

use axum::http::{StatusCode, header};
use axum::response::{Html, IntoResponse, Response};
use html_escape::encode_quoted_attribute as escape;

const HEAD: &str = r#"<!doctype html>
<meta name="viewport" content="width=device-width">
<title>Tickets</title>
<style>
  body { font: 1.1rem/1.5 sans-serif; max-width: 30rem; margin: 2rem auto; padding: 0 1rem }
  p { overflow-wrap: anywhere }
  input, button { font: inherit; padding: 0.3rem 0.6rem }
  footer { margin-top: 2rem; border-top: 1px solid #ccc; color: #666; font-size: 0.85rem }
</style>
"#;

const LINKS: &str = r#"<a href="/">English</a> <a href="/?lang=fr">Français</a>"#;

pub const MAX_ANSWER_CHARS: usize = 200;

/// Counts the pages that this process has served.
static REQUESTS: AtomicU64 = AtomicU64::new(1);

/// Every string is plain text.
pub struct Page {
    pub status: StatusCode,
    pub paragraphs: Vec<String>,
    pub form: Option<Form>,
}

pub struct Form {
    pub question: String,
    pub token: String,
}

impl Page {
    pub fn refusal(status: StatusCode, why: &str) -> Self {
        Self { status, paragraphs: vec![why.to_owned()], form: None }
    }

    /// The cause goes to the operator, and not to the visitor.
    pub fn fault(cause: impl Display) -> Self {
        eprintln!("error: {cause}");
        Self::refusal(StatusCode::INTERNAL_SERVER_ERROR, "Something went wrong. Please try again.")
    }
}

impl IntoResponse for Page {
    fn into_response(self) -> Response {
        let mut html = HEAD.to_owned();
        html.extend(self.paragraphs.iter().map(|text| format!("<p>{}</p>\n", escape(text))));
        if let Some(Form { question, token }) = self.form {
            let question = escape(&question);
            html += &format!(
                "<p>{question}</p>\n<form action=\"/resume/{token}\"><input name=\"answer\" \
                 aria-label=\"{question}\" maxlength=\"{MAX_ANSWER_CHARS}\" autofocus> \
                 <button>OK</button></form>\n"
            );
        }
        let number = REQUESTS.fetch_add(1, Ordering::Relaxed);
        html += &format!("<footer>\n<p>request {number}</p>\n{LINKS}\n</footer>\n");
        (self.status, [(header::REFERRER_POLICY, "no-referrer")], Html(html)).into_response()
    }
}
