//! All that the site remembers, in SQLite: the forms that can be answered, and the bookings.

use std::path::Path;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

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

/// A static, since a flow can import only data.
static DATABASE: OnceLock<Mutex<Connection>> = OnceLock::new();

pub fn open(file: &Path) -> Result<()> {
    let connection = Connection::open(file)?;
    connection.execute_batch(SCHEMA)?;
    DATABASE.get_or_init(|| Mutex::new(connection));
    Ok(())
}

fn database() -> MutexGuard<'static, Connection> {
    DATABASE.get().expect("the store is open").lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn save_visit(token: &str, visit: &[u8]) -> Result<()> {
    let database = database();
    database.execute("INSERT INTO forms (token, visit) VALUES (?, ?)", (token, visit))?;
    let expired = database.last_insert_rowid() - i64::from(MAX_FORMS);
    database.execute("DELETE FROM forms WHERE number <= ?", [expired]).map(drop)
}

pub fn load_visit(token: &str) -> Result<Option<Vec<u8>>> {
    let query = "SELECT visit FROM forms WHERE token = ?";
    database().query_row(query, [token], |row| row.get(0)).optional()
}

/// Makes a booking unless this key has one already, and returns its number.
pub fn book(key: &str, name: &str, tickets: u32) -> Result<i64> {
    let database = database();
    let insert =
        "INSERT INTO bookings (key, name, tickets) VALUES (?, ?, ?) ON CONFLICT DO NOTHING";
    database.execute(insert, (key, name, tickets))?;
    database.query_row("SELECT number FROM bookings WHERE key = ?", [key], |row| row.get(0))
}
