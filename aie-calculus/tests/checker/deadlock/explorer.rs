//! No warning is false: a program that is warned of finishes on no schedule.
//!
//! With `--nocapture`, each test prints how many of the programs that always get stuck were warned of.
//! `AIE_TEST_SCALE=n` makes each try `n` times as many programs.

use super::tangle;
use aie_calculus::Warning;
use aie_reference::language::{self, Machine};
use aie_reference::paper::{self, Aim, NormalForm, System};
use aie_reference::{Bounds, Choices, Ending, Outcome, explore};
use serde_json::Value;
use std::collections::BTreeSet;

const BOUNDS: Bounds = Bounds { states: 300, steps: 200, threads: 200 };

#[derive(Default)]
struct Tally {
    accepted: usize,
    stuck: usize,
    caught: usize,
}

impl Tally {
    fn add(&mut self, source: &str, warnings: &[Warning], endings: &[Ending]) {
        // A failure in another thread outranks being stuck.
        let may_finish = endings.iter().any(|ending| matches!(ending, Ending::Finished(_)));
        assert!(warnings.is_empty() || !may_finish, "{}\n{source}", warnings[0].message);
        let is_stuck = !endings.is_empty() && endings.iter().all(|ending| matches!(ending, Ending::Stuck(_)));
        self.accepted += 1;
        self.stuck += usize::from(is_stuck);
        self.caught += usize::from(is_stuck && !warnings.is_empty());
    }

    #[track_caller]
    fn assert_catches(&self, kind: &str, percent: usize) {
        let Self { accepted, stuck, caught } = self;
        println!("{kind}: {accepted} programs, {stuck} always stuck, {caught} of those warned of");
        assert!(*stuck > 0 && caught * 100 >= stuck * percent, "only {caught} of {stuck} are caught");
    }
}

fn warnings(source: &str) -> Option<Vec<Warning>> {
    Some(aie_calculus::check(source.parse().unwrap()).ok()?.warnings())
}

fn endings(outcomes: &BTreeSet<Outcome>) -> Vec<Ending> {
    outcomes.iter().map(|outcome| outcome.ending).collect()
}

fn tapes(count: u64) -> impl Iterator<Item = Choices> {
    let scale = std::env::var("AIE_TEST_SCALE").map_or(1, |scale| scale.parse().expect("AIE_TEST_SCALE is a number"));
    (0..count * scale).map(Choices::seeded)
}

#[test]
fn on_the_conformance_cases() {
    let files = [
        include_str!("../../../../tests/conformance/paper.jsonl"),
        include_str!("../../../../tests/conformance/generated.jsonl"),
    ];
    let ending = |outcome: &Value| match outcome["blocked"].as_u64().unwrap() {
        0 => Ending::Finished(None),
        blocked => Ending::Stuck(blocked.try_into().unwrap()),
    };
    let mut tally = Tally::default();
    for line in files.into_iter().flat_map(str::lines) {
        let case: Value = serde_json::from_str(line).unwrap();
        let (source, Some(outcomes)) = (case["source"].as_str().unwrap(), case["outcomes"].as_array()) else {
            continue;
        };
        tally.add(source, &warnings(source).unwrap(), &outcomes.iter().map(ending).collect::<Vec<_>>());
    }
    tally.assert_catches("conformance cases", 85);
}

#[test]
fn on_generated_programs_of_the_paper() {
    let mut tally = Tally::default();
    for (choices, system) in tapes(200).zip(System::ALL.into_iter().cycle()) {
        let program = paper::generate(choices, system, Aim::WellTyped);
        let (source, found) = (program.to_string(), explore(NormalForm::new(&program.body), BOUNDS));
        tally.add(&source, &warnings(&source).unwrap(), &endings(&found.outcomes));
    }
    tally.assert_catches("the paper's calculus", 75);
}

#[test]
fn on_generated_programs_of_the_whole_language() {
    let mut tally = Tally::default();
    for choices in tapes(150) {
        let source = language::generate(choices, None).source.replace("#![allow(deadlock)]", "");
        let Some(warnings) = warnings(&source) else { continue };
        tally.add(&source, &warnings, &endings(&explore(Machine::new(&source).unwrap(), BOUNDS).outcomes));
    }
    tally.assert_catches("the whole language", 5);
}

#[test]
fn on_tangles_where_the_very_read_that_is_warned_of_never_ends() {
    let mut tally = Tally::default();
    for source in tapes(500).map(tangle::generate) {
        let Some(warnings) = warnings(&source) else { continue };
        let outcomes = explore(Machine::new(&source).unwrap(), BOUNDS).outcomes;
        tally.add(&source, &warnings, &endings(&outcomes));
        for warning in warnings {
            let line = u64::try_from(warning.span.start().line).unwrap();
            let is_marked_read =
                ["[deadlock] `get", "[deadlock] `next"].iter().any(|start| warning.message.starts_with(start));
            let ends = outcomes.iter().any(|outcome| outcome.marks.contains(&line));
            assert!(!(is_marked_read && ends), "{}\n{source}", warning.message);
        }
    }
    tally.assert_catches("tangles", 80);
}
