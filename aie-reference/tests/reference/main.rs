//! The evidence for aie's two promises. `docs/paper.md` is the map.
//!
//! Every test is seeded. `AIE_TEST_SCALE=n` makes each try `n` times as many programs.

mod checker;
mod conformance;
mod coverage;
mod front_end;
mod hazards;
mod language;
mod machine;
mod reducer;
mod side_conditions;
mod stopping;
mod support;
mod theorems;
