//! Strategies, and short ways to ask the checker and the explorer.

use aie_reference::paper::{Aim, NormalForm, Program, Reduction, System, generate};
use aie_reference::{Bounds, Choices, Ending, Exploration, Outcome, explore};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use std::collections::BTreeSet;
use std::fmt;

/// Enough states for most generated programs, as `coverage` checks. A long run allows ten times as many.
pub fn bounds() -> Bounds {
    Bounds { states: scaled(200).min(2000) as usize, ..Bounds::default() }
}

/// For programs that are expected to diverge, and may grow as they do.
pub const SHORT_RUNS: Bounds = Bounds { states: 200, steps: 80, threads: 20 };

/// `count`, times `AIE_TEST_SCALE`.
pub fn scaled(count: u32) -> u32 {
    count * std::env::var("AIE_TEST_SCALE").map_or(1, |scale| scale.parse().expect("AIE_TEST_SCALE is a number"))
}

/// Checks `property` on `count` values, and shrinks one for which it panics. The seed comes from the test's name.
pub fn for_all<S: Strategy>(count: u32, strategy: S, property: impl Fn(S::Value)) {
    let rng_seed = RngSeed::Fixed(std::any::type_name_of_val(&property).bytes().map(u64::from).sum());
    let config = Config {
        cases: scaled(count),
        rng_seed,
        failure_persistence: None,
        max_shrink_iters: 4000,
        max_local_rejects: u32::MAX,
        ..Config::default()
    };
    let verdict = TestRunner::new(config).run(&strategy, |value| {
        property(value);
        Ok(())
    });
    verdict.unwrap_or_else(|failure| panic!("{failure}"));
}

pub fn choices() -> impl Strategy<Value = Choices> {
    prop::collection::vec(any::<u8>(), 0..Choices::LENGTH).prop_map(Choices::new)
}

/// A program that shows as its source text when a test fails.
pub struct Sample(pub Program);

impl fmt::Debug for Sample {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}", self.0)
    }
}

/// Well-typed programs and near misses, for the systems that `suit`.
pub fn programs(suit: fn(&System) -> bool) -> impl Strategy<Value = Sample> {
    let systems: Vec<System> = System::ALL.into_iter().filter(suit).collect();
    let (systems, aims) = (prop::sample::select(systems), prop::sample::select(vec![Aim::WellTyped, Aim::NearMiss]));
    (choices(), systems, aims).prop_map(|(choices, system, aim)| Sample(generate(choices, system, aim)))
}

/// Those of [`programs`] that the paper's rules type.
pub fn typable(suit: fn(&System) -> bool) -> impl Strategy<Value = Sample> {
    programs(suit).prop_filter("typable", |sample| sample.0.judge().is_ok())
}

pub fn any_system(_: &System) -> bool {
    true
}

/// The macro's verdict: nothing if it accepts `source`, and otherwise the classes and messages of its errors.
pub fn errors(source: &str) -> Vec<(String, String)> {
    let errors = aie_calculus::check(source.parse().expect("the brackets match"))
        .err()
        .map_or(Vec::new(), |rejection| rejection.errors);
    errors.into_iter().map(|error| (format!("{:?}", error.class).to_lowercase(), error.message)).collect()
}

pub fn error_classes(source: &str) -> BTreeSet<String> {
    errors(source).into_iter().map(|(class, _)| class).collect()
}

pub fn read(source: &str) -> Program {
    Program::read(source).unwrap_or_else(|error| panic!("{error}: {source}"))
}

pub fn reduce(program: &Program) -> Exploration<Reduction> {
    explore(NormalForm::new(&program.body), if program.system.is_stratified { bounds() } else { SHORT_RUNS })
}

pub fn outcome(marks: &[u64], ending: Ending) -> Outcome {
    Outcome { marks: marks.to_vec(), ending }
}
