//! The JSON routes.
//!
//! | route | does |
//! | --- | --- |
//! | `PUT /runs/{id}` | starts a run, with a complaint |
//! | `GET /runs/{id}` | shows its turn and question, or its result |
//! | `PUT /runs/{id}/answers/{turn}` | answers that turn's question |
//! | `GET /runs/{id}/log` | lists what it had logged at its latest question |

use std::error::Error;

use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use axum::routing::{get, put};
use axum::{Json, Router};
use delimited::durable::{self, Entry, Outcome, Saved};
use delimited::{dlet, task};
use serde_json::{Value, json};

use crate::http::Client;
use crate::refunds::{REFUNDS, SHOP};
use crate::store::{Run, Store};

#[derive(Clone)]
pub struct App {
    pub store: Store,
    pub shop: Client,
}

pub fn routes(app: App) -> Router {
    Router::new()
        .route("/runs/{id}", get(show).put(start))
        .route("/runs/{id}/answers/{turn}", put(answer))
        .route("/runs/{id}/log", get(log))
        .with_state(app)
}

type Reply = Result<Json<Value>, Failure>;

/// The first turn only searches, so it needs no claim.
async fn start(app: State<App>, Path(id): Path<String>, Json(complaint): Json<String>) -> Reply {
    if app.store.load(id.clone()).await?.is_none() {
        let (id, shop) = (id.clone(), app.shop);
        let turn = task::spawn_sync(move || dlet(SHOP, shop, || REFUNDS.start(&id, &complaint)));
        let Outcome::Waiting(saved) = turn.await?? else { unreachable!("it always asks") };
        app.store.insert(&saved).await?;
    }
    show(app, Path(id)).await
}

async fn answer(
    app: State<App>,
    Path((id, turn)): Path<(String, i64)>,
    answer: Json<Value>,
) -> Reply {
    let Some(claimed) = app.store.claim(id.clone(), turn, answer.to_string()).await? else {
        app.load(id).await?;
        return Err(Failure(StatusCode::CONFLICT, format!("turn {turn} is not open")));
    };
    // In a task of its own, the turn is finished even if the client hangs up.
    task::spawn(App::clone(&app).finish_turn(claimed)).await??;
    show(app, Path(id)).await
}

async fn show(app: State<App>, Path(id): Path<String>) -> Reply {
    let run = app.load(id).await?;
    if let Some(result) = run.result {
        return Ok(Json(json!({ "result": result })));
    }
    let saved = Saved::from_bytes(&run.saved)?;
    let (name, about): (_, Value) = (saved.question_name(), saved.question()?);
    Ok(Json(json!({ "turn": run.turn, "question": name, "about": about })))
}

async fn log(app: State<App>, Path(id): Path<String>) -> Reply {
    let saved = Saved::from_bytes(&app.load(id).await?.saved)?;
    let row = |entry: Entry| json!([entry.turn(), entry.kind(), entry.name(), entry.value()]);
    Ok(Json(saved.entries().map(row).collect()))
}

impl App {
    async fn load(&self, id: String) -> Result<Run, Failure> {
        let run = self.store.load(id).await?;
        run.ok_or_else(|| Failure(StatusCode::NOT_FOUND, "there is no such run".into()))
    }

    /// Runs a claimed turn with the answer that claimed it, and stores the outcome.
    async fn finish_turn(self, run: Run) -> Result<(), Failure> {
        let (saved, shop) = (Saved::from_bytes(&run.saved)?, self.shop);
        let answer: Value = serde_json::from_str(run.answer.as_deref().expect("it is claimed"))?;
        let turn = move || dlet(SHOP, shop, || REFUNDS.resume_from(&saved, answer));
        match task::spawn_sync(turn).await? {
            // After any other error an effect may have run, so the claim must stand.
            Err(error @ durable::Error::WrongAnswer { .. }) => {
                self.store.release(run).await?;
                Err(Failure(StatusCode::UNPROCESSABLE_ENTITY, error.to_string()))
            }
            outcome => Ok(self.store.finish(run, outcome?).await?),
        }
    }

    /// Takes up the turns that a dead process may have left. If one is in fact still running, it
    /// runs twice under the same keys.
    pub async fn recover(&self) -> rusqlite::Result<()> {
        for run in self.store.claimed().await? {
            task::spawn(self.clone().finish_turn(run));
        }
        Ok(())
    }
}

struct Failure(StatusCode, String);

impl<E: Error> From<E> for Failure {
    fn from(error: E) -> Self {
        eprintln!("error: {error}");
        Self(StatusCode::INTERNAL_SERVER_ERROR, "something went wrong".into())
    }
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        (self.0, Json(json!({ "error": self.1 }))).into_response()
    }
}
