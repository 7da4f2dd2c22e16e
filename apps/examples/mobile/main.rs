//! Mobile code: a running program moves between two processes, as the bytes of a continuation.
//!
//! It finds `HOSTNAME` and `STOCK` rebound at each host, while its own binding of `WANTED` travels
//! with it. This is section 4.2.1 of *Delimited Dynamic Binding*, by Kiselyov, Shan and Sabry.
//!
//! This process starts the hosts, and then only carries bytes from one to the other.

mod host;
mod link;
mod shopper;

use std::collections::VecDeque;
use std::env;
use std::error::Error;
use std::net::TcpListener;
use std::process::{Child, Command};

use delimited::durable::Saved;

use link::Link;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    let arguments: Vec<_> = env::args().skip(1).collect();
    match arguments.as_slice() {
        [] => network(),
        [name, stock, wanted, abroad, network] => {
            host::run(name, stock.parse()?, (wanted.parse()?, abroad.clone()), Link::to(network)?)
        }
        _ => Err("usage: mobile".into()),
    }
}

struct Host {
    name: &'static str,
    process: Child,
    link: Link,
}

fn network() -> Result<()> {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    let address = listener.local_addr()?.to_string();

    // Each host has a stock, and starts a shopper who wants so many and may go abroad for them.
    let (mut hosts, mut in_transit) = (Vec::new(), VecDeque::new());
    for [name, stock, wanted, abroad] in [["alpha", "5", "7", "beta"], ["beta", "9", "10", "alpha"]]
    {
        let mut command = Command::new(env::current_exe()?);
        let process = command.args([name, stock, wanted, abroad, &address]).spawn()?;
        let mut link = Link::from(listener.accept()?.0);
        in_transit.extend(link.receive()?);
        hosts.push(Host { name, process, link });
    }

    // An empty message says that the shopper has finished.
    while let Some(bytes) = in_transit.pop_front() {
        if bytes.is_empty() {
            continue;
        }
        let destination: String = Saved::from_bytes(&bytes)?.question()?;
        let host = hosts.iter_mut().find(|host| host.name == destination).ok_or("no such host")?;
        eprintln!("{} bytes go to {destination}, process {}", bytes.len(), host.process.id());
        host.link.send(&bytes)?;
        in_transit.push_back(host.link.receive()?.ok_or("the host has gone")?);
    }

    for Host { mut process, link, .. } in hosts {
        drop(link);
        process.wait()?;
    }
    Ok(())
}
