//! Deadlocks. They are warnings and not errors, since the paper's types allow a program to get stuck.

use super::{Class, MOST_ERRORS, wording};
use aie_syntax::tokens::{Range, Tokens};
use proc_macro2::Span;

/// A deadlock in words.
#[derive(Clone, Debug)]
pub struct Warning {
    /// The whole text: `[deadlock]`, the chain of waits, and a way out.
    pub message: String,
    /// The first token of the wait that never ends.
    pub span: Span,
}

/// A chain of waits, each held up by the next. The first is blamed.
pub(crate) struct Deadlock(pub Vec<Wait>);

/// What a read or a call waits for in vain.
#[derive(Clone, Copy)]
pub(crate) enum Wait {
    /// The address has so many `writes`, and earlier reads take them all.
    Unwritten { read: Range, address: Range, writes: usize },
    /// The `write` comes only after the read that it is `behind`.
    Write { read: Range, write: Range, behind: Range },
    /// The stream or the mailbox stays open for a `write`, which is `behind` a read.
    Close { read: Range, address: Range, write: Range, behind: Range },
    /// The actor is at work on the handler that makes the next call.
    Answer { call: Range },
}

impl Deadlock {
    /// All that it involves.
    pub fn places(&self) -> impl Iterator<Item = Range> {
        self.0.iter().flat_map(|&wait| match wait {
            Wait::Unwritten { read, address, .. } | Wait::Close { read, address, .. } => [read, address],
            Wait::Write { read, write, .. } => [read, write],
            Wait::Answer { call } => [call, call],
        })
    }
}

impl Wait {
    pub(super) fn range(self) -> Range {
        match self {
            Self::Unwritten { read, .. } | Self::Write { read, .. } | Self::Close { read, .. } => read,
            Self::Answer { call } => call,
        }
    }
}

/// The warnings in the order of the source, one for each place.
pub(crate) fn warn(deadlocks: Vec<Deadlock>, tokens: &Tokens) -> Vec<Warning> {
    let blame = |Deadlock(waits): Deadlock| Some((waits.first()?.range(), waits));
    let mut blamed: Vec<(Range, Vec<Wait>)> = deadlocks.into_iter().filter_map(blame).collect();
    blamed.sort_by_key(|(range, _)| *range);
    blamed.dedup_by_key(|(range, _)| *range);
    let warning = |(range, waits): &(Range, Vec<Wait>)| Warning {
        message: format!("[{}] {}", Class::Deadlock, wording::deadlock(*range, waits, tokens)),
        span: tokens.span(range.start),
    };
    blamed.iter().take(MOST_ERRORS).map(warning).collect()
}
