//! All that the site remembers, in SQLite: the forms that can be answered, and the bookings.

use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rusqlite::{Connection, OptionalExtension, Result};

/// How many forms can still be answered. One more expires the oldest.
const MAX_FORMS: u32 = 100_000;

const SCHEMA: &str = "
    PRAGMA journal_mode = WAL;
    CREATE TABLE IF NOT EXISTS forms (
        number INTEGER PRIMARY KEY, token TEXT NOT NULL UNIQUE, visit BLOB NOT NULL
    );
    CREATE TABLE IF NOT EXISTS bookings (
        number INTEGER PRIMARY KEY, key TEXT NOT NULL UNIQUE, name TEXT NOT NULL,
        tickets INTEGER NOT NULL
    );
";

pub struct Store(Mutex<Connection>);

impl Store {
    pub fn open(file: &Path) -> Result<Self> {
        let connection = Connection::open(file)?;
        connection.execute_batch(SCHEMA)?;
        Ok(Self(Mutex::new(connection)))
    }

    fn database(&self) -> MutexGuard<'_, Connection> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn save_visit(&self, token: &str, visit: &[u8]) -> Result<()> {
        let database = self.database();
        database.execute("INSERT INTO forms (token, visit) VALUES (?, ?)", (token, visit))?;
        let expired = database.last_insert_rowid() - i64::from(MAX_FORMS);
        database.execute("DELETE FROM forms WHERE number <= ?", [expired]).map(drop)
    }

    pub fn load_visit(&self, token: &str) -> Result<Option<Vec<u8>>> {
        let query = "SELECT visit FROM forms WHERE token = ?";
        self.database().query_row(query, [token], |row| row.get(0)).optional()
    }

    /// Makes a booking unless this key has one already, and returns its number.
    pub fn book(&self, key: &str, name: &str, tickets: u32) -> Result<i64> {
        let database = self.database();
        let insert =
            "INSERT INTO bookings (key, name, tickets) VALUES (?, ?, ?) ON CONFLICT DO NOTHING";
        database.execute(insert, (key, name, tickets))?;
        database.query_row("SELECT number FROM bookings WHERE key = ?", [key], |row| row.get(0))
    }
}
