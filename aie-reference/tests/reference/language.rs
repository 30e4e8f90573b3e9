//! The two promises for the whole language, on generated programs and near misses.

use crate::support::{bounds, choices, errors, for_all};
use aie_reference::language::{Event, Generated, Machine, Slip, generate};
use aie_reference::{Bounds, Choices, Ending, Exploration, explore, run_once};
use proptest::prelude::*;

pub fn run(source: &str) -> Exploration<Event> {
    explore(Machine::new(source).unwrap_or_else(|error| panic!("{error}: {source}")), bounds())
}

fn programs() -> impl Strategy<Value = Generated> {
    (choices(), prop::option::weighted(0.6, prop::sample::select(&Slip::ALL[..])))
        .prop_map(|(choices, slip)| generate(choices, slip))
}

#[test]
fn confluence_and_termination_hold_for_every_accepted_program() {
    for_all(400, programs(), |program| {
        let errors = errors(&program.source);
        assert!(errors.is_empty() || !program.follows_the_rules, "it is refused: {errors:?}");
        if errors.is_empty() {
            let found = run(&program.source);
            // Loops within loops can outlast the explorer, so one schedule gets much longer.
            let ends = || {
                run_once(Machine::new(&program.source).unwrap(), Choices::seeded(0), Bounds { steps: 5000, ..bounds() })
                    .is_some()
            };
            assert!(!found.diverges || (!found.is_complete && ends()), "it loops");
            assert!(found.outcomes.len() <= 1 || program.allows_races, "it races: {:?}", found.outcomes);
            assert!(found.outcomes.iter().all(|outcome| outcome.ending != Ending::Wrong), "it goes wrong");
        }
    });
}
