//! Starts an actor's thread, once or again after each failure. Only the second needs its arguments to be `Clone`.

use aie_runtime::plumbing::{ActorType, Inbox, Scope, ThreadSite, spawn_under, supervise};

/// How often an actor is started. `live` gives its code, for the arguments of its `new`.
#[diagnostic::on_unimplemented(
    message = "[type] the arguments of an actor with `#[restart]` must be `Clone`",
    label = "each restart takes clones of `{Arguments}`",
    note = "put what cannot be cloned in an `Arc`, or make it in the default of a parameter"
)]
pub trait Lives<Arguments>: 'static {
    /// Starts it.
    fn start<A, F>(
        self,
        site: &'static ThreadSite,
        inbox: Inbox<A>,
        arguments: Arguments,
        live: impl Fn(Inbox<A>, Arguments) -> F + Send + 'static,
    ) where
        A: ActorType<Message: Send> + 'static, // messages are owned, `Send` data, unless the program starts with `#![local]`
        Arguments: Send + 'static, // actors need owned, `Send` data, unless the program starts with `#![local]`
        F: Future<Output = ()>,
        F: Send + 'static; // threads need owned, `Send` data, unless the program starts with `#![local]`

    /// Starts it in a local program.
    fn start_in<'env, A: ActorType + 'env, F: Future<Output = ()> + 'env>(
        self,
        scope: Scope<'env>,
        site: &'static ThreadSite,
        inbox: Inbox<A>,
        arguments: Arguments,
        live: impl Fn(Inbox<A>, Arguments) -> F + 'env,
    ) where
        Arguments: 'env;
}

/// An actor with no `#[restart]`.
#[derive(Debug)]
pub struct OneLife;

/// `#[restart(n)]`
#[derive(Debug)]
pub struct Restarts(pub usize);

impl<Arguments> Lives<Arguments> for OneLife {
    #[inline]
    fn start<A: ActorType, F: Future<Output = ()> + Send + 'static>(
        self,
        site: &'static ThreadSite,
        inbox: Inbox<A>,
        arguments: Arguments,
        live: impl Fn(Inbox<A>, Arguments) -> F,
    ) {
        spawn_under(inbox.parent(), site, live(inbox, arguments));
    }

    #[inline]
    fn start_in<'env, A: ActorType, F: Future<Output = ()> + 'env>(
        self,
        scope: Scope<'env>,
        site: &'static ThreadSite,
        inbox: Inbox<A>,
        arguments: Arguments,
        live: impl Fn(Inbox<A>, Arguments) -> F,
    ) {
        scope.spawn_under(inbox.parent(), site, live(inbox, arguments));
    }
}

#[diagnostic::do_not_recommend]
impl<Arguments: Clone> Lives<Arguments> for Restarts {
    fn start<A: ActorType<Message: Send> + 'static, F: Future<Output = ()> + Send + 'static>(
        self,
        site: &'static ThreadSite,
        inbox: Inbox<A>,
        arguments: Arguments,
        live: impl Fn(Inbox<A>, Arguments) -> F + Send + 'static,
    ) where
        Arguments: Send + 'static,
    {
        let (parent, live) = (inbox.parent(), move |inbox| live(inbox, arguments.clone()));
        spawn_under(parent, site, supervise(self.0, inbox, live, move |parent, life| spawn_under(parent, site, life)));
    }

    fn start_in<'env, A: ActorType + 'env, F: Future<Output = ()> + 'env>(
        self,
        scope: Scope<'env>,
        site: &'static ThreadSite,
        inbox: Inbox<A>,
        arguments: Arguments,
        live: impl Fn(Inbox<A>, Arguments) -> F + 'env,
    ) where
        Arguments: 'env,
    {
        let (parent, inner, live) = (inbox.parent(), scope.clone(), move |inbox| live(inbox, arguments.clone()));
        let start = move |parent, life| inner.spawn_under(parent, site, life);
        scope.spawn_under(parent, site, supervise(self.0, inbox, live, start));
    }
}
