//! The runs that `aie::search` makes reach every outcome that a program has when its mailboxes take posts as they arrive.

use super::{TIMED, assert_none, batches, runs};
use aie_reference::language::{Machine, generate};
use aie_reference::{Bounds, Choices, explore};
use std::collections::BTreeSet;

const RUNS: u64 = 2000;

/// A small program that has several outcomes, with all of them.
fn case(seed: u64) -> Option<(String, BTreeSet<String>)> {
    let program = generate(Choices::seeded(seed), None);
    let source = Some(program.source).filter(|source| source.len() < 1300)?;
    aie_calculus::check(source.parse().unwrap()).ok()?;
    let found = explore(Machine::reordering(&source).unwrap(), Bounds { states: 500, ..Bounds::default() });
    let outcomes = found.outcomes.iter().map(|outcome| format!("{outcome:?}")).collect();
    (found.is_complete && (2..=20).contains(&found.outcomes.len())).then_some((source, outcomes))
}

#[test]
fn the_search_reaches_every_order_of_delivery() {
    let mut cases = (0..).filter_map(case);
    for _ in 0..batches() {
        let batch: Vec<_> = cases.by_ref().take(15).collect();
        let runs = runs::run("search", &batch.iter().map(|(source, _)| source.as_str()).collect::<Vec<_>>(), RUNS);
        let mut faults = Vec::new();
        for ((source, expected), runs) in batch.iter().zip(runs) {
            let found: BTreeSet<String> = runs.outcomes.into_iter().map(|(_, outcome)| outcome).collect();
            faults.extend(expected.difference(&found).next().map(|missed| format!("{source}\nnever gave {missed}")));
            // Another order may put the end of an instant between two posts, which the machine never does.
            if !TIMED.iter().any(|form| source.contains(form)) {
                faults.extend(found.difference(expected).next().map(|extra| format!("{source}\nalso gave {extra}")));
            }
        }
        assert_none(faults);
    }
}
