//! The checks. Each reads only the core, and carries one concern of the paper's judgement `R; Γ ⊢ P : (α, e)`:
//!
//! | check | concern | tables |
//! |---|---|---|
//! | `ownership` | the usages in `Γ` | 5 |
//! | `usage` | the usages in `R`, and confluence | 5 and 6 |
//! | `effects` | `e`, subtyping, and stratification | 7 to 9 |
//!
//! Elaboration has found `α`. `calls` and `foreign` check what the paper does not have.

mod calls;
mod effects;
mod foreign;
mod measures;
mod ownership;
mod private;
mod usage;

pub use calls::{Callable, Calls};
pub(crate) use effects::judgement;
pub use effects::{Effects, Judgement, RegionJudgement};
pub use measures::Measures;
pub use ownership::{Discipline, Ownership};

use crate::core::{Program, RegionId, Usage};
use crate::diagnostic::Diagnostic;
use aie_syntax::ids::Table;

/// What the checks find out, beside the modes and releases that they write into the core.
pub struct Analysis {
    /// Who calls whom.
    pub calls: Calls,
    /// What each variable allows, and where it is still to be used.
    pub ownership: Ownership,
    /// How often the program writes and reads each region.
    pub usages: Table<RegionId, Usage>,
    /// What follows from the effects.
    pub effects: Effects,
}

/// Runs every check. After a mistake they go on.
pub(crate) fn check(program: &mut Program, diagnostics: &mut Vec<Diagnostic>) -> Analysis {
    let calls = calls::analyse(program, diagnostics);
    private::refuse_large_actors(program, diagnostics);
    let ownership = ownership::analyse(program, &calls, diagnostics);
    let usages = usage::count(program, &calls, diagnostics);
    foreign::check(program, diagnostics);
    let effects = effects::infer(program, &calls, diagnostics);
    ownership::refuse_forgotten_changes(program, &effects, diagnostics);
    Analysis { calls, ownership, usages, effects }
}
