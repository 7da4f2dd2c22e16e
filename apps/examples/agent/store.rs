//! The runs, in an SQLite file that any number of processes may share.
//!
//! A turn is *claimed* by storing its answer, before any effect runs. From then on, whoever runs
//! that turn runs it with that answer, so its effects have the same keys. A claim belongs to no
//! process and never expires: if its maker dies, any other can finish the turn.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use delimited::durable::{Outcome, Saved};
use delimited::task;
use rusqlite::{Connection, OptionalExtension, Result, Row};

const SCHEMA: &str = "
    PRAGMA journal_mode = WAL;
    CREATE TABLE IF NOT EXISTS runs (
        id TEXT PRIMARY KEY,
        turn INTEGER NOT NULL, -- how many answers have been acted on
        saved BLOB NOT NULL,   -- the flow, as it was at its latest question
        answer TEXT,           -- the claim on that question
        result TEXT            -- what the flow returned, once it has
    );
";

/// A row of the table.
#[derive(Clone)]
pub struct Run {
    pub id: String,
    pub turn: i64,
    pub saved: Vec<u8>,
    pub answer: Option<String>,
    pub result: Option<String>,
}

impl Run {
    fn read(row: &Row) -> Result<Self> {
        let (id, turn, saved, answer, result) = row.try_into()?;
        Ok(Self { id, turn, saved, answer, result })
    }
}

#[derive(Clone)]
pub struct Store(Arc<Mutex<Connection>>);

impl Store {
    pub fn open(file: &Path) -> Result<Self> {
        let connection = Connection::open(file)?;
        connection.execute_batch(SCHEMA)?;
        Ok(Self(Arc::new(Mutex::new(connection))))
    }

    /// Adds a run, unless its id is taken.
    pub async fn insert(&self, saved: &Saved) -> Result<()> {
        let sql = "INSERT INTO runs (id, turn, saved) VALUES (?, 0, ?) ON CONFLICT DO NOTHING";
        let row = (saved.id().to_owned(), saved.to_bytes());
        self.with(move |db| db.execute(sql, row).map(drop)).await
    }

    pub async fn load(&self, id: String) -> Result<Option<Run>> {
        let sql = "SELECT * FROM runs WHERE id = ?";
        self.with(move |db| db.query_one(sql, [id], Run::read).optional()).await
    }

    /// Claims a turn. `None` if the run is not at that turn, or if another answer has claimed it.
    /// The same answer again is a retry, and gets the claim too.
    pub async fn claim(&self, id: String, turn: i64, answer: String) -> Result<Option<Run>> {
        let sql = "UPDATE runs SET answer = ?3
                   WHERE id = ?1 AND turn = ?2 AND result IS NULL AND (answer IS NULL OR answer = ?3)
                   RETURNING *";
        self.with(move |db| db.query_one(sql, (id, turn, answer), Run::read).optional()).await
    }

    /// The runs whose turn is claimed, and is not yet finished.
    pub async fn claimed(&self) -> Result<Vec<Run>> {
        let sql = "SELECT * FROM runs WHERE answer IS NOT NULL";
        self.with(move |db| db.prepare(sql)?.query_map([], Run::read)?.collect()).await
    }

    /// Withdraws a claim. This is safe only if its answer can run no effect.
    pub async fn release(&self, run: Run) -> Result<()> {
        let sql = "UPDATE runs SET answer = NULL WHERE id = ? AND turn = ? AND answer = ?";
        self.with(move |db| db.execute(sql, (run.id, run.turn, run.answer)).map(drop)).await
    }

    /// Stores the outcome of a claimed turn, unless a retry of that turn has done so already.
    pub async fn finish(&self, run: Run, outcome: Outcome<String>) -> Result<()> {
        let (saved, result) = match outcome {
            Outcome::Waiting(saved) => (saved.to_bytes(), None),
            Outcome::Done(result) => (run.saved, Some(result)),
        };
        let sql = "UPDATE runs SET turn = turn + 1, saved = ?, result = ?, answer = NULL
                   WHERE id = ? AND turn = ?";
        self.with(move |db| db.execute(sql, (saved, result, run.id, run.turn)).map(drop)).await
    }

    /// SQLite blocks, so it is kept off the threads that run tasks and flows.
    async fn with<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Connection) -> T + Send + 'static,
    ) -> T {
        let connection = self.0.clone();
        let job = move || work(&connection.lock().unwrap_or_else(PoisonError::into_inner));
        task::spawn_blocking(job).await.expect("a query does not panic")
    }
}
