//! A stand-in for the service that has the agent's tools, on a loopback port. As a payment service
//! does, it pays once for each idempotency key.

use std::io;
use std::net::SocketAddr;

use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::routing::put;
use axum::{Json, Router};
use serde_json::{Value, json};
use tokio::net::TcpListener;
use tokio::sync::watch;

/// Each order's number, item and price.
const ORDERS: [(u32, &str, f64); 2] = [(1, "kettle", 35.0), (2, "teapot", 60.0)];

#[derive(Clone, Default)]
pub struct Books {
    /// How many times a refund has been asked for.
    pub calls: usize,
    /// Each refund that was paid, with its key. Its position gives its receipt.
    pub paid: Vec<(String, Value)>,
    /// What a caller is told once its refund has been paid.
    replies: Replies,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Replies {
    #[default]
    Sent,
    Held,
    #[allow(dead_code, reason = "only the tests lose replies")]
    Lost,
}

#[derive(Clone)]
pub struct Shop {
    pub address: SocketAddr,
    books: watch::Sender<Books>,
}

impl Shop {
    pub async fn open() -> io::Result<Self> {
        let listener = TcpListener::bind("127.0.0.1:0").await?;
        let shop = Self { address: listener.local_addr()?, books: watch::Sender::default() };
        let tools =
            Router::new().route("/search/{key}", put(search)).route("/refund/{key}", put(refund));
        tokio::spawn(axum::serve(listener, tools.with_state(shop.clone())).into_future());
        Ok(shop)
    }

    pub fn set_replies(&self, replies: Replies) {
        self.books.send_modify(|books| books.replies = replies);
    }

    /// The books, once this many refunds have been asked for.
    pub async fn after_calls(&self, calls: usize) -> Books {
        self.when(|books| books.calls >= calls).await
    }

    async fn when(&self, is_ready: impl FnMut(&Books) -> bool) -> Books {
        self.books.subscribe().wait_for(is_ready).await.expect("this is a sender").clone()
    }
}

async fn search(Json(query): Json<Value>) -> Result<Json<Value>, StatusCode> {
    let text = query["text"].as_str().unwrap_or_default();
    let order = ORDERS.iter().find(|(_, item, _)| text.contains(item));
    let (number, _, euros) = order.ok_or(StatusCode::NOT_FOUND)?;
    Ok(Json(json!({ "number": number, "euros": euros })))
}

async fn refund(
    shop: State<Shop>,
    Path(key): Path<String>,
    Json(refund): Json<Value>,
) -> Result<Json<usize>, StatusCode> {
    let mut receipt = 0;
    shop.books.send_modify(|books| {
        books.calls += 1;
        receipt = 1 + books.paid.iter().take_while(|(paid, _)| *paid != key).count();
        if receipt > books.paid.len() {
            books.paid.push((key, refund));
        }
    });
    match shop.when(|books| books.replies != Replies::Held).await.replies {
        Replies::Lost => Err(StatusCode::GATEWAY_TIMEOUT),
        _ => Ok(Json(receipt)),
    }
}
