//! Serving an actor to Rust code outside its program.
//!
//! Each call from Rust becomes a thread, which the driver lets in when the program is still. If the
//! thread is dropped before it answers, the caller gets the error that the program left behind.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use tokio::sync::oneshot;

use crate::actor::{Actor, ActorType, Request, send_for_rust};
use crate::context;
use crate::error::{Cause, Error, Failure};
use crate::program::{Program, Running};
use crate::remote::Remote;
use crate::site::Site;
use crate::store::{Right, Sender};

/// An actor that is declared at module level, and so has methods for Rust to call.
pub trait Served: ActorType {
    /// The value whose methods enter the program through `port`.
    fn serve(port: Port<Self>) -> Self;
}

/// Lets Rust call an actor of a running program. [`Program::start`] gives one.
///
/// It dereferences to `A`, which has an async method for each handler. Calls enter one at a time.
/// If the future of a call is dropped, the call happens wholly or not at all. The program runs on
/// until the last clone of the handle is dropped.
pub struct Handle<A> {
    actor: Arc<A>,
}

impl<F, A> Program<F>
where
    F: Future<Output = Actor<A>> + Send + 'static,
    A: Served<Message: Send + 'static> + 'static,
{
    /// Starts a program whose value is an actor, as a task of the current tokio runtime.
    ///
    /// It gives a handle once the first thread has ended and no post waits, or the program's error
    /// if it has one by then.
    ///
    /// # Panics
    ///
    /// The future panics if it is polled outside a tokio runtime.
    pub async fn start(self) -> Result<Handle<A>, Error> {
        let (running, port) = self.open();
        tokio::spawn(running);
        Ok(Handle { actor: Arc::new(A::serve(port.await?)) })
    }

    /// The program, and the port that it will give once it is running.
    pub(crate) fn open(
        self,
    ) -> (
        Running<impl Future<Output = ()> + Send + 'static>,
        impl Future<Output = Result<Port<A>, Error>> + Send + 'static,
    ) {
        let site = self.site();
        let (answer, answered) = oneshot::channel();
        let program = self.map(|first_thread| async move {
            let Actor { sender } = first_thread.await;
            sender.let_go();
            let remote = context::with(|context| context.with_scheduler(|scheduler| Arc::clone(&scheduler.remote)));
            remote.set_serving(true);
            let entrance = Arc::new(Entrance { sender, site, serving: Serving(Arc::clone(&remote)) });
            remote.call(Box::pin(async move { drop(answer.send(entrance)) }));
        });
        let mut running = program.into_future();
        let remote = running.remote();
        let port = async move {
            let entrance = answered.await.map_err(|_| refusal(&remote, site))?;
            Ok(Port { entrance })
        };
        (running, port)
    }
}

/// The way into a served actor's program.
pub struct Port<A: ActorType> {
    entrance: Arc<Entrance<A::Message>>,
}

struct Entrance<M> {
    // Fields drop in order: the actor must learn that it has no handle before the program ends.
    sender: Sender<M>,
    serving: Serving,
    site: &'static Site,
}

struct Serving(Arc<Remote>);

impl Drop for Serving {
    fn drop(&mut self) {
        self.0.set_serving(false);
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
        enter(Arc::clone(&self.entrance), request)
    }
}

async fn enter<M, Q>(entrance: Arc<Entrance<M>>, request: Q) -> Result<Q::Output, Error>
where
    M: Send + 'static,
    Q: Request<M, Output: Send + 'static> + Send + 'static,
{
    let Serving(remote) = &entrance.serving;
    let (answer, answered) = oneshot::channel();
    let inside = Arc::clone(&entrance);
    let call = Box::pin(async move {
        let output = send_for_rust(&inside.sender, request, inside.site).await;
        drop(answer.send(output));
    });
    remote.call(call);
    answered.await.map_err(|_| refusal(remote, entrance.site))
}

fn refusal(remote: &Remote, site: &Site) -> Error {
    remote.refusal().unwrap_or_else(|| Error::Failed(Failure::new(Cause::stopped(), site, None)))
}

impl<A> Clone for Handle<A> {
    fn clone(&self) -> Self {
        Self { actor: Arc::clone(&self.actor) }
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
