//! These only have to compile.

use std::cell::Cell;
use std::rc::Rc;

use crate::support::*;

const fn shareable<T: Send + Sync>() {}

const _: () = {
    shareable::<(Error, Disagreement, Handle<Account>, Actor<Account>, Inbox<Account>)>();
    shareable::<(Slot<Cell<u8>>, Bag<Cell<u8>>, Constant<Cell<u8>>, Pool<Cell<u8>>)>();
    shareable::<(Promise<Cell<u8>>, Pending<Cell<u8>>)>();
    shareable::<(Writer<Cell<u8>>, Reader<Cell<u8>>, Sender<Cell<u8>>)>();
};

/// Compiles only if the type lacks the trait: otherwise two impls apply, and `_` cannot be inferred.
macro_rules! assert_not {
    ($trait:ident for $($type:ty),*) => {$(const _: () = {
        trait Ambiguous<A> {
            const ITEM: () = ();
        }
        impl<T> Ambiguous<()> for T {}
        impl<T: $trait> Ambiguous<u8> for T {}
        <$type as Ambiguous<_>>::ITEM
    };)*};
}

macro_rules! assert_stays_put {
    ($($type:ty),*) => {
        assert_not!(Send for $($type),*);
        assert_not!(Sync for $($type),*);
    };
}

type Local = Rc<()>;
type LocalFuture = std::future::Ready<Local>;
type AnyFuture = std::future::Ready<()>;

struct LocalActor;

impl ActorType for LocalActor {
    type Message = Local;
    type Requests = ();
    const REQUESTS: () = ();
}

assert_stays_put!(Slot<Local>, Bag<Local>, Constant<Local>, Pool<Local>, Promise<Local>, Pending<Local>, Joined<Local>);
assert_stays_put!(Writer<Local>, Reader<Local>, Sender<Local>, Actor<LocalActor>, Inbox<LocalActor>, Port<LocalActor>);
assert_stays_put!(Scope<'static>, Program<AnyFuture, Scope<'static>>, Running<AnyFuture, Scope<'static>>);
assert_stays_put!(Program<LocalFuture>, Running<LocalFuture>, Call<LocalFuture, Local>, Handle<Local>);
assert_not!(Unpin for Call<AnyFuture, ()>);

fn _generic_code_needs_no_bound<F: Future<Output: PartialEq>, L>(make: fn() -> Program<F, L>) {
    let _ = (make().run(), make().seed(1).fast_forward().into_future(), explore(1, make));
}

fn _futures_are_send(borrowed: &str) -> impl Send {
    let failing = fail::<Rc<()>>(Cause::message(String::new()), X);
    let borrowing = aie(async move {
        let slot = Slot::new();
        slot.__set(borrowed, X).await;
        within(HOUR, slot.__get(X)).await
    });
    (failing, borrowing.into_future(), aie(async { account(0) }).start())
}
