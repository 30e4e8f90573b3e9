//! The reference semantics against the conformance cases, which come from another model of the paper.

use crate::support::{SHORT_RUNS, outcome, read};
use aie_reference::language::Machine;
use aie_reference::paper::{Condition, NormalForm, Program};
use aie_reference::{Bounds, Ending, Outcome, explore};
use serde_json::Value;
use std::collections::BTreeSet;

const CASES: [&str; 2] = [
    include_str!("../../../tests/conformance/paper.jsonl"),
    include_str!("../../../tests/conformance/generated.jsonl"),
];
const BOUNDS: Bounds = Bounds { states: 100_000, steps: 1000, threads: 200 };

fn cases() -> impl Iterator<Item = (String, Value)> {
    let cases = CASES.into_iter().flat_map(str::lines).map(|line| serde_json::from_str::<Value>(line).unwrap());
    cases.map(|case| (case["source"].as_str().unwrap().to_owned(), case))
}

fn outcomes(case: &Value) -> Option<BTreeSet<Outcome>> {
    let convert = |expected: &Value| {
        let marks: Vec<u64> = expected["marks"].as_array().unwrap().iter().map(|mark| mark.as_u64().unwrap()).collect();
        match expected["blocked"].as_u64().unwrap() {
            0 => outcome(&marks, Ending::Finished(expected["value"].as_u64())),
            blocked => outcome(&marks, Ending::Stuck(blocked as usize)),
        }
    };
    Some(case["outcomes"].as_array()?.iter().map(convert).collect())
}

#[test]
fn the_reducer_finds_exactly_the_expected_outcomes() {
    for (source, case) in cases().filter(|(_, case)| case["verdict"] == "accept") {
        let start = NormalForm::new(&read(&source).body);
        match outcomes(&case) {
            Some(expected) => {
                let found = explore(start, BOUNDS);
                assert!(found.is_complete && !found.diverges, "{source}");
                assert_eq!(found.outcomes, expected, "{source}");
            }
            None => assert!(explore(start, SHORT_RUNS).diverges, "{source}"),
        }
    }
}

#[test]
fn the_machine_finds_exactly_the_expected_outcomes() {
    for (source, expected) in cases().filter_map(|(source, case)| Some((source, outcomes(&case)?))) {
        assert_eq!(explore(Machine::new(&source).unwrap(), BOUNDS).outcomes, expected, "{source}");
    }
}

#[test]
fn the_typing_rules_give_the_expected_verdicts() {
    let mut judged = 0;
    for (source, case) in cases() {
        // A store out of place or an unknown region is refused before there is a term to judge.
        let Ok(program) = Program::read(&source) else { continue };
        let failures = program.judge().err().unwrap_or_default();
        if !failures.contains(&Condition::Annotated) {
            assert_eq!(failures.is_empty(), case["verdict"] == "accept", "{failures:?}: {source}");
            judged += 1;
        }
    }
    assert!(judged > 600, "only {judged} cases were judged");
}
