//! A request id that follows its request through tokio tasks, across threads and into blocking and
//! synchronous code, without being passed to anything. Lines of different requests interleave.

use delimited::env::Snapshot;
use delimited::{dref, dynvar, future};
use tokio::task::{self, JoinError, JoinHandle};

dynvar! { inheritable static REQUEST_ID: u32 = 0; }

fn log(message: &str) {
    println!("[request {}] {message}", dref(REQUEST_ID));
}

/// `tokio::spawn`, for a task that inherits its parent's bindings.
fn spawn<T: Send + 'static>(child: impl Future<Output = T> + Send + 'static) -> JoinHandle<T> {
    tokio::spawn(Snapshot::capture().wrap(child))
}

async fn query(table: &'static str, path: &'static str) {
    task::yield_now().await;
    log(&format!("queried {table} for {path}"));
}

async fn serve(path: &'static str) -> Result<(), JoinError> {
    log(&format!("started {path}"));
    tokio::try_join!(spawn(query("users", path)), spawn(query("orders", path)))?;

    let snapshot = Snapshot::capture();
    task::spawn_blocking(move || snapshot.run(|| log(&format!("rendered {path}")))).await?;

    // A plain spawn inherits nothing.
    tokio::spawn(async move { log(&format!("swept the cache after {path}")) }).await?;
    log(&format!("finished {path}"));
    Ok(())
}

/// Synchronous code, which waits from inside a closure without blocking its thread.
fn audit() {
    ["users", "orders"].into_iter().for_each(|table| future::wait(query(table, "/audit")));
}

#[tokio::main]
async fn main() -> Result<(), JoinError> {
    let home = tokio::spawn(future::dlet(REQUEST_ID, 1, serve("/home")));
    let cart = tokio::spawn(future::dlet(REQUEST_ID, 2, serve("/cart")));
    future::dlet(REQUEST_ID, 3, future::from_sync(audit)).await;
    home.await??;
    cart.await??;
    log("all done");
    Ok(())
}
