//! Finds waits that are certain never to end. Where there is any doubt it says nothing: users build
//! with `-D warnings`, and a run reports the rest.

mod calls;
mod progress;
mod reads;

use crate::Checked;
use crate::core::Operation;
use crate::diagnostic::{self, Warning};
use crate::outline::Outline;
use aie_syntax::tokens::Range;

impl Checked {
    /// A warning for each deadlock that is certain, in the order of the source.
    pub fn warnings(&self) -> Vec<Warning> {
        let program = &self.program;
        // In the sketch of a refused program, a mistake may stand where a write was meant.
        if program.options.deadlock || program.steps.iter().any(|step| matches!(step.operation, Operation::Invalid)) {
            return Vec::new();
        }
        let outline = Outline::of(self);
        let mut deadlocks = reads::deadlocks(program, &outline);
        deadlocks.extend(calls::deadlocks(program, &outline));
        let is_meant = |place: Range| program.linkage.library_of(place.start).is_some_and(|it| it.options.deadlock);
        deadlocks.retain(|deadlock| !deadlock.places().all(is_meant));
        diagnostic::warn(deadlocks, &self.tokens)
    }
}
