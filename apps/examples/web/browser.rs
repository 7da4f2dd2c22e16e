//! Just enough of a browser to fill in the form. To go back, submit an earlier page again.

use std::io::{self, Read, Write};
use std::net::{SocketAddr, TcpStream};

pub struct Page {
    site: SocketAddr,
    pub status: u16,
    pub html: String,
}

impl Page {
    pub fn get(site: SocketAddr, url: &str) -> io::Result<Self> {
        Self::request(site, format!("GET {url} HTTP/1.0\r\nHost: {site}\r\n\r\n").as_bytes())
    }

    pub fn request(site: SocketAddr, request: &[u8]) -> io::Result<Self> {
        let mut connection = TcpStream::connect(site)?;
        connection.write_all(request)?;
        let mut response = String::new();
        connection.read_to_string(&mut response)?;

        let status = response.split(' ').nth(1).and_then(|code| code.parse().ok());
        match (status, response.split_once("\r\n\r\n")) {
            (Some(status), Some((_, html))) => Ok(Self { site, status, html: html.to_owned() }),
            _ => Err(io::Error::other(format!("not an HTTP response: {response:?}"))),
        }
    }

    pub fn submit(&self, answer: &str) -> io::Result<Self> {
        let action = self.form_action().ok_or_else(|| io::Error::other("the page has no form"))?;
        let encoded: String = answer.bytes().map(|byte| format!("%{byte:02X}")).collect();
        Self::get(self.site, &format!("{action}?answer={encoded}"))
    }

    pub fn form_action(&self) -> Option<&str> {
        self.html.split_once("<form action=\"")?.1.split('"').next()
    }

    pub fn paragraphs(&self) -> Vec<&str> {
        self.html
            .lines()
            .filter_map(|line| line.strip_prefix("<p>")?.strip_suffix("</p>"))
            .collect()
    }
}
