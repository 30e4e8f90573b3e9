//! Serving an actor to Rust code outside its program.
//!
//! Each call from Rust becomes a thread, which the driver lets in when the program is still. If the
//! thread is dropped before it answers, the caller gets the error that the program left behind.

use std::fmt;
use std::ops::Deref;
use std::sync::{Arc, Weak};

use tokio::sync::oneshot;

use crate::actor::{Actor, ActorType, Request, send_for_rust};
use crate::context;
use crate::error::Error;
use crate::id::ChannelId;
use crate::program::{Program, Running};
use crate::remote::Remote;
use crate::state::State;
use crate::store::{Right, Sender};

/// An actor that is declared at module level, and so has methods for Rust to call.
pub trait Served: ActorType {
    /// The value whose methods enter the program through `port`.
    fn serve(port: Port<Self>) -> Self;
}

/// Lets Rust call an actor of a running program. [`Program::start`] gives one.
///
/// It dereferences to `A`, which has an async method for each handler. On the logical clock, calls enter one at a time.
/// If the future of a call is dropped, the call happens wholly or not at all. The program runs on until the last clone of
/// the handle is dropped, or until a [`shutdown`].
pub struct Handle<A> {
    actor: Arc<A>,
    serving: Arc<Serving>,
}

/// The value of a program that can be started: an actor, or a tuple of them.
#[diagnostic::on_unimplemented(
    message = "`.start()` needs a program whose value is an actor or a tuple of actors, not `{Self}`"
)]
pub trait Startable {
    /// What Rust gets for it.
    type Handles: Send + 'static;

    /// Hands it over to Rust. It is called in the program's first thread.
    fn serve(self) -> Self::Handles;
}

impl<A: Served<Message: Send + 'static> + Send + Sync + 'static> Startable for Actor<A> {
    type Handles = Handle<A>;

    fn serve(self) -> Handle<A> {
        self.sender.let_go();
        let (remote, mailbox, sender) = (context::remote(), self.sender.mailbox(), Arc::new(self.sender));
        let port_sender = Arc::downgrade(&sender);
        remote.serve(mailbox, sender);
        let serving = Arc::new(Serving { remote, mailbox });
        Handle { actor: Arc::new(A::serve(Port { sender: port_sender, serving: Arc::clone(&serving) })), serving }
    }
}

macro_rules! startable_tuples {
    () => {};
    ($first:ident $($rest:ident)*) => {
        impl<$first: Startable, $($rest: Startable),*> Startable for ($first, $($rest,)*) {
            type Handles = ($first::Handles, $($rest::Handles,)*);

            #[expect(non_snake_case, reason = "each value is named after its type")]
            fn serve(self) -> Self::Handles {
                context::with(|context| context.update(State::watch_calls));
                let ($first, $($rest,)*) = self;
                ($first.serve(), $($rest.serve(),)*)
            }
        }
        startable_tuples!($($rest)*);
    };
}

startable_tuples!(A B C D E F G H I J K L);

impl<F: Future<Output: Startable> + Send + 'static> Program<F> {
    /// Starts a program whose value is an actor or a tuple of actors, as a task of the current tokio runtime.
    ///
    /// It gives a [`Handle`] for each once the first thread has ended and no post waits, or the program's error if it
    /// has one by then.
    ///
    /// # Panics
    ///
    /// The future panics if it is polled outside a tokio runtime.
    pub async fn start(self) -> Result<<F::Output as Startable>::Handles, Error> {
        let (running, handles) = self.open();
        tokio::spawn(running);
        handles.await
    }

    /// The program, and the handles that it will give once it is running.
    pub(crate) fn open(
        self,
    ) -> (
        Running<impl Future<Output = ()> + Send + 'static>,
        impl Future<Output = Result<<F::Output as Startable>::Handles, Error>> + Send + 'static,
    ) {
        let (answer, answered) = oneshot::channel();
        let program = self.map(|first_thread| async move {
            let handles = first_thread.await.serve();
            context::remote().call(Box::pin(async move { drop(answer.send(handles)) }));
        });
        let mut running = program.into_future();
        let remote = running.remote();
        remote.set_started();
        let handles = async move {
            if let Ok(handles) = answered.await {
                return Ok(handles);
            }
            remote.until(Remote::is_over).await;
            Err(remote.take_error().unwrap_or_else(|| Error::stopped(remote.site)))
        };
        (running, handles)
    }
}

/// Ends the program that `handle` leads to, and gives its outcome.
///
/// New calls from Rust are refused, through every handle of the program. Queued messages and foreground threads finish,
/// and all state has been dropped when this returns.
pub async fn shutdown<A>(handle: Handle<A>) -> Result<(), Error> {
    let remote = Arc::clone(&handle.serving.remote);
    let (has_siblings, serving) = (remote.served().len() > 1, Arc::downgrade(&handle.serving));
    remote.shut_down();
    drop(handle);
    remote.until(Remote::has_ended).await;
    let error = if has_siblings || serving.strong_count() > 0 { remote.error() } else { remote.take_error() };
    error.map_or(Ok(()), Err)
}

/// The way into a served actor's program.
pub struct Port<A: ActorType> {
    /// The program keeps it for Rust, so that a shutdown can release it.
    sender: Weak<Sender<A::Message>>,
    serving: Arc<Serving>,
}

struct Serving {
    remote: Arc<Remote>,
    mailbox: ChannelId,
}

impl Drop for Serving {
    fn drop(&mut self) {
        self.remote.stop_serving(self.mailbox);
    }
}

impl<A: ActorType> Port<A> {
    /// Sends `request` from outside the program. It is queued when the future is first polled.
    pub fn enter<Q>(&self, request: Q) -> impl Future<Output = Result<Q::Output, Error>> + Send + 'static + use<A, Q>
    where
        Q: Request<A::Message> + Send + 'static,
        Q::Output: Send + 'static,
        A::Message: Send + 'static,
    {
        enter(Weak::clone(&self.sender), Arc::clone(&self.serving), request)
    }
}

async fn enter<M, Q>(sender: Weak<Sender<M>>, serving: Arc<Serving>, request: Q) -> Result<Q::Output, Error>
where
    M: Send + 'static,
    Q: Request<M, Output: Send + 'static> + Send + 'static,
{
    let (remote, site) = (&serving.remote, serving.remote.site);
    let (answer, answered) = oneshot::channel();
    let call = |sender: Arc<Sender<M>>| async move {
        let output = send_for_rust(&sender, request, site).await;
        drop(answer.send(output));
    };
    sender.upgrade().map(call).into_iter().for_each(|call| remote.call(Box::pin(call)));
    answered.await.unwrap_or_else(|_| Err(remote.error().unwrap_or_else(|| Error::stopped(site))))
}

impl<A> Clone for Handle<A> {
    fn clone(&self) -> Self {
        Self { actor: Arc::clone(&self.actor), serving: Arc::clone(&self.serving) }
    }
}

impl<A> Deref for Handle<A> {
    type Target = A;

    fn deref(&self) -> &A {
        &self.actor
    }
}

impl<A> fmt::Debug for Handle<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Handle").finish_non_exhaustive()
    }
}

impl<A: ActorType> fmt::Debug for Port<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Port").finish_non_exhaustive()
    }
}
