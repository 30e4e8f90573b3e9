//! What programs mean, written to be read and not to be fast, and generators of programs to test it on.
//!
//! [`paper`] is the calculus of "An Affine-Intuitionistic System of Types and Effects: Confluence and
//! Termination" (Amadio, Baillot and Madet), table by table. [`language`] is a machine for the
//! language that aie grows from it. [`explore`] visits every interleaving of either.
//!
//! Both share the parser with the macro, and nothing else: no finding of the checker reaches them, so
//! they also run the programs that it refuses.

mod choices;
mod explorer;
pub mod language;
mod outcome;
pub mod paper;
mod source;

pub use choices::Choices;
pub use explorer::{Bounds, Exploration, State, explore, explore_with, run_once};
pub use outcome::{Ending, Outcome};
pub use source::Unreadable;
