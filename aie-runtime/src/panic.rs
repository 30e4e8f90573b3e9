//! Turns a panic in a thread into an error that knows its place.
//!
//! A panic's payload does not say where it happened; only the hook is told. So aie puts a hook of its own in front of
//! the one that it finds. What that sees belongs to the running aie thread, not to the OS thread.

use std::any::Any;
use std::cell::Cell;
use std::panic::{self, PanicHookInfo};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Mutex, PoisonError, mpsc};
use std::time::Duration;

use crate::context::{self, Context};
use crate::error::{Error, OPAQUE_PANIC, Panic, PanicPlace};
use crate::raw::lock::Domain;
use crate::site::{Place, Site};
use crate::state::PanicRecord;
use crate::unwind::{self, Payload};

static IS_INSTALLED: AtomicBool = AtomicBool::new(false);

thread_local! {
    static IS_QUIET: Cell<bool> = const { Cell::new(false) };
}

/// Lives in the hook. A `set_hook` that replaces it drops this, and the next program installs it again.
struct Installed;

impl Drop for Installed {
    fn drop(&mut self) {
        IS_INSTALLED.store(false, SeqCst);
    }
}

pub(crate) fn install_hook() {
    if cfg!(aie_loom) || cfg!(panic = "abort") || IS_INSTALLED.load(SeqCst) {
        return;
    } else if !std::thread::panicking() {
        return install_here();
    }
    // An OS thread that is unwinding may not change the hook. If it is in a hook, no other can until that returns.
    let (done, finished) = mpsc::channel::<()>();
    let _ = std::thread::Builder::new().spawn(move || (install_here(), done));
    let _ = finished.recv_timeout(Duration::from_secs(1));
}

fn install_here() {
    static INSTALLING: Mutex<()> = Mutex::new(());
    let _installing = INSTALLING.lock().unwrap_or_else(PoisonError::into_inner);
    if IS_INSTALLED.load(SeqCst) {
        return;
    }
    let (previous, installed) = (panic::take_hook(), Installed);
    panic::set_hook(Box::new(move |info| {
        let _lives_here = &installed;
        if !IS_QUIET.get() {
            note(info);
            previous(info);
        }
    }));
    IS_INSTALLED.store(true, SeqCst);
}

fn note(info: &PanicHookInfo<'_>) {
    if let (Some(_), Some(location)) = (Domain::current(), info.location()) {
        let record = PanicRecord { message: message(info.payload()), place: Place::of_panic(location) };
        context::with(|context| context.report(|trouble| trouble.panic = Some(record)));
    }
}

/// Sets whether the hook hides this OS thread's panics.
#[cfg(not(aie_loom))]
pub(crate) fn set_quiet(is_quiet: bool) {
    IS_QUIET.set(is_quiet);
}

/// The error for a panic that a thread which started at `start` did not catch. `latest` is its last one that was seen.
#[cold]
pub(crate) fn error(context: &Context, payload: Payload, latest: Option<PanicRecord>, start: &Site) -> Error {
    let message = message(&*payload);
    // `resume_unwind` skips the hook, so the record may be of another panic, which was caught.
    let place = match latest {
        Some(record) if record.message == message => PanicPlace::At(record.place),
        _ => PanicPlace::InThreadFrom(Place::of(start)),
    };
    unwind::dispose(payload);
    Error::Panicked(Panic { message, place, handler: context.handler_name(), occasion: None })
}

fn message(payload: &(dyn Any + Send)) -> String {
    let literal = payload.downcast_ref::<&str>().copied();
    let formatted = payload.downcast_ref::<String>().map(String::as_str);
    literal.or(formatted).unwrap_or(OPAQUE_PANIC).to_owned()
}
