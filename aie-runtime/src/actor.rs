//! Actors: a mailbox with a typed handle, and the requests that go through it.

use std::fmt;
use std::marker::PhantomData;
use std::task::{Poll, ready};

use crate::context::{self, Context, operation};
use crate::site::Site;
use crate::state::Wait;
use crate::store::{Answer, Posting, Promise, Reader, Right, Sender, Slot, mailbox};
use crate::value::Vacant;

/// The type that an `actor` declaration becomes.
pub trait ActorType: Sized {
    /// Has a variant for each handler.
    type Message;
    /// Has a method for each handler, which makes its [`Request`].
    type Requests;
    /// The one value of that type.
    const REQUESTS: Self::Requests;
}

/// A handle of an actor of type `A`.
///
/// Only the program that made the actor can call it. Rust can clone, move and drop the handle. The
/// actor ends when no handle is left and its mailbox is empty.
#[rustfmt::skip]
pub struct Actor<A: ActorType> { // in `aie!`, the bare name means this type: for another one, write its path
    pub(crate) sender: Sender<A::Message>,
}

/// The actor's own end of its mailbox.
pub struct Inbox<A: ActorType> {
    reader: Reader<A::Message>,
    site: &'static Site,
    /// The actor's thread has become the holder of the reader.
    is_held: bool,
}

/// The mailbox of a new actor. The caller starts the thread that drains it.
pub fn actor<A: ActorType>(as_they_arrive: bool, site: &'static Site) -> (Actor<A>, Inbox<A>) {
    let (sender, reader) = mailbox(as_they_arrive, site);
    (Actor { sender }, Inbox { reader, site, is_held: false })
}

impl<A: ActorType> Actor<A> {
    #[doc(hidden)]
    pub fn __requests(&self) -> A::Requests {
        A::REQUESTS
    }

    #[doc(hidden)]
    #[inline(always)]
    pub fn __send<Q: Request<A::Message>>(&self, request: Q, site: &'static Site) -> impl Future<Output = Q::Output> {
        send(&self.sender, request, site)
    }
}

/// It must be called inside the actor's program.
#[inline(always)]
fn send<M, Q: Request<M>>(sender: &Sender<M>, request: Q, site: &'static Site) -> impl Future<Output = Q::Output> {
    let (message, mut reply) = request.open();
    let mut posting = Posting::new(message);
    operation(
        #[cfg_attr(not(debug_assertions), inline(always))]
        move |context: &Context| {
            let mailbox = ready!(sender.poll_post(context, &mut posting, site));
            match Q::WITHOUT_REPLY {
                Some(output) => Poll::Ready(output),
                None => reply.poll(context, site, Wait::Reply(mailbox)),
            }
        },
    )
}

/// Sends for a caller in Rust, whose post is done only once it has been handled.
pub(crate) async fn send_for_rust<M, Q: Request<M>>(sender: &Sender<M>, request: Q, site: &'static Site) -> Q::Output {
    let Some(output) = Q::WITHOUT_REPLY else { return send(sender, request, site).await };
    sender.post_and_follow(request.open().0, site).await;
    instant_ends_well().await;
    output
}

/// Waits for the end of this instant, and for good if a thread has failed by then.
fn instant_ends_well() -> impl Future<Output = ()> {
    let mut first_polled_in = None;
    operation(move |context: &Context| {
        context.record(|state, thread| {
            let instant = *first_polled_in.get_or_insert(state.instant());
            if state.instant() == instant {
                state.wake_when_instant_ends(thread);
            } else if !state.had_failed_by(instant) {
                return Poll::Ready(());
            }
            context.wait(Wait::Instant)
        })
    })
}

impl<A: ActorType> Inbox<A> {
    /// The next message, or `None` when there is none and no handle is left.
    #[expect(clippy::should_implement_trait, reason = "it gives a future")]
    #[inline]
    pub fn next(&mut self) -> impl Future<Output = Option<A::Message>> {
        if !self.is_held {
            self.is_held = true;
            self.reader.hold();
        }
        let Self { reader, site, .. } = self;
        operation(
            #[cfg_attr(not(debug_assertions), inline(always))]
            move |context| {
                context.turn.running.handler.set(None);
                reader.poll_next(context, site, true)
            },
        )
    }

    /// Names the handler that the actor is about to run, for errors.
    #[inline]
    pub fn handling(&mut self, handler: &'static Site) {
        context::with(|context| context.turn.running.handler.set(Some(handler)));
    }

    /// A handle of this actor, even if no other is left.
    #[inline]
    pub fn this(&self) -> Actor<A> {
        Actor { sender: Sender::to(&self.reader) }
    }
}

/// A message of type `M` that has yet to be sent, and what sending it gives.
pub trait Request<M> {
    /// The reply, or `()` for a post.
    type Output;

    /// The output of a post.
    const WITHOUT_REPLY: Option<Self::Output>;

    /// The message, and where a call's reply will be.
    fn open(self) -> (M, Answer<Self::Output>);
}

/// A request that only posts `message`.
#[inline]
pub fn post<M>(message: M) -> impl Request<M, Output = ()> {
    Post(message)
}

struct Post<M>(M);

impl<M> Request<M> for Post<M> {
    type Output = ();

    const WITHOUT_REPLY: Option<()> = Some(());

    #[inline(always)]
    fn open(self) -> (M, Answer<()>) {
        (self.0, Answer::vacant())
    }
}

/// A request that posts a message with a promise in it, and waits for the promised value.
#[inline]
pub fn call<M, R>(message: impl FnOnce(Promise<R>) -> M) -> impl Request<M, Output = R> {
    Call { message, reply: PhantomData }
}

struct Call<F, R> {
    message: F,
    reply: PhantomData<fn() -> R>,
}

impl<M, R, F: FnOnce(Promise<R>) -> M> Request<M> for Call<F, R> {
    type Output = R;

    const WITHOUT_REPLY: Option<R> = None;

    #[inline(always)]
    fn open(self) -> (M, Answer<R>) {
        let (promise, reply) = Slot::ends();
        ((self.message)(promise), reply)
    }
}

impl<A: ActorType> Clone for Actor<A> {
    fn clone(&self) -> Self {
        Self { sender: self.sender.clone() }
    }
}

impl<A: ActorType> Right for Actor<A> {
    fn hold(&self) {
        self.sender.hold();
    }

    fn let_go(&self) {
        self.sender.let_go();
    }
}

impl<A: ActorType> Vacant for Actor<A> {
    fn vacant() -> Self {
        Self { sender: Sender::vacant() }
    }
}

impl<A: ActorType> fmt::Debug for Actor<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Actor").finish_non_exhaustive()
    }
}

impl<A: ActorType> fmt::Debug for Inbox<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Inbox").finish_non_exhaustive()
    }
}
