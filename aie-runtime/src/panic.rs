//! Turns a panic in a thread into an error that knows its place.

use std::any::Any;
use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use crate::context::{self, Context};
use crate::error::{Error, OPAQUE_PANIC, Panic};
use crate::raw::lock::ProgramId;
use crate::site::{Place, Site};

thread_local! {
    /// The message and place of the latest panic inside a program, on this OS thread.
    static LATEST: Cell<Option<(String, Place)>> = const { Cell::new(None) };
}

/// A panic's payload does not say where it happened; only the hook is told.
pub(crate) fn install_hook() {
    static INSTALLED: Once = Once::new();
    // Changing the hook while unwinding would panic again. A later program will install it.
    if cfg!(aie_loom) || std::thread::panicking() {
        return;
    }
    INSTALLED.call_once(|| {
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if context::with(Context::program) != ProgramId::NONE
                && let Some(location) = info.location()
            {
                let latest = (message(info.payload()), Place::of_panic(location));
                let _ = LATEST.try_with(|cell| cell.set(Some(latest)));
            }
            previous(info);
        }));
    });
}

#[inline]
pub(crate) fn catch<T>(action: impl FnOnce() -> T) -> Result<T, Box<dyn Any + Send>> {
    // Loom reports a race by panicking, which must reach the test.
    if cfg!(aie_loom) {
        return Ok(action());
    }
    panic::catch_unwind(AssertUnwindSafe(action))
}

/// The error for a panic that the current thread, which started at `start`, did not catch.
#[cold]
pub(crate) fn error(context: &Context, payload: Box<dyn Any + Send>, start: &Site) -> Error {
    let message = message(&*payload);
    // `resume_unwind` skips the hook, so the latest record may be of a panic that was caught.
    let place = match LATEST.try_with(Cell::take) {
        Ok(Some((recorded, place))) if recorded == message => place,
        _ => Place::of(start),
    };
    // The payload's own `Drop` may panic.
    let _ = catch(|| drop(payload));
    Error::Panicked(Panic { message, place, handler: context.handler_name() })
}

fn message(payload: &(dyn Any + Send)) -> String {
    let literal = payload.downcast_ref::<&str>().copied();
    let formatted = payload.downcast_ref::<String>().map(String::as_str);
    literal.or(formatted).unwrap_or(OPAQUE_PANIC).to_owned()
}
