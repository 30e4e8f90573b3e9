//! Actors: a mailbox with a typed handle, and the requests that go through it.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Weak;
use std::sync::atomic::Ordering::Relaxed;
use std::task::{Poll, ready};

use crate::context::{self, Context, operation};
use crate::error::Error;
use crate::id::ChannelId;
use crate::scope::Opened;
use crate::site::Site;
use crate::state::{Delivery, Ending, Purpose, Start, State, Wait};
use crate::store::{Answer, Lend, Posting, Promise, Reader, Right, Sender, Sequel, Slot, mailbox_with};
use crate::thread::Parent;
use crate::trace;
use crate::value::Vacant;

/// The type that an `actor` declaration becomes.
pub trait ActorType: Sized {
    /// Has a variant for each handler.
    type Message;
    /// Has a method for each handler, which makes its [`Request`].
    type Requests;
    /// The one value of that type.
    const REQUESTS: Self::Requests;

    /// Whether the state is known to hold no end, apart from parameters that are rights to write.
    #[inline(always)]
    fn has_plain_state() -> bool {
        false
    }

    /// The text of a message in a trace: `handler(arguments)`.
    fn show(_: &Self::Message) -> String {
        "_".to_owned()
    }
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
    mailbox: ChannelId,
    /// The actor's thread has become the holder of the reader.
    is_held: bool,
    is_traced: bool,
}

/// The mailbox of a new actor. The caller starts the thread that drains it, under [`Inbox::parent`].
pub fn actor<A: ActorType>(as_they_arrive: bool, site: &'static Site) -> (Actor<A>, Inbox<A>) {
    actor_with(Delivery { as_they_arrive, ..Delivery::default() }, site)
}

/// The same for a mailbox of any kind.
pub fn actor_with<A: ActorType>(delivery: Delivery, site: &'static Site) -> (Actor<A>, Inbox<A>) {
    let (sender, reader) = mailbox_with(delivery, site, A::show);
    let is_traced = context::with(|context| context.with_scheduler(|scheduler| scheduler.is_traced));
    let inbox = Inbox { reader, site, mailbox: sender.mailbox(), is_held: false, is_traced };
    (Actor { sender }, inbox)
}

/// The thread of an actor that may be restarted so many times. Its mailbox must be supervised.
///
/// `live` gives the code of the actor with fresh state, and `start` starts a thread. The last life needs neither kept.
pub async fn supervise<A: ActorType, F: Future<Output = ()>>(
    restarts: usize,
    inbox: Inbox<A>,
    mut live: impl FnMut(Inbox<A>) -> F,
    mut start: impl FnMut(Parent, F),
) {
    context::with(|context| context.with_scheduler(|scheduler| scheduler.lists_children.store(true, Relaxed)));
    for _ in 0..restarts {
        let life = live(Inbox { reader: inbox.reader.lend(), ..inbox });
        let scope = Opened::new(Purpose::Restart(inbox.mailbox), inbox.site, Weak::new());
        start(scope.parent(), life);
        if let Ending::Finished = operation(|context| scope.poll_ending(context, Wait::Restart)).await {
            return;
        }
    }
    let last = live(inbox);
    drop((live, start));
    last.await;
}

impl<A: ActorType> Actor<A> {
    #[doc(hidden)]
    pub fn __requests(&self) -> A::Requests {
        A::REQUESTS
    }

    #[doc(hidden)]
    #[inline(always)]
    pub fn __send<Q: Request<A::Message, Output = R>, R>(
        &self,
        request: Q,
        site: &'static Site,
    ) -> impl Future<Output = R> {
        send(&self.sender, request, site)
    }
}

/// It must be called inside the actor's program.
///
/// With `Q::Output` for `R`, rustc could not prove the future `Send` for an actor whose type has a reference in it.
#[inline(always)]
fn send<M, Q: Request<M, Output = R>, R>(
    sender: &Sender<M>,
    request: Q,
    site: &'static Site,
) -> impl Future<Output = R> {
    let is_inert = request.is_inert();
    let (message, mut reply) = request.open();
    let mut posting = Posting::new(message);
    operation(
        #[cfg_attr(not(debug_assertions), inline(always))]
        move |context: &Context| {
            let Some(output) = Q::WITHOUT_REPLY else {
                let polled = poll_call(context, sender, &mut posting, &mut reply, site);
                if polled.is_pending() && sender.may_refuse() {
                    fail_if_refused(context);
                }
                return polled;
            };
            let sequel = if Q::MAY_BE_INERT && is_inert { Sequel::Inert } else { Sequel::Unknown };
            sender.poll_post(context, &mut posting, sequel, site).map(|_| output)
        },
    )
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn poll_call<M, R>(
    context: &Context,
    sender: &Sender<M>,
    posting: &mut Posting<M>,
    reply: &mut Answer<R>,
    site: &'static Site,
) -> Poll<R> {
    let mailbox = ready!(sender.poll_post(context, posting, Sequel::Reply, site));
    reply.poll(context, site, Wait::Reply(mailbox))
}

/// An actor that is restarted gives its error instead of a reply.
#[inline(never)]
fn fail_if_refused(context: &Context) {
    if let Some(error) = context.record(State::take_refusal) {
        context.fail_with(error);
    }
}

/// Sends for a caller in Rust, whose post is done only once it has been handled.
pub(crate) async fn send_for_rust<M, Q: Request<M>>(
    sender: &Sender<M>,
    request: Q,
    site: &'static Site,
) -> Result<Q::Output, Error> {
    let (message, mut reply) = request.open();
    let Some(output) = Q::WITHOUT_REPLY else {
        let mut posting = Posting::new(message);
        return operation(|context| match poll_call(context, sender, &mut posting, &mut reply, site) {
            Poll::Pending if sender.may_refuse() => {
                context.record(State::take_refusal).map_or(Poll::Pending, |it| Poll::Ready(Err(it)))
            }
            polled => polled.map(Ok),
        })
        .await;
    };
    sender.post_and_follow(message, site).await;
    handler_fares_well().await.map(|()| output)
}

/// Waits for the end of this instant, and for good if a thread has failed by then. In real time it waits for the handler.
fn handler_fares_well() -> impl Future<Output = Result<(), Error>> {
    let mut first_polled_in = None;
    operation(move |context: &Context| {
        let is_real_time = context.with_scheduler(|scheduler| scheduler.epoch.is_some());
        context.record(|state, thread| {
            let instant = *first_polled_in.get_or_insert(state.instant());
            if let Some(error) = state.take_refusal(thread) {
                return Poll::Ready(Err(error));
            }
            let is_done = if is_real_time {
                state.has_handler_rested(thread)
            } else if state.instant() == instant {
                state.wake_when_instant_ends(thread);
                false
            } else {
                !state.had_failed_by(instant)
            };
            if is_done { Poll::Ready(Ok(())) } else { context.wait(Wait::Instant) }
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

    /// Records in the trace, if there is one, the reply that the handler at `site` is about to give.
    #[inline(always)]
    pub fn replying(&self, show: impl FnOnce() -> String, site: &'static Site) {
        if self.is_traced {
            record_reply(self.mailbox, trace::text_of(show), site);
        }
    }

    /// Where the actor's thread must be started, so that it belongs to no scope.
    #[inline]
    pub fn parent(&self) -> Parent {
        Parent(Start::Actor(self.mailbox))
    }

    /// A handle of this actor, even if no other is left.
    #[inline]
    pub fn this(&self) -> Actor<A> {
        Actor { sender: Sender::to(&self.reader) }
    }
}

fn record_reply(mailbox: ChannelId, text: String, site: &'static Site) {
    context::with(|context| context.record(|state, thread| state.record_reply(thread, mailbox, text, site)));
}

/// A message of type `M` that has yet to be sent, and what sending it gives.
pub trait Request<M> {
    /// The reply, or `()` for a post.
    type Output;

    /// The output of a post.
    const WITHOUT_REPLY: Option<Self::Output>;

    /// Whether [`is_inert`](Self::is_inert) can be true.
    const MAY_BE_INERT: bool = false;

    /// Whether it is a post whose handler can affect nothing outside its actor.
    #[inline(always)]
    fn is_inert(&self) -> bool {
        false
    }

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

/// The same, for a handler that has no operation. `is_inert` says that no end is within its reach either.
#[inline]
pub fn quiet_post<M>(message: M, is_inert: bool) -> impl Request<M, Output = ()> {
    QuietPost(message, is_inert)
}

struct QuietPost<M>(M, bool);

impl<M> Request<M> for QuietPost<M> {
    type Output = ();

    const WITHOUT_REPLY: Option<()> = Some(());
    const MAY_BE_INERT: bool = true;

    #[inline(always)]
    fn is_inert(&self) -> bool {
        self.1
    }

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

impl<A: ActorType> Lend for Actor<A> {
    fn lend(&self) -> Self {
        self.clone()
    }
}

impl<A: ActorType> Vacant for Actor<A> {
    fn vacant() -> Self {
        Self { sender: Sender::vacant() }
    }
}

impl<A: ActorType> fmt::Debug for Actor<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mailbox = Some(self.sender.mailbox()).filter(|&it| trace::is_showing() && it != ChannelId::FOREIGN);
        match mailbox
            .and_then(|mailbox| context::with(|context| context.update(|state| state.reader_in_trace(mailbox))))
        {
            Some(who) => write!(f, "{who}"),
            None => f.debug_struct("Actor").finish_non_exhaustive(),
        }
    }
}

impl<A: ActorType> fmt::Debug for Inbox<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Inbox").finish_non_exhaustive()
    }
}
