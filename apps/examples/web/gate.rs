//! The limits on a request, applied before the HTTP server sees it.
//!
//! tiny_http buffers a head of any length, and allocates as much as a `Content-Length` claims in
//! order to skip a body. So visitors connect here, and only a short `GET` with no body is passed on.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::thread;
use std::time::Duration;

const MAX_REQUEST_BYTES: u64 = 8 << 10;
const PATIENCE: Duration = Duration::from_secs(30);

/// Starts to relay requests to `server`, and returns the address to send them to.
pub fn open(server: SocketAddr) -> io::Result<SocketAddr> {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    let address = listener.local_addr()?;
    thread::spawn(move || {
        for visitor in listener.incoming().flatten() {
            // A failure here loses this connection and no other.
            let _ = thread::Builder::new().spawn(move || relay(&visitor, server));
        }
    });
    Ok(address)
}

fn relay(mut visitor: &TcpStream, server: SocketAddr) -> io::Result<()> {
    visitor.set_read_timeout(Some(PATIENCE))?;
    visitor.set_write_timeout(Some(PATIENCE))?;
    let head = read_head(visitor)?;
    if let Some(status) = objection(&head) {
        write!(visitor, "HTTP/1.1 {status}\r\nConnection: close\r\n\r\n{status}\n")?;
        // Closing with input unread would reset the connection, and could lose that answer.
        visitor.shutdown(Shutdown::Write)?;
        io::copy(&mut visitor.take(16 * MAX_REQUEST_BYTES), &mut io::sink())?;
    } else {
        let mut server = TcpStream::connect(server)?;
        server.write_all(&head)?;
        server.shutdown(Shutdown::Write)?;
        io::copy(&mut server, &mut visitor)?;
    }
    Ok(())
}

/// Reads up to the first empty line, the end of the input, or the limit.
fn read_head(visitor: &TcpStream) -> io::Result<Vec<u8>> {
    let (mut input, mut head) = (BufReader::new(visitor.take(MAX_REQUEST_BYTES)), Vec::new());
    while !head.ends_with(b"\r\n\r\n") && input.read_until(b'\n', &mut head)? > 0 {}
    Ok(head)
}

/// The status with which to refuse a request, if any.
fn objection(head: &[u8]) -> Option<&'static str> {
    let text = String::from_utf8_lossy(head);
    let (request, headers) = text.split_once("\r\n").unwrap_or_default();
    let is_complete = text.ends_with("\r\n\r\n");
    let announces_body = |header: &str| {
        let header = header.trim_start().to_ascii_lowercase();
        header.starts_with("content-length") || header.starts_with("transfer-encoding")
    };
    match request.split(' ').collect::<Vec<_>>()[..] {
        _ if !is_complete && head.len() as u64 == MAX_REQUEST_BYTES => {
            Some("431 Request Header Fields Too Large")
        }
        _ if !is_complete || !head.is_ascii() => Some("400 Bad Request"),
        _ if headers.lines().any(announces_body) => Some("413 Content Too Large"),
        ["GET", _, "HTTP/1.0" | "HTTP/1.1"] => None,
        [_, _, "HTTP/1.0" | "HTTP/1.1"] => Some("501 Not Implemented"),
        _ => Some("400 Bad Request"),
    }
}
