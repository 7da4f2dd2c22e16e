//! The agent's server, as a process that can be killed.

use std::error::Error;
use std::io::{BufRead, BufReader};
use std::net::SocketAddr;
use std::path::Path;
use std::process::{Child, Command, Stdio};

use crate::http::Client;

pub struct Server {
    pub client: Client,
    _process: Process,
}

/// Is killed when it is dropped. On Unix that is `kill -9`.
struct Process(Child);

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

impl Server {
    /// Runs `program`, which is this example, and waits until it is listening.
    pub fn start(
        mut program: Command,
        database: &Path,
        shop: SocketAddr,
    ) -> Result<Self, Box<dyn Error>> {
        program.args(["--serve", "--shop", &shop.to_string(), "--database"]).arg(database);
        let (mut process, mut banner) =
            (Process(program.stdout(Stdio::piped()).spawn()?), String::new());
        BufReader::new(process.0.stdout.as_mut().expect("it is piped")).read_line(&mut banner)?;
        let address = banner.split('/').nth(2).ok_or("the server did not start")?.parse()?;
        Ok(Self { client: Client(address), _process: process })
    }
}
