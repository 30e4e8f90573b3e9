//! The syntax and the checker of [aie](https://docs.rs/aie), as a plain library.
//!
//! This crate is a part of `aie`, and its interface changes with it. Programs depend on `aie`.
//!
//! ```
//! let racy = "region r: u64; new x in r; set(x, 1) | set(x, 2)";
//! let rejection = aie_calculus::check(racy.parse().unwrap()).unwrap_err();
//! assert_eq!(rejection.errors[0].class, aie_calculus::Class::Race);
//! ```
//!
//! The calculus is that of *An Affine-Intuitionistic System of Types and Effects: Confluence and
//! Termination*, by Roberto M. Amadio, Patrick Baillot and Antoine Madet. "The paper" means that one.

pub mod check;
mod deadlock;
mod diagnostic;
mod diagram;
mod graph;
pub mod limits;
mod outline;
pub mod program;
mod resolve;
pub mod syntax;
pub mod term;
pub mod tokens;

pub use check::Checked;
pub use diagnostic::{Class, Error, Refusals, Warning};

use diagnostic::{Diagnostic, Problem};
use proc_macro2::TokenStream;
use tokens::Tokens;

/// Why a program is refused.
#[derive(Debug)]
pub struct Rejection {
    /// Its mistakes, in the order of the source. There is at least one.
    pub errors: Vec<Error>,
    /// Whether it seems only to declare actors, and so to stand at module level.
    pub only_declares: bool,
    /// As much as could be made of it, for an editor to work with. It must not be run.
    pub sketch: Option<Box<Checked>>,
}

/// Parses and checks what stands between the braces of an `aie!`.
///
/// # Errors
///
/// The program breaks a rule of the language, or is past one of the [`limits`].
pub fn check(input: TokenStream) -> Result<Checked, Rejection> {
    let mut tokens = Tokens::new(input);
    let source = match syntax::parse(&mut tokens) {
        Ok(source) => source,
        Err(excess) => return Err(reject(vec![excess], &tokens, false)),
    };
    let mut diagnostics = Vec::new();
    let program = resolve::resolve(tokens, &source, &mut diagnostics);
    if diagnostics.iter().any(|diagnostic| diagnostic.problem.class() == Class::Limit) {
        return Err(reject(diagnostics, &program.tokens, program.only_declares));
    }
    // A statement that does not parse may have bound names, so what the checker finds may be its echo.
    let is_whole = !diagnostics.iter().any(|diagnostic| diagnostic.problem.loses_source());
    let mut findings = Vec::new();
    let checked = check::check(program, &mut findings);
    diagnostics.extend(findings.into_iter().filter(|_| is_whole));
    match checked {
        Ok(checked) if diagnostics.is_empty() => Ok(checked),
        Ok(checked) => {
            let rejection = reject(diagnostics, &checked.program.tokens, checked.program.only_declares);
            Err(Rejection { sketch: Some(Box::new(checked)), ..rejection })
        }
        Err(program) => Err(reject(diagnostics, &program.tokens, program.only_declares)),
    }
}

/// The program with its names resolved and nothing checked, if it parses.
///
/// Mistakes that leave a whole tree behind, such as a loop without a measure, are let through.
pub fn resolved(input: TokenStream) -> Option<program::Program> {
    let mut tokens = Tokens::new(input);
    let source = syntax::parse(&mut tokens).ok()?;
    let mut mistakes = Vec::new();
    let program = resolve::resolve(tokens, &source, &mut mistakes);
    let loses_text = |problem: &Problem| problem.loses_source() || matches!(problem, Problem::NotAUsage);
    (!mistakes.iter().any(|mistake| loses_text(&mistake.problem))).then_some(program)
}

fn reject(diagnostics: Vec<Diagnostic>, tokens: &Tokens, only_declares: bool) -> Rejection {
    Rejection { errors: diagnostic::render(diagnostics, tokens), only_declares, sketch: None }
}
