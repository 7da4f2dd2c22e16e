//! The server as a process, with a database of its own.

use std::fs;
use std::io::{BufRead, BufReader};
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::process::{self, Child, Stdio};
use std::sync::atomic::{AtomicU32, Ordering};

use rusqlite::Connection;

use crate::binary::example;
use crate::browser::Page;

pub struct Site {
    pub address: SocketAddr,
    server: Running,
    folder: Folder,
}

/// Kills the process, however the test ends. On Unix that is `kill -9`.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

struct Folder(PathBuf);

impl Drop for Folder {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.0);
    }
}

impl Site {
    pub fn start() -> Self {
        static COUNT: AtomicU32 = AtomicU32::new(0);
        let name = format!("web-{}-{}", process::id(), COUNT.fetch_add(1, Ordering::Relaxed));
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
        let _ = fs::remove_dir_all(&folder);
        fs::create_dir_all(&folder).unwrap();
        Self::start_in(Folder(folder))
    }

    fn start_in(folder: Folder) -> Self {
        let child =
            example("web").arg("--serve").current_dir(&folder.0).stdout(Stdio::piped()).spawn();
        let (mut server, mut banner) = (Running(child.unwrap()), String::new());
        BufReader::new(server.0.stdout.as_mut().unwrap()).read_line(&mut banner).unwrap();
        let address: SocketAddr = banner.split('/').nth(2).unwrap().parse().unwrap();
        assert!(address.ip().is_loopback());
        Self { address, server, folder }
    }

    /// The new server has another port.
    pub fn kill_and_restart(self) -> Self {
        drop(self.server);
        Self::start_in(self.folder)
    }

    pub fn get(&self, url: &str) -> Page {
        Page::get(self.address, url).unwrap()
    }

    /// Sends a form here, whichever server it came from.
    pub fn submit(&self, form: &Page, answer: &str) -> Page {
        self.get(&format!("{}?answer={answer}", form.form_action().unwrap()))
    }

    pub fn database(&self) -> Connection {
        Connection::open(self.folder.0.join("tickets.sqlite")).unwrap()
    }

    pub fn bookings(&self) -> Vec<(String, u32)> {
        let database = self.database();
        let mut query =
            database.prepare("SELECT name, tickets FROM bookings ORDER BY number").unwrap();
        query.query_map([], |row| row.try_into()).unwrap().map(Result::unwrap).collect()
    }
}
