//! All the crate's `unsafe` code. No safe caller can misuse it, and it imports nothing from the rest of the crate.
//!
//! Each file states its invariant. `docs/performance.md` has the figures that justify them.

pub(crate) mod call;
pub(crate) mod lent;
pub(crate) mod local;
pub(crate) mod lock;
pub(crate) mod recycle;
pub(crate) mod shared;
pub(crate) mod sync;
pub(crate) mod waker;

/// Roughly how deep the caller is in its stack. Stacks grow down.
#[inline(always)]
pub(crate) fn stack_position() -> usize {
    let marker = 0_u8;
    (&raw const marker).addr()
}
