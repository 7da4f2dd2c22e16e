//! A cursor over an SQLite query, with one error handler inside it and another outside.
//!
//! The cursor's handler is installed once and persists between steps. It cleans up, and rethrows to
//! the client's, which is a different one at each step. This is section 4.2.3 of *Delimited Dynamic
//! Binding*, by Kiselyov, Shan and Sabry.

use delimited::condition::{handle, raise};
use delimited::generator::{Emitter, Generator};
use delimited::{Scope, scope};
use rusqlite::{Connection, Error, Result};

/// The first column of each row, read lazily in one transaction. Raises [`Error`].
fn cursor<'a>(s: &'a Scope<'a, '_>, db: &'a Connection, sql: &'a str) -> Generator<'a, String> {
    Generator::scoped(s, move |out| {
        let transaction = or_raise(db.unchecked_transaction());
        println!("  cursor: transaction begun, handler installed");
        handle(
            || emit_rows(db, sql, out),
            |error: Error| {
                or_raise(transaction.rollback());
                println!("  cursor's handler: rolled back, rethrowing");
                raise(error)
            },
        );
    })
}

fn emit_rows(db: &Connection, sql: &str, out: Emitter<'_, String>) {
    let mut statement = or_raise(db.prepare(sql));
    for row in or_raise(statement.query_map([], |row| row.get(0))) {
        out.emit(or_raise(row));
    }
}

fn or_raise<T>(result: Result<T>) -> T {
    result.unwrap_or_else(|error| raise(error))
}

/// Steps through the planets. Just before step `failing`, the connection is interrupted.
fn client(db: &Connection, failing: Option<u32>) {
    scope(|s| {
        let mut planets = cursor(s, db, "SELECT name FROM planets ORDER BY position");
        for step in 1.. {
            if failing == Some(step) {
                db.get_interrupt_handle().interrupt();
            }
            let give_up = |error: Error| {
                println!("  client's handler for step {step}: {error}");
                None
            };
            let Some(name) = handle(|| planets.next(), give_up) else { break };
            println!("  step {step}: {name}");
        }
    });
    println!("  transaction still open: {}", !db.is_autocommit());
}

fn main() -> Result<()> {
    let db = Connection::open_in_memory()?;
    db.execute_batch(
        "CREATE TABLE planets (position INTEGER PRIMARY KEY, name TEXT NOT NULL);
         INSERT INTO planets VALUES (3, 'Earth'), (1, 'Mercury'), (4, 'Mars'), (2, 'Venus');",
    )?;
    for step in [2, 4] {
        println!("interrupted before step {step}");
        client(&db, Some(step));
    }
    println!("left alone");
    client(&db, None);
    Ok(())
}
