//! Sends several requests at once to a local server. When one fails, `?` reports it.
//!
//!     cargo run --example fan_out

mod http;

use aie::aie;
use axum::Router;
use axum::http::Method;
use axum::routing::get;
use http::AnyError;
use std::net::SocketAddr;

/// The prices, in the order of `items`, or the error of the first item that has none.
async fn prices(shop: SocketAddr, items: &[&'static str]) -> Result<Vec<u32>, aie::Error> {
    aie! {
        join for item in items.iter().copied() {
            price(shop, item).await?
        }
    }
    .await
}

async fn price(shop: SocketAddr, item: &str) -> Result<u32, AnyError> {
    let (status, body) = http::request(Method::GET, shop, &format!("/{item}")).await?;
    if !status.is_success() {
        return Err(format!("GET /{item}: {status}").into());
    }
    Ok(body.parse()?)
}

async fn open_shop() -> Result<SocketAddr, AnyError> {
    let routes = Router::new().route("/tea", get("3")).route("/bread", get("4")).route("/cheese", get("9"));
    http::serve(routes, 0).await
}

#[tokio::main]
async fn main() -> Result<(), AnyError> {
    let shop = open_shop().await?;
    for items in [["tea", "bread", "cheese"], ["tea", "caviar", "cheese"]] {
        match prices(shop, &items).await {
            Ok(prices) => println!("{items:?} cost {prices:?}"),
            Err(error) => println!("{items:?}: {error}"),
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::error::Error;
    use std::sync::Arc;
    use tokio::sync::Barrier;

    #[tokio::test]
    async fn prices_come_in_the_order_of_the_items() {
        let shop = open_shop().await.unwrap();
        assert_eq!(prices(shop, &["cheese", "tea", "bread"]).await.unwrap(), [9, 3, 4]);
    }

    #[tokio::test(flavor = "multi_thread")]
    async fn the_first_item_that_fails_is_reported() {
        let shop = open_shop().await.unwrap();
        for _ in 0..20 {
            let error = prices(shop, &["tea", "caviar", "truffle"]).await.unwrap_err();
            assert_eq!(error.source().unwrap().to_string(), "GET /caviar: 404 Not Found");
        }
    }

    #[tokio::test]
    async fn the_requests_are_in_flight_together() {
        let all_arrived = Arc::new(Barrier::new(8));
        let answer = move || async move {
            all_arrived.wait().await;
            "3"
        };
        let shop = http::serve(Router::new().route("/tea", get(answer)), 0).await.unwrap();
        assert_eq!(prices(shop, &["tea"; 8]).await.unwrap(), [3; 8]);
    }
}
