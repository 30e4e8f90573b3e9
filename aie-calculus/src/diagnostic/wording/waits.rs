//! `[deadlock]` warnings: a wait that never ends, and the waits that hold it up.

use super::{Writer, text};
use crate::diagnostic::Wait;
use aie_syntax::tokens::{Range, Tokens};

/// How many waits of a chain are shown.
const LONGEST_CHAIN: usize = 12;

pub(in crate::diagnostic) fn deadlock(range: Range, waits: &[Wait], tokens: &Tokens) -> String {
    let writer = Writer { tokens, range };
    let mut text = text(format!("{} waits for good", writer.this()));
    // The last wait is the cause, so it is shown however long the chain is.
    let hidden = LONGEST_CHAIN - 1..waits.len().saturating_sub(1);
    for (index, &wait) in waits.iter().enumerate() {
        if !hidden.contains(&index) || hidden.len() == 1 {
            text = text.note(writer.wait(wait, waits[(index + 1) % waits.len()]));
        } else if index == hidden.start {
            text = text.note(format!("and so on, through {} more waits", hidden.len()));
        }
    }
    let text = waits.last().into_iter().fold(text, |text, &cause| text.help(way_out(cause)));
    text.help("if this is meant, start the program with `#![allow(deadlock)]`").to_string()
}

fn way_out(cause: Wait) -> &'static str {
    match cause {
        Wait::Unwritten { .. } => "write a value for each `get`, or read with a time limit: `within(d, get(…))`",
        Wait::Write { .. } | Wait::Close { .. } => {
            "move one of these writes before the read that holds it up, or into a thread of its own: `spawn { … }`"
        }
        Wait::Answer { .. } => {
            "an actor takes one message at a time: make one of these calls a post, or wait for it in `spawn { … }`"
        }
    }
}

impl Writer<'_> {
    fn wait(&self, wait: Wait, next: Wait) -> String {
        let this = self.cite(wait.range());
        let after = |behind| if behind == wait.range() { "this read".to_owned() } else { self.cite(behind) };
        match wait {
            Wait::Unwritten { address, writes: 0, .. } => {
                format!("{this} reads {}, and nothing writes there", self.cite(address))
            }
            Wait::Unwritten { address, writes, .. } => {
                let values = if writes == 1 { "the one value".to_owned() } else { format!("the {writes} values") };
                format!("{this} reads {}, and earlier reads take {values} written there", self.cite(address))
            }
            Wait::Write { write, behind, .. } => {
                format!("{this} waits for {}, which comes only after {}", self.cite(write), after(behind))
            }
            Wait::Close { address, write, behind, .. } => format!(
                "{this} waits while {} is open, and {} keeps it open until after {}",
                self.code(address),
                self.cite(write),
                after(behind)
            ),
            Wait::Answer { .. } => format!("{this} calls an actor that is waiting for {}", self.cite(next.range())),
        }
    }
}
