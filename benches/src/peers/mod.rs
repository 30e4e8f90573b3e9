//! The other libraries' side of each workload.

#[cfg(feature = "peers")]
pub mod actix;
pub mod channels;
#[cfg(feature = "peers")]
pub mod chili;
#[cfg(feature = "peers")]
pub mod kameo;
#[cfg(feature = "peers")]
pub mod ractor;
#[cfg(feature = "peers")]
pub mod rayon;
pub mod tasks;

pub const CLIENTS: u64 = 8;
pub const CALLERS: u64 = 64;
pub const WORKERS: u64 = 16;
pub const RING: u64 = 100;

/// The capacity of an actor's mailbox, where a library has one.
const MAILBOX: usize = 1024;

/// Starts all the clients, and waits for them.
async fn clients(start: impl FnMut() -> tokio::task::JoinHandle<()>) {
    let clients: Vec<_> = std::iter::repeat_with(start).take(CLIENTS as usize).collect();
    for client in clients {
        client.await.unwrap();
    }
}
