//! Turns each request into the start or the resumption of a visit.

use std::sync::Arc;

use axum::Router;
use axum::extract::rejection::QueryRejection;
use axum::extract::{Path, Query, State};
use axum::http::StatusCode;
use axum::routing::get;
use delimited::durable::{Error, Outcome, Saved};
use delimited::{dlet_mut, dlet_ref};
use serde::Deserialize;

use crate::booking::{BOOKING, Failure, Language, OUTPUT, STORE};
use crate::page::{Form, MAX_ANSWER_CHARS, Page};
use crate::store::Store;

pub fn routes(store: Store) -> Router {
    Router::new()
        .route("/", get(start))
        .route("/resume/{token}", get(resume))
        .fallback(async || Page::refusal(StatusCode::NOT_FOUND, "There is no such page."))
        .with_state(Arc::new(store))
}

#[derive(Deserialize)]
struct Start {
    lang: Option<String>,
}

async fn start(store: State<Arc<Store>>, Query(Start { lang }): Query<Start>) -> Page {
    let language = if lang.as_deref() == Some("fr") { Language::French } else { Language::English };
    on_a_worker(move || {
        let id = new_token()?;
        take_turn(&store, || BOOKING.start(&id, &language))
    })
    .await
}

#[derive(Deserialize)]
struct Resume {
    answer: String,
}

async fn resume(
    store: State<Arc<Store>>,
    Path(token): Path<String>,
    query: Result<Query<Resume>, QueryRejection>,
) -> Page {
    let Ok(Query(Resume { answer })) = query else {
        return Page::refusal(StatusCode::BAD_REQUEST, "The answer is missing.");
    };
    if answer.chars().count() > MAX_ANSWER_CHARS {
        return Page::refusal(
            StatusCode::UNPROCESSABLE_ENTITY,
            "Go back and give a shorter answer.",
        );
    }
    on_a_worker(move || {
        let bytes = store.load_visit(&token).map_err(Page::fault)?.ok_or_else(expired)?;
        take_turn(&store, || BOOKING.resume(&Saved::from_bytes(&bytes)?, answer.trim()))
    })
    .await
}

/// A visit is only bytes between requests, so any thread can serve it. This one may block on
/// SQLite.
async fn on_a_worker(work: impl FnOnce() -> Result<Page, Page> + Send + 'static) -> Page {
    match tokio::task::spawn_blocking(work).await {
        Ok(Ok(page) | Err(page)) => page,
        Err(panic) => Page::fault(panic),
    }
}

type Turn = Result<Outcome<Result<(), Failure>>, Error>;

/// Runs a visit up to its next question, and stores it under a new token. The old token still
/// works, which is the back button.
fn take_turn(store: &Store, turn: impl FnOnce() -> Turn) -> Result<Page, Page> {
    let mut paragraphs = Vec::new();
    let form = match dlet_ref(STORE, store, || dlet_mut(OUTPUT, &mut paragraphs, turn)) {
        Ok(Outcome::Waiting(visit)) => {
            let token = new_token()?;
            store.save_visit(&token, &visit.to_bytes()).map_err(Page::fault)?;
            Some(Form { question: visit.question().map_err(Page::fault)?, token })
        }
        Ok(Outcome::Done(Ok(()))) => None,
        Ok(Outcome::Done(Err(Failure::BadAnswer(advice)))) => {
            return Err(Page::refusal(StatusCode::UNPROCESSABLE_ENTITY, advice));
        }
        Ok(Outcome::Done(Err(Failure::Database(cause)))) => return Err(Page::fault(cause)),
        Err(error @ (Error::Changed { .. } | Error::Damaged { .. })) => {
            eprintln!("cannot resume a visit: {error}");
            return Err(expired());
        }
        Err(error) => return Err(Page::fault(error)),
    };
    Ok(Page { status: StatusCode::OK, paragraphs, form })
}

fn expired() -> Page {
    Page::refusal(StatusCode::NOT_FOUND, "This form is unknown or has expired. Please start again.")
}

/// 128 bits from the operating system, in hexadecimal.
fn new_token() -> Result<String, Page> {
    let mut bytes = [0; 16];
    getrandom::fill(&mut bytes).map_err(Page::fault)?;
    Ok(format!("{:032x}", u128::from_be_bytes(bytes)))
}
