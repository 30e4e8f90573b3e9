//! Catching panics.

use std::any::Any;
use std::panic::{self, AssertUnwindSafe};

pub(crate) type Payload = Box<dyn Any + Send>;

#[inline(always)]
pub(crate) fn catch<T>(action: impl FnOnce() -> T) -> Result<T, Payload> {
    let outcome = panic::catch_unwind(AssertUnwindSafe(action));
    // Loom reports a race by panicking, which must reach the test. The models' own panics carry no text.
    match outcome {
        Err(payload) if cfg!(aie_loom) && !payload.is::<()>() => panic::resume_unwind(payload),
        outcome => outcome,
    }
}

/// Runs `action`, whose panic nobody is left to hear of, beyond what the hook prints.
pub(crate) fn ignore(action: impl FnOnce()) {
    if let Err(payload) = catch(action) {
        dispose(payload);
    }
}

/// Drops a payload, whose own `Drop` may panic.
pub(crate) fn dispose(payload: Payload) {
    if let Err(further) = catch(|| drop(payload)) {
        // That one's might too, and so on for ever.
        std::mem::forget(further);
    }
}
