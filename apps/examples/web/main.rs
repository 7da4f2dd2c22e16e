//! A multi-page form written as straight-line code, on a real HTTP server.
//!
//! Each page suspends the visit as a continuation. The visitor's language is bound inside it, and
//! is kept; the output and the error handler are bound outside, and come from the current request.
//! The back button resumes a continuation again. This is section 4.2.2 of *Delimited Dynamic
//! Binding*, by Kiselyov, Shan and Sabry.
//!
//! It plays two visitors and exits. To use a browser: `cargo run --example web -- --serve`.

mod booking;
mod browser;
mod encoding;
mod gate;
mod server;
mod visit;

use std::error::Error;
use std::net::SocketAddr;
use std::{env, io, thread};

use browser::Page;

fn main() -> Result<(), Box<dyn Error + Send + Sync>> {
    let arguments: Vec<_> = env::args_os().skip(1).collect();
    let keep_serving = match arguments.as_slice() {
        [] => false,
        [flag] if flag == "--serve" => true,
        _ => return Err("usage: web [--serve]".into()),
    };

    let http = tiny_http::Server::http("127.0.0.1:0")?;
    let address = gate::open(http.server_addr().to_ip().ok_or("the server has no IP address")?)?;
    println!("serving http://{address}/ and http://{address}/?lang=fr");

    thread::scope(|threads| {
        threads.spawn(|| server::serve(&http));
        if keep_serving {
            return Ok(());
        }
        let outcome = two_visitors(address);
        http.unblock();
        Ok(outcome?)
    })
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
    show("second", french.submit("beaucoup")?);
    show("second goes back", french.submit("3")?);
    show("first goes back", english.submit("5")?);
    show("a stranger", Page::get(site, "/resume/guess?answer=1")?);
    Ok(())
}
