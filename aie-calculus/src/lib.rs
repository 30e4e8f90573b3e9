//! The checker of [aie](https://docs.rs/aie), as a plain library.
//!
//! This crate is a part of `aie`, and its interface changes with it. Programs depend on `aie`.
//!
//! ```
//! let racy = "region r: u64; new x in r; set(x, 1) | set(x, 2)";
//! let Err(rejection) = aie_calculus::check(racy.parse().unwrap()) else { panic!("accepted") };
//! assert_eq!(rejection.errors[0].class, aie_calculus::Class::Race);
//! ```
//!
//! The calculus is that of *An Affine-Intuitionistic System of Types and Effects: Confluence and
//! Termination*, by Roberto M. Amadio, Patrick Baillot and Antoine Madet. "The paper" means that one.

#![warn(clippy::wildcard_enum_match_arm)]

pub mod check;
pub mod core;
mod deadlock;
mod diagnostic;
mod diagram;
mod elaborate;
mod graph;
pub mod limits;
mod outline;
mod set;
mod summary;

pub use check::{Analysis, Judgement, RegionJudgement};
pub use diagnostic::{Class, Error, Warning};
pub use summary::{Answer, Summary};

use aie_syntax::tokens::{Range, Tokens};
use diagnostic::Diagnostic;
use proc_macro2::TokenStream;
use std::fmt;

/// A program, and all that the checker found out about it.
pub struct Checked {
    /// Its text.
    pub tokens: Tokens,
    /// Its core.
    pub program: core::Program,
    /// What the checks found.
    pub analysis: Analysis,
}

/// Why a program is refused.
pub struct Rejection {
    /// Its mistakes, in the order of the source. There is at least one.
    pub errors: Vec<Error>,
    /// Whether it seems only to declare items, and so to stand at module level.
    pub only_declares: bool,
    /// As much as could be made of it, for an editor to work with. It must not be run.
    pub sketch: Option<Box<Checked>>,
}

/// Parses and checks what stands between the braces of an `aie!`.
///
/// If it has [requests](core::Linkage::requests), the verdict is only that of [`check_with`].
///
/// # Errors
///
/// The program breaks a rule of the language, or is past one of the [`limits`].
pub fn check(input: TokenStream) -> Result<Checked, Rejection> {
    check_with(input, 0, None)
}

/// The same for the macro with this [`identity`](core::Linkage::identity), once its requests have their `answers`.
///
/// # Errors
///
/// As [`check()`], or a request is for something that has no summary.
pub fn check_with(input: TokenStream, identity: u64, answers: Option<&[Answer]>) -> Result<Checked, Rejection> {
    let (source, links) = summary::parse(input, identity, answers);
    let only_declares = elaborate::only_declares(&source);
    let errors = diagnostic::unanswered(answers.unwrap_or_default(), identity, only_declares, &source.tokens);
    if !errors.is_empty() {
        return Err(Rejection { errors, only_declares, sketch: None });
    }
    let mut diagnostics: Vec<Diagnostic> = source.excess.into_iter().map(Diagnostic::from).collect();
    let program = elaborate::elaborate(&source, &links, &mut diagnostics);
    let is_too_large = diagnostics.iter().any(|diagnostic| diagnostic.problem.class() == Class::Limit);
    // A statement that does not parse may have bound names, so what types and checks find may be its echo.
    let is_whole = !diagnostics.iter().any(|diagnostic| diagnostic.problem.loses_source());
    diagnostics.retain(|diagnostic| is_whole || !diagnostic.problem.may_be_echo());
    let Some(mut program) = program.filter(|_| !is_too_large) else {
        return Err(Rejection { errors: diagnostic::render(diagnostics, &source.tokens), only_declares, sketch: None });
    };
    let mut findings = Vec::new();
    let analysis = check::check(&mut program, &mut findings);
    diagnostics.extend(findings.into_iter().filter(|_| is_whole));
    diagnostic::blame_users(&mut diagnostics, &program.linkage);
    let errors = diagnostic::render(diagnostics, &source.tokens);
    let checked = Checked { tokens: source.tokens, program, analysis };
    if errors.is_empty() {
        Ok(checked)
    } else {
        Err(Rejection { errors, only_declares, sketch: Some(Box::new(checked)) })
    }
}

impl Checked {
    /// The program's type and effect, and each declared region's usage and stratum.
    pub fn judgement(&self) -> Judgement {
        check::judgement(self)
    }

    /// The error for code at `range` that has more than [`limits::WAITS`] in one future.
    pub fn too_many_waits(&self, range: Range) -> Rejection {
        let errors = diagnostic::render(vec![diagnostic::Limit::Waits.at(range)], &self.tokens);
        Rejection { errors, only_declares: self.program.only_declares, sketch: None }
    }
}

impl fmt::Debug for Checked {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Checked").finish_non_exhaustive()
    }
}

impl fmt::Debug for Rejection {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.errors.fmt(formatter)
    }
}
