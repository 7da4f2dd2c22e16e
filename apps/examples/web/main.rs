//! A multi-page form written as straight-line code, on an HTTP server that can be restarted.
//!
//! Each page suspends the visit as a durable flow, whose bytes go into SQLite. The visitor's
//! language is bound inside it, and is kept; the output is bound outside, and comes from the
//! current request. The back button resumes a flow again. This is section 4.2.2 of *Delimited
//! Dynamic Binding*, by Kiselyov, Shan and Sabry.
//!
//! It plays two visitors and exits. To use a browser:
//! `cargo run --example web -- --serve --port 8080`. Visits are then kept in `tickets.sqlite`, so
//! one can go on after the server is killed and restarted.

mod booking;
mod browser;
mod page;
mod server;
mod store;

use std::error::Error;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::{env, io};

use browser::Page;
use store::Store;
use tokio::net::TcpListener;

const USAGE: &str = "usage: web [--serve] [--port NUMBER] [--database FILE]";

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    let (mut keep_serving, mut port, mut database) = (false, 0, None);
    let mut arguments = env::args_os().skip(1);
    while let Some(flag) = arguments.next() {
        match flag.to_str() {
            Some("--serve") => keep_serving = true,
            Some("--port") => {
                port = arguments.next().and_then(|n| n.to_str()?.parse().ok()).ok_or(USAGE)?
            }
            Some("--database") => database = Some(PathBuf::from(arguments.next().ok_or(USAGE)?)),
            _ => return Err(USAGE.into()),
        }
    }
    let default = if keep_serving { "tickets.sqlite" } else { ":memory:" };
    let store = Store::open(&database.unwrap_or(default.into()))?;

    let listener = TcpListener::bind(("127.0.0.1", port)).await?;
    let address = listener.local_addr()?;
    println!("serving http://{address}/ and http://{address}/?lang=fr");
    let server = tokio::spawn(axum::serve(listener, server::routes(store)).into_future());
    let work = if keep_serving {
        server
    } else {
        tokio::task::spawn_blocking(move || two_visitors(address))
    };
    Ok(work.await??)
}

fn two_visitors(site: SocketAddr) -> io::Result<()> {
    let show = |who: &str, page: Page| {
        println!("{who}: {} {}", page.status, page.paragraphs().join(" | "));
        page
    };
    let english = show("first", Page::get(site, "/")?);
    let french = show("second", Page::get(site, "/?lang=fr")?);
    let english = show("first", english.submit("Ada")?);
    let french = show("second", french.submit("<Zoé>")?);
    show("first", english.submit("2")?);
    show("first clicks twice", english.submit("2")?);
    show("second", french.submit("beaucoup")?);
    show("second goes back", french.submit("3")?);
    show("first goes back", english.submit("5")?);
    show("a stranger", Page::get(site, "/resume/guess?answer=1")?);
    Ok(())
}
