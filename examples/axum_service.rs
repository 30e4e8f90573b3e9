//! A box office on the web, whose state is an actor: it has no lock, and never sells a seat twice.
//!
//!     cargo run --example axum_service 3000
//!     curl -X POST http://127.0.0.1:3000/seats/ada
//!     curl http://127.0.0.1:3000/seats
//!
//! Without a port, it sends itself a crowd of customers and exits.

mod http;

use aie::{Handle, aie};
use axum::Router;
use axum::extract::{Path, State};
use axum::http::{Method, StatusCode};
use axum::routing::{get, post};
use http::AnyError;
use std::net::SocketAddr;
use tokio::task::JoinSet;

aie! {
    /// Sells `seats` seats, numbered from 0.
    actor BoxOffice(seats: usize, holders: Vec<String>) {
        /// The customer's seat, unless none is left.
        fn book(customer: String) -> Option<usize> {
            if holders.len() == seats {
                return None;
            }
            holders.push(customer);
            Some(holders.len() - 1)
        }

        /// Who holds each seat.
        fn holders() -> Vec<String> {
            holders.clone()
        }
    }
}

type Response = Result<String, (StatusCode, String)>;

async fn book(State(office): State<Handle<BoxOffice>>, Path(customer): Path<String>) -> Response {
    match office.book(customer).await.map_err(broken)? {
        Some(seat) => Ok(format!("{seat}\n")),
        None => Err((StatusCode::CONFLICT, "sold out\n".to_owned())),
    }
}

async fn list(State(office): State<Handle<BoxOffice>>) -> Response {
    Ok(office.holders().await.map_err(broken)?.into_iter().map(|holder| holder + "\n").collect())
}

fn broken(error: aie::Error) -> (StatusCode, String) {
    (StatusCode::INTERNAL_SERVER_ERROR, error.to_string())
}

async fn open(seats: usize, port: u16) -> Result<SocketAddr, AnyError> {
    let program = aie! {
        new office = BoxOffice(seats, Vec::new());
        office
    };
    let office = program.start().await?;
    let routes = Router::new().route("/seats", get(list)).route("/seats/{customer}", post(book));
    http::serve(routes.with_state(office), port).await
}

/// Sends `customers` requests at once, and gives each one's name and response.
async fn crowd(server: SocketAddr, customers: usize) -> Result<Vec<(String, StatusCode, String)>, AnyError> {
    let requests = JoinSet::from_iter((0..customers).map(|n| async move {
        let name = format!("customer-{n}");
        let (status, body) = http::request(Method::POST, server, &format!("/seats/{name}")).await?;
        Ok((name, status, body))
    }));
    requests.join_all().await.into_iter().collect()
}

#[tokio::main]
async fn main() -> Result<(), AnyError> {
    if let Some(port) = std::env::args().nth(1) {
        let port = port.parse().map_err(|_| format!("`{port}` is not a port number"))?;
        println!("listening on http://{}/seats", open(100, port).await?);
        return std::future::pending().await;
    }
    for (name, status, body) in crowd(open(3, 0).await?, 5).await? {
        print!("{name}: {status}: {body}");
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test(flavor = "multi_thread")]
    async fn a_crowd_gets_each_seat_once() {
        let server = open(60, 0).await.unwrap();
        let responses = crowd(server, 100).await.unwrap();
        let (_, listing) = http::request(Method::GET, server, "/seats").await.unwrap();
        let holders = Vec::from_iter(listing.lines());

        let (sold, refused): (Vec<_>, Vec<_>) = responses.into_iter().partition(|(_, status, _)| status.is_success());
        assert_eq!((holders.len(), sold.len()), (60, 60));
        for (name, _, seat) in sold {
            assert_eq!(holders[seat.trim().parse::<usize>().unwrap()], name);
        }
        assert!(refused.iter().all(|(_, status, _)| *status == StatusCode::CONFLICT));
    }
}
