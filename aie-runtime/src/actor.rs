//! Actors: a mailbox with a typed handle, and the requests that go through it.

use std::fmt;
use std::marker::PhantomData;
use std::task::{Poll, ready};

use crate::context::{self, Context, Wait, operation};
use crate::site::Site;
use crate::store::{Pending, Posting, Promise, Reader, Sender, Slot, mailbox};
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
pub struct Actor<A: ActorType> {
    pub(crate) sender: Sender<A::Message>,
}

/// The actor's own end of its mailbox.
pub struct Inbox<A: ActorType> {
    reader: Reader<A::Message>,
    site: &'static Site,
    /// The scheduler knows which mailbox this thread drains.
    introduced: bool,
}

/// The mailbox of a new actor. The caller starts the thread that drains it.
pub fn actor<A: ActorType>(as_they_arrive: bool, site: &'static Site) -> (Actor<A>, Inbox<A>) {
    let (sender, reader) = mailbox(as_they_arrive, site);
    (Actor { sender }, Inbox { reader, site, introduced: false })
}

impl<A: ActorType> Actor<A> {
    #[doc(hidden)]
    pub fn __requests(&self) -> A::Requests {
        A::REQUESTS
    }

    #[doc(hidden)]
    #[inline]
    pub fn __send<Q: Request<A::Message>>(&self, request: Q, site: &'static Site) -> impl Future<Output = Q::Output> {
        send(&self.sender, || request.open(), site)
    }
}

/// The message is made at the first poll, so that it can go straight into the mailbox.
#[inline]
pub(crate) fn send<M, R>(
    sender: &Sender<M>,
    open: impl FnOnce() -> (M, Reply<R>),
    site: &'static Site,
) -> impl Future<Output = R> {
    let (mut open, mut posting, mut reply) = (Some(open), Posting::default(), Reply::Immediate(None));
    let mut posted = false;
    operation(
        #[cfg_attr(not(debug_assertions), inline(always))]
        move |context: &Context| {
            if !posted {
                let message = open.take().map(
                    #[cfg_attr(not(debug_assertions), inline(always))]
                    |open| {
                        let message;
                        (message, reply) = open();
                        message
                    },
                );
                ready!(sender.poll_post(context, message, &mut posting, site, matches!(reply, Reply::Awaited(_))));
                posted = true;
            }
            match &mut reply {
                Reply::Immediate(output) => output.take().map_or(Poll::Pending, Poll::Ready),
                Reply::Awaited(reply) => reply.poll(context, site, Wait::Reply(site, sender.mailbox_id())),
            }
        },
    )
}

impl<A: ActorType> Inbox<A> {
    /// The next message, or `None` when there is none and no handle is left.
    #[expect(clippy::should_implement_trait, reason = "it gives a future")]
    #[inline]
    pub fn next(&mut self) -> impl Future<Output = Option<A::Message>> {
        let Self { reader, site, .. } = self;
        operation(
            #[cfg_attr(not(debug_assertions), inline(always))]
            move |context| {
                context.turn.handler.set(None);
                reader.poll_next(context, site, Wait::Idle)
            },
        )
    }

    /// Names the handler that the actor is about to run, for errors.
    #[inline]
    pub fn handling(&mut self, handler: &'static Site) {
        if !self.introduced {
            self.introduce();
        }
        context::with(|context| context.turn.handler.set(Some(handler)));
    }

    #[cold]
    fn introduce(&mut self) {
        self.introduced = true;
        context::with(|context| context.update(|state| state.set_mailbox(context.thread(), self.reader.mailbox_id())));
    }

    /// A handle of this actor, even if no other is left.
    pub fn this(&self) -> Actor<A> {
        Actor { sender: self.reader.sender() }
    }
}

/// A message of type `M` that has yet to be sent, and what sending it gives.
pub trait Request<M> {
    /// The reply, or `()` for a post.
    type Output;

    /// Makes the message. It must be called inside the actor's program.
    fn open(self) -> (M, Reply<Self::Output>);
}

/// Where a request's output comes from.
pub enum Reply<R> {
    Immediate(Option<R>),
    Awaited(Pending<R>),
}

/// A request that only posts `message`.
#[inline]
pub fn post<M>(message: M) -> impl Request<M, Output = ()> {
    Post(message)
}

struct Post<M>(M);

impl<M> Request<M> for Post<M> {
    type Output = ();

    #[inline]
    fn open(self) -> (M, Reply<()>) {
        (self.0, Reply::Immediate(Some(())))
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

    #[inline]
    fn open(self) -> (M, Reply<R>) {
        let (promise, reply) = Slot::ends();
        ((self.message)(promise), Reply::Awaited(reply))
    }
}

impl<A: ActorType> Clone for Actor<A> {
    fn clone(&self) -> Self {
        Self { sender: self.sender.clone() }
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
