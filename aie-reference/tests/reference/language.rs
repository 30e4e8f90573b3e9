//! The two promises for the whole language, on generated programs and near misses.

use crate::support::{bounds, choices, errors, for_all};
use aie_reference::language::{Event, Generated, Machine, Slip, generate};
use aie_reference::{Bounds, Choices, Ending, Exploration, explore, run_once};
use proptest::prelude::*;

pub fn run(source: &str) -> Exploration<Event> {
    explore(Machine::new(source).unwrap_or_else(|error| panic!("{error}: {source}")), bounds())
}

/// Whatever the checker accepts has one outcome, and ends.
fn keeps_the_promises(program: Generated) {
    let errors = errors(&program.source);
    assert!(errors.is_empty() || !program.follows_the_rules, "it is refused: {errors:?}");
    if !errors.is_empty() || program.hides_an_address {
        return;
    }
    let found = run(&program.source);
    // Loops within loops can outlast the explorer, so one schedule gets much longer.
    let longer = Bounds { steps: 5000, ..bounds() };
    let ends = || run_once(Machine::new(&program.source).unwrap(), Choices::seeded(0), longer).is_some();
    assert!(!found.diverges || (!found.is_complete && ends()), "it loops");
    assert!(found.outcomes.len() <= 1 || program.allows_races, "it races: {:?}", found.outcomes);
    assert!(!found.rules.contains(&Event::PutAgain), "it writes an address twice");
    assert!(found.outcomes.iter().all(|outcome| outcome.ending != Ending::Wrong), "it goes wrong");
}

#[test]
fn confluence_and_termination_hold_for_every_accepted_program() {
    for_all(300, choices().prop_map(|choices| generate(choices, None)), keeps_the_promises);
}

#[test]
fn no_near_miss_that_races_or_loops_is_accepted() {
    let programs =
        (choices(), prop::sample::select(&Slip::ALL[..])).prop_map(|(choices, slip)| generate(choices, Some(slip)));
    for_all(1000, programs.prop_filter("a rule is broken", |program| !program.follows_the_rules), keeps_the_promises);
}
