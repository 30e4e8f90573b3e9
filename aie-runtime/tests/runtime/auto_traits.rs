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

fn _futures_are_send(borrowed: &str) -> impl Send {
    let failing = fail::<Rc<()>>(Cause::message(String::new()), X);
    let borrowing = aie(async move {
        let slot = Slot::new();
        slot.__set(borrowed, X).await;
        within(HOUR, slot.__get(X)).await
    });
    (failing, borrowing.into_future(), aie(async { account(0) }).start())
}
