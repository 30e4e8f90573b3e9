//! The HTTP server and client that `fan_out` and `axum_service` share. Both stay on 127.0.0.1.

use axum::Router;
use axum::body::{self, Body};
use axum::http::{Method, Request, StatusCode};
use hyper_util::client::legacy::Client;
use hyper_util::rt::TokioExecutor;
use std::net::{Ipv4Addr, SocketAddr};
use tokio::net::TcpListener;

pub type AnyError = Box<dyn std::error::Error + Send + Sync>;

/// Serves `routes` in the background. Port 0 stands for any free port.
pub async fn serve(routes: Router, port: u16) -> Result<SocketAddr, AnyError> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).await?;
    let address = listener.local_addr()?;
    tokio::spawn(axum::serve(listener, routes).into_future());
    Ok(address)
}

/// Sends one request on a connection of its own, and gives the status and the body of the response.
pub async fn request(method: Method, server: SocketAddr, path: &str) -> Result<(StatusCode, String), AnyError> {
    let request = Request::builder().method(method).uri(format!("http://{server}{path}")).body(Body::empty())?;
    let response = Client::builder(TokioExecutor::new()).build_http().request(request).await?;
    let status = response.status();
    let bytes = body::to_bytes(Body::new(response.into_body()), usize::MAX).await?;
    Ok((status, String::from_utf8(bytes.into())?))
}
