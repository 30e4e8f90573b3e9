//! Serving an actor to Rust code outside its program.
//!
//! Each call from Rust becomes a thread, which the driver lets in when the program is still. If the
//! thread is dropped before it answers, the caller gets the error that the program left behind.

use std::fmt;
use std::future::poll_fn;
use std::ops::Deref;
use std::sync::Arc;
use std::task::Poll;

use tokio::sync::oneshot;

use crate::actor::{Actor, ActorType, Reply, Request, send};
use crate::context::{self, Context, Wait, operation};
use crate::error::{Cause, Error, Failure};
use crate::program::{Program, Running};
use crate::scheduler::{Body, Remote};
use crate::site::Site;
use crate::store::Sender;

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
            let remote = context::with(|context| context.remote());
            remote.set_serving(true);
            let door = Arc::new(Door { sender, site, serving: Serving(Arc::clone(&remote)) });
            remote.call(Box::pin(async move { drop(answer.send(door)) }));
        });
        let mut running = program.into_future();
        let remote = running.remote();
        let port = async move {
            let door = answered.await.map_err(|_| refusal(&remote, site))?;
            Ok(Port { door })
        };
        (running, port)
    }
}

/// The way into a served actor's program.
pub struct Port<A: ActorType> {
    door: Arc<Door<A::Message>>,
}

struct Door<M> {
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
        enter(Arc::clone(&self.door), request)
    }
}

async fn enter<M, Q>(door: Arc<Door<M>>, request: Q) -> Result<Q::Output, Error>
where
    M: Send + 'static,
    Q: Request<M, Output: Send + 'static> + Send + 'static,
{
    let Serving(remote) = &door.serving;
    let (answer, answered) = oneshot::channel();
    let inside = Arc::clone(&door);
    let call = Box::pin(async move {
        let output = perform(&inside.sender, request, inside.site).await;
        drop(answer.send(output));
    });
    remote.call(until_refused(call, Arc::clone(remote)));
    answered.await.map_err(|_| refusal(remote, door.site))
}

async fn perform<M, Q: Request<M>>(sender: &Sender<M>, request: Q, site: &'static Site) -> Q::Output {
    let (message, reply) = request.open();
    if matches!(reply, Reply::Awaited(_)) {
        return send(sender, || (message, reply), site).await;
    }
    let number = sender.next_number(site).await;
    let output = send(sender, || (message, reply), site).await;
    sender.taken(number, site).await;
    instant_ends_well().await;
    output
}

/// Waits for the end of this instant, and for good if a thread has failed by then.
fn instant_ends_well() -> impl Future<Output = ()> {
    let mut first_polled_in = None;
    operation(move |context: &Context| {
        let now = context.turn.instant.get();
        let instant = *first_polled_in.get_or_insert(now);
        if now == instant {
            return context.wait(Wait::Instant);
        }
        let failed = context.update(|state| state.had_failed_by(instant));
        if failed { context.wait(Wait::Join) } else { Poll::Ready(()) }
    })
}

/// Runs `call`, but drops it once the program refuses calls.
fn until_refused(mut call: Body, remote: Arc<Remote>) -> Body {
    Box::pin(poll_fn(move |task| match remote.refusal() {
        Some(_) => Poll::Ready(()),
        None => call.as_mut().poll(task),
    }))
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
