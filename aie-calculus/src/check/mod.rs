//! The checker. Each pass carries one concern of the paper's judgement `R; Γ ⊢ P : (α, e)`:
//!
//! | pass | concern | tables |
//! |---|---|---|
//! | `types` | `α`, without effects | 3 to 5 |
//! | `ownership` | the usages in `Γ` | 5 |
//! | `usage` | the usages in `R`, and confluence | 5 and 6 |
//! | `effects` | `e`, subtyping, and stratification | 7 to 9 |
//!
//! `calls`, `foreign`, `pieces` and `deadlock` check what the paper does not have.

mod calls;
mod deadlock;
mod effects;
mod foreign;
mod ownership;
mod pieces;
mod types;
mod usage;

pub use calls::Callable;
pub use effects::{Effects, Judgement, RegionJudgement, Traffic};
pub use foreign::ForeignUse;
pub use ownership::{Captures, Discipline, Ownership, Point, free_variables};
pub use types::{ActorCall, Shape, Shapes};

use crate::diagnostic::Diagnostic;
use crate::program::{Program, Usage};
use crate::term::TermId;
use std::collections::HashSet;

/// A program, and all that the checker found out about it.
#[derive(Debug)]
pub struct Checked {
    /// The program.
    pub program: Program,
    /// The type of each term and variable, without effects.
    pub shapes: Shapes,
    /// Where each variable is moved, cloned and released.
    pub ownership: Ownership,
    /// How often the program writes and reads each region.
    pub usages: Vec<Usage>,
    /// What follows from the effects.
    pub effects: Effects,
    /// What is known of each `fn`.
    pub callables: Vec<Callable>,
    /// The uses of actors that other macros declare.
    pub foreign_uses: Vec<ForeignUse>,
    /// The statements at which a long body goes on in a new future.
    pub cuts: HashSet<TermId>,
}

/// Runs every pass. After a mistake they go on, unless a type is too large to look at.
pub(crate) fn check(program: Program, diagnostics: &mut Vec<Diagnostic>) -> Result<Checked, Box<Program>> {
    let Some(shapes) = types::infer(&program, diagnostics) else { return Err(Box::new(program)) };
    let callables = calls::analyse(&program, diagnostics);
    let ownership = ownership::analyse(&program, &shapes, diagnostics);
    let cuts = pieces::cut(&program, &shapes, &ownership, diagnostics);
    let usages = usage::count(&program, &shapes, &callables, diagnostics);
    let foreign_uses = foreign::uses(&program, &shapes);
    let effects = effects::infer(&program, &shapes, &callables, !foreign_uses.is_empty(), diagnostics);
    deadlock::refuse_calls_to_this(&program, &shapes, diagnostics);
    Ok(Checked { program, shapes, ownership, usages, effects, callables, foreign_uses, cuts })
}

impl Checked {
    /// The same program as if nothing in it were counted, moved or released. It is for an editor, and must not be run.
    #[must_use]
    pub fn without_usages(self) -> Self {
        let ownership = Ownership::unrestricted(self.program.variables.len());
        Self { ownership, usages: vec![Usage::default(); self.usages.len()], cuts: HashSet::new(), ..self }
    }

    /// The program's type and effect, and each declared region's usage and stratum.
    pub fn judgement(&self) -> Judgement {
        self.effects.judgement(&self.program, self.shapes.of(&self.program.body), &self.usages)
    }
}
