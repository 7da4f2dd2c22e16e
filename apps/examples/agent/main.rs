//! An agent that needs a person's approval, as a durable flow behind JSON routes.
//!
//! Its tool calls await a stand-in service, and hold no thread meanwhile. Several servers share one
//! SQLite file. An answer claims its turn before any effect runs, so two approvers cannot both pay,
//! and a turn that is cut off by `kill -9` is finished under the same keys.
//!
//! It starts two servers, plays such a story and exits. To send requests of your own:
//! `cargo run --example agent -- --serve --port 8080`. The routes are listed in `routes.rs`.

mod http;
mod refunds;
mod routes;
mod server;
mod shop;
mod store;

use std::error::Error;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::process::{self, Command};
use std::{env, fs};

use serde_json::json;
use tokio::net::TcpListener;

use http::{Client, Response};
use routes::{App, routes};
use server::Server;
use shop::{Replies, Shop};
use store::Store;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const USAGE: &str = "usage: agent [--serve [--port NUMBER] [--database FILE] [--shop ADDRESS]]";

#[tokio::main]
async fn main() -> Result<()> {
    let mut arguments = env::args_os().skip(1);
    match arguments.next() {
        None => return in_a_new_folder().await,
        Some(flag) if flag == "--serve" => {}
        Some(_) => return Err(USAGE.into()),
    }
    let (mut port, mut database, mut shop) = (0, PathBuf::from("agent.sqlite"), None);
    while let Some(flag) = arguments.next() {
        let value = arguments.next().ok_or(USAGE)?;
        match flag.to_str() {
            Some("--port") => port = value.to_string_lossy().parse().or(Err(USAGE))?,
            Some("--shop") => shop = Some(value.to_string_lossy().parse().or(Err(USAGE))?),
            Some("--database") => database = value.into(),
            _ => return Err(USAGE.into()),
        }
    }
    serve(port, &database, shop).await
}

async fn serve(port: u16, database: &Path, shop: Option<SocketAddr>) -> Result<()> {
    let shop = match shop {
        Some(address) => address,
        None => Shop::open().await?.address,
    };
    let app = App { store: Store::open(database)?, shop: Client(shop) };
    let listener = TcpListener::bind(("127.0.0.1", port)).await?;
    app.recover().await?;
    println!("serving http://{}/runs", listener.local_addr()?);
    Ok(axum::serve(listener, routes(app)).await?)
}

async fn in_a_new_folder() -> Result<()> {
    let folder = env::temp_dir().join(format!("delimited-agent-{}", process::id()));
    fs::create_dir(&folder)?;
    let played = two_approvers(&folder.join("agent.sqlite")).await;
    fs::remove_dir_all(folder)?;
    played
}

async fn two_approvers(database: &Path) -> Result<()> {
    let show = |what: &str, (status, body): Response| println!("{what}: {status} {body}");
    let shop = Shop::open().await?;
    let start = || Server::start(Command::new(env::current_exe()?), database, shop.address);
    let (first, second) = (start()?, start()?);
    let (one, other) = (first.client, second.client);

    show("a customer complains", one.put("/runs/17", &json!("My teapot leaks.")).await?);
    show("Ada slips", one.put("/runs/17/answers/0", &json!({ "euros": 52 })).await?);

    // The shop pays, and its reply is held up. So this turn is still running when Bob answers.
    shop.set_replies(Replies::Held);
    let approve = |server: Client| async move {
        server.put("/runs/17/answers/0", &json!({ "by": "Ada", "euros": 52 })).await
    };
    let cut_off = tokio::spawn(approve(one));
    println!("Ada approves, and the shop pays {}", shop.after_calls(1).await.paid[0].1);
    let bobs = json!({ "by": "Bob", "euros": 60 });
    show("Bob approves on the other server", other.put("/runs/17/answers/0", &bobs).await?);

    drop(first);
    cut_off.await?.err().ok_or("a dead server answered")?;
    println!("the first server is killed before it has stored anything");
    shop.set_replies(Replies::Sent);
    show("Ada tries the other", approve(other).await?);
    let books = shop.after_calls(2).await;
    println!("the shop had {} calls, and paid {} refund", books.calls, books.paid.len());

    let (_, log) = other.get("/runs/17/log").await?;
    log.as_array().ok_or("no log")?.iter().for_each(|entry| println!("  {entry}"));
    show("Ada replies", other.put("/runs/17/answers/1", &json!("Sorry!")).await?);
    Ok(())
}
