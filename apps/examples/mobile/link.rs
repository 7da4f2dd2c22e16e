//! Messages over TCP, each after its length.

use std::io::{self, ErrorKind, Read, Write};
use std::net::TcpStream;

pub struct Link(TcpStream);

impl From<TcpStream> for Link {
    fn from(stream: TcpStream) -> Self {
        Self(stream)
    }
}

impl Link {
    pub fn to(address: &str) -> io::Result<Self> {
        TcpStream::connect(address).map(Self)
    }

    pub fn send(&mut self, message: &[u8]) -> io::Result<()> {
        self.0.write_all(&[&(message.len() as u64).to_be_bytes(), message].concat())
    }

    /// The next message, or `None` if the other end has closed.
    pub fn receive(&mut self) -> io::Result<Option<Vec<u8>>> {
        let (mut length, mut message) = ([0; 8], Vec::new());
        match self.0.read_exact(&mut length) {
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => return Ok(None),
            result => result?,
        }
        (&self.0).take(u64::from_be_bytes(length)).read_to_end(&mut message)?;
        Ok(Some(message))
    }
}
