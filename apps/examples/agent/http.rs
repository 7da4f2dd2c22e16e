//! Just enough of an async HTTP client to exchange JSON.

use std::io;
use std::net::SocketAddr;

use serde_json::Value;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

#[derive(Clone, Copy)]
pub struct Client(pub SocketAddr);

/// A status and a body. A body that is not JSON is given as a string.
pub type Response = (u16, Value);

impl Client {
    pub async fn get(self, path: &str) -> io::Result<Response> {
        self.send("GET", path, "").await
    }

    pub async fn put(self, path: &str, body: &Value) -> io::Result<Response> {
        self.send("PUT", path, &body.to_string()).await
    }

    pub async fn send(self, method: &str, path: &str, body: &str) -> io::Result<Response> {
        let headers = format!("Content-Type: application/json\r\nContent-Length: {}", body.len());
        let request = format!("{method} {path} HTTP/1.0\r\n{headers}\r\n\r\n{body}");
        let (mut connection, mut response) = (TcpStream::connect(self.0).await?, String::new());
        connection.write_all(request.as_bytes()).await?;
        connection.read_to_string(&mut response).await?;

        let status = response.split(' ').nth(1).and_then(|code| code.parse().ok());
        let (status, (_, body)) = status
            .zip(response.split_once("\r\n\r\n"))
            .ok_or_else(|| io::Error::other("the connection ended with no response"))?;
        Ok((status, serde_json::from_str(body).unwrap_or_else(|_| body.into())))
    }
}
