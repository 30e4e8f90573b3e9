//! Actors on the library that aie is compared with: by default, a tokio task and an unbounded channel for each.

use std::pin::Pin;
use std::sync::{Arc, RwLock};

use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};

/// Handles a message, and gives what is left to await.
pub type Handler<M> = Box<dyn FnMut(M) -> Option<Pin<Box<dyn Future<Output = ()> + Send>>> + Send>;

#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "peers"), expect(dead_code))]
pub enum Library {
    Kameo,
    Actix,
}

static OTHER: RwLock<Option<Library>> = RwLock::new(None);

/// Has the actors of `run` started on `library`.
#[cfg(feature = "peers")]
pub async fn on(library: Library, run: crate::measure::Run) -> u64 {
    *OTHER.write().unwrap() = Some(library);
    let checksum = run.await;
    *OTHER.write().unwrap() = None;
    checksum
}

pub enum Address<M> {
    Channel(UnboundedSender<M>),
    Other(Arc<dyn Fn(M) + Send + Sync>),
}

impl<M> Address<M> {
    pub fn send(&self, message: M) {
        match self {
            // An actor that has been stopped needs no more messages.
            Self::Channel(sender) => _ = sender.send(message),
            Self::Other(send) => send(message),
        }
    }
}

impl<M> Clone for Address<M> {
    fn clone(&self) -> Self {
        match self {
            Self::Channel(sender) => Self::Channel(sender.clone()),
            Self::Other(send) => Self::Other(Arc::clone(send)),
        }
    }
}

/// Starts an actor that handles messages until no address of it is left.
pub fn start<M: Send + 'static>(mut handle: impl FnMut(M) + Send + 'static) -> Address<M> {
    start_async(move |message| {
        handle(message);
        None::<std::future::Pending<()>>
    })
}

/// The same for one that must sometimes wait before it takes its next message.
pub fn start_async<M, F>(mut handle: impl FnMut(M) -> Option<F> + Send + 'static) -> Address<M>
where
    M: Send + 'static,
    F: Future<Output = ()> + Send + 'static,
{
    if let Some(library) = *OTHER.read().unwrap() {
        return Address::Other(start_on(library, Box::new(move |message| Some(Box::pin(handle(message)?)))));
    }
    let (sender, mut mailbox) = unbounded_channel();
    tokio::spawn(async move {
        while let Some(message) = mailbox.recv().await {
            if let Some(rest) = handle(message) {
                rest.await;
            }
        }
    });
    Address::Channel(sender)
}

#[cfg(feature = "peers")]
fn start_on<M: Send + 'static>(library: Library, handler: Handler<M>) -> Arc<dyn Fn(M) + Send + Sync> {
    match library {
        Library::Kameo => Arc::new(crate::peers::kameo::start(handler)),
        Library::Actix => Arc::new(crate::peers::actix::start(handler)),
    }
}

#[cfg(not(feature = "peers"))]
fn start_on<M>(_: Library, _: Handler<M>) -> Arc<dyn Fn(M) + Send + Sync> {
    unreachable!("only the feature `peers` chooses another library")
}
