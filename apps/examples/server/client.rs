//! A blocking HTTP client for the server on loopback.

use std::net::SocketAddr;
use std::time::Duration;

use ureq::http::Response;
use ureq::{Agent, Body, Error};

pub struct Client {
    address: SocketAddr,
    agent: Agent,
}

impl Client {
    pub fn new(address: SocketAddr) -> Self {
        let config = Agent::config_builder().proxy(None).http_status_as_error(false);
        let agent = config.timeout_recv_response(Some(Duration::from_secs(120))).build().into();
        Self { address, agent }
    }

    pub fn get(&self, path: &str) -> Result<Response<Body>, Error> {
        self.agent.get(format!("http://{}{path}", self.address)).call()
    }

    pub fn post(&self, path: &str, body: &[u8]) -> Result<Response<Body>, Error> {
        self.agent.post(format!("http://{}{path}", self.address)).send(body)
    }

    pub fn text(&self, path: &str) -> Result<String, Error> {
        self.get(path)?.into_body().read_to_string()
    }
}
