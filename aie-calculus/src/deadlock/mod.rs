//! Finds waits that are certain never to end. Where there is any doubt it says nothing: users build
//! with `-D warnings`, and a run reports the rest.

mod calls;
mod progress;
mod reads;

use crate::Checked;
use crate::diagnostic::{self, Warning};
use crate::outline::Outline;
use crate::program::Program;
use crate::term::TermKind;

impl Checked {
    /// A warning for each deadlock that is certain, in the order of the source.
    pub fn warnings(&self) -> Vec<Warning> {
        let program = &self.program;
        if program.options.deadlock || has_mistake(program) {
            return Vec::new();
        }
        let outline = Outline::of(self);
        let mut deadlocks = reads::deadlocks(program, &outline);
        deadlocks.extend(calls::deadlocks(program, &outline));
        diagnostic::warn(deadlocks, &program.tokens)
    }
}

/// In the sketch of a refused program, a mistake may stand where a write was meant.
fn has_mistake(program: &Program) -> bool {
    let mut found = false;
    program.bodies().for_each(|body| body.walk(&mut |term| found |= matches!(term.kind, TermKind::Invalid)));
    found
}
