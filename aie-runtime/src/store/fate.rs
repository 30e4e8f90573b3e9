//! Decides whether the ends in a value that nobody will read close, or count as failed.
//!
//! Which thread happens to drop such a value depends on the schedule. So the answer is kept in the
//! store, and that thread only acts on it.

use std::sync::atomic::Ordering::Relaxed;

use crate::context::{self, Context};
use crate::sync::AtomicU8;

const READER_GONE: u8 = 1;
const READER_FAILED: u8 = 2;
const HOLDER_FAILED: u8 = 4;

/// It is outside the store's lock, so that an end dropped outside the program can set it. It needs
/// no ordering of its own: whoever sets it then takes that lock, or tells the program's remote.
#[derive(Default)]
pub(super) struct Fate(AtomicU8);

impl Fate {
    pub(super) fn reader_goes(&self, context: &Context) {
        let failed = if context.is_failing() { READER_FAILED } else { 0 };
        self.0.fetch_or(READER_GONE | failed, Relaxed);
    }

    /// Notes that one of an address's holders lets go. What is left at the address counts as failed
    /// if any of them failed, unless the right to read was taken out.
    #[inline]
    pub(super) fn holder_goes(&self) {
        if context::with(Context::is_failing) {
            self.0.fetch_or(HOLDER_FAILED, Relaxed);
        }
    }

    #[inline]
    pub(super) fn reader_is_gone(&self) -> bool {
        self.0.load(Relaxed) & READER_GONE != 0
    }

    pub(super) fn discard<T>(&self, values: T) {
        // Whether a holder has failed by the time that the reader goes depends on the schedule.
        let deciding = if self.reader_is_gone() { READER_FAILED } else { HOLDER_FAILED };
        context::with(|context| {
            let _failing = (self.0.load(Relaxed) & deciding != 0).then(|| context.failing());
            drop(values);
        });
    }
}
