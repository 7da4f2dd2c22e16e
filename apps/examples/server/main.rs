//! An axum service on multi-threaded tokio, in which no function takes a request id as an argument.
//!
//! Middleware binds the id. It reaches spawned tasks, blocking jobs, streamed bodies and every log
//! line. The csv crate, which knows only `io::Write`, streams a table of any size in constant
//! memory, and stops when its client goes away. The tar and flate2 crates, which know only
//! `io::Read`, list an archive while it is being uploaded. A second port, for the operator, shows
//! where each unfinished request is waiting.
//!
//! It makes a few requests and exits. To make your own: `cargo run --example server -- --serve`, and
//! then, for one, `tar cz src | curl --data-binary @- http://ADDRESS/upload`.

mod client;
mod export;
mod listing;
mod request;
mod routes;
mod stalled;
mod upload;

use std::env;
use std::error::Error;
use std::io::{self, BufRead, BufReader};
use std::net::Ipv4Addr;

use flate2::Compression;
use flate2::write::GzEncoder;
use tokio::net::TcpListener;

use client::Client;

type Failure = Box<dyn Error + Send + Sync>;

#[tokio::main]
async fn main() -> Result<(), Failure> {
    let keep_serving = match &env::args_os().skip(1).collect::<Vec<_>>()[..] {
        [] => false,
        [flag] if flag == "--serve" => true,
        _ => return Err("usage: server [--serve]".into()),
    };
    request::start_logging();

    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let address = listener.local_addr()?;
    println!("serving http://{address}/whoami, /export/ROWS, /upload, /status and /panic");
    let server = tokio::spawn(axum::serve(listener, routes::all()).into_future());

    let private = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
    println!("and for the operator http://{}/bodies", private.local_addr()?);
    tokio::spawn(axum::serve(private, stalled::routes()).into_future());

    if keep_serving {
        return Ok(server.await??);
    }
    tokio::task::spawn_blocking(move || visit(&Client::new(address))).await?
}

fn visit(client: &Client) -> Result<(), Failure> {
    print!("{}", client.text("/whoami")?);
    print!("{}", client.text("/export/2")?);

    let endless = BufReader::new(client.get("/export/1000000000000")?.into_body().into_reader());
    if let Some(row) = endless.lines().nth(1000) {
        println!("hung up after {}", row?);
    }

    let archive = archive_of(&[("hello.txt", "Hello!"), ("docs/empty.txt", "")])?;
    for upload in [&archive[..], &archive[..archive.len() / 2]] {
        print!("{}", client.post("/upload", upload)?.into_body().read_to_string()?);
    }
    Ok(())
}

fn archive_of(files: &[(&str, &str)]) -> io::Result<Vec<u8>> {
    let mut archive = tar::Builder::new(GzEncoder::new(Vec::new(), Compression::default()));
    for (name, text) in files {
        let mut header = tar::Header::new_gnu();
        header.set_size(text.len() as u64);
        archive.append_data(&mut header, name, text.as_bytes())?;
    }
    archive.into_inner()?.finish()
}
