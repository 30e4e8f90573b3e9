//! Generated programs, compiled by the real macro, give an outcome that the reference semantics
//! found: on both of tokio's flavours, on seeded schedules, and with threads forced between tasks. If the
//! program cannot race, its trace is the same on all of them.
//!
//! The programs are seeded. `AIE_TEST_SCALE=n` tries `n` batches of them.

mod corners;
mod moved;
mod runs;
mod search;
mod stopping;

use aie_reference::language::{self, Machine, Slip};
use aie_reference::paper::{self, Aim, Annotations, NormalForm, Style, System};
use aie_reference::{Bounds, Choices, State, explore};

/// The forms whose effect is decided when an instant ends.
const TIMED: [&str; 6] = ["pause(", "within(", ".cancel()", "try {", "#[background]", "#[restart"];

/// An accepted program, and every outcome that it may have.
struct Case {
    source: String,
    outcomes: Vec<String>,
    is_deterministic: bool,
}

impl Case {
    /// Nothing if the checker refuses the program, or if its outcomes are not all known.
    fn new<S: State>(source: String, is_deterministic: bool, start: impl FnOnce(&str) -> S) -> Option<Self> {
        aie_calculus::check(source.parse().unwrap()).ok()?;
        let found =
            explore(start(&source), Bounds { states: if is_deterministic { 100 } else { 1000 }, ..Bounds::default() });
        if source.contains("divergence") && found.outcomes.iter().any(|outcome| outcome.ending.is_failure()) {
            // Its earliest failure stops it at once, where the machine finishes the instant.
            return None;
        }
        assert!(!is_deterministic || found.outcomes.len() <= 1, "it races: {source}");
        let outcomes = found.outcomes.iter().map(|outcome| format!("{outcome:?}")).collect();
        (!found.diverges && (found.is_complete || is_deterministic)).then_some(Self {
            source,
            outcomes,
            is_deterministic,
        })
    }

    /// Whether a run on `schedule` may give `outcome`. Every run must end.
    fn allows(&self, schedule: &str, outcome: &String) -> bool {
        let fails = |outcome: &String| ["Panicked", "Failed", "DidNotDecrease"].iter().any(|it| outcome.contains(it));
        let needs_instants = ["mailbox", "actor"].iter().chain(&TIMED).any(|form| self.source.contains(form));
        match schedule {
            "RealTime" if needs_instants => true,
            "RealTime" | "FailFast" if fails(outcome) => self.outcomes.iter().any(fails),
            _ => self.outcomes.contains(outcome),
        }
    }
}

/// Compiles and runs `cases` in a crate called `name`.
fn compare(name: &str, cases: &[Case]) {
    let runs = runs::run(name, &cases.iter().map(|case| case.source.as_str()).collect::<Vec<_>>(), 0);
    let hung = runs.iter().position(|runs| !runs.is_done);
    let mut faults = Vec::new();
    for (index, (case, runs)) in cases.iter().zip(&runs).enumerate() {
        let wrong: Vec<_> =
            runs.outcomes.iter().filter(|(schedule, outcome)| !case.allows(schedule, outcome)).collect();
        let found = match wrong.first() {
            Some((schedule, outcome)) => format!("{outcome} on {schedule}; {} runs are wrong", wrong.len()),
            None if hung == Some(index) => format!("a hang after {} runs", runs.outcomes.len()),
            None if runs.is_done && case.is_deterministic && runs.traces.len() != 1 => {
                format!("{} traces:\n{}", runs.traces.len(), runs.traces[..runs.traces.len().min(2)].join("\nand\n"))
            }
            None => continue,
        };
        faults.push(format!("{}\nexpected one of {:?}\nfound {found}", case.source, case.outcomes));
    }
    assert_none(faults);
}

#[track_caller]
fn assert_none(mut faults: Vec<String>) {
    faults.sort_by_key(String::len);
    assert!(
        faults.is_empty(),
        "{} programs differ. The shortest:\n\n{}",
        faults.len(),
        faults[..faults.len().min(12)].join("\n\n")
    );
}

fn batches() -> usize {
    std::env::var("AIE_TEST_SCALE").map_or(1, |scale| scale.parse().expect("AIE_TEST_SCALE is a number"))
}

/// Compares batches of `size` cases, made from successive seeds.
fn compare_generated(name: &str, size: usize, case: impl Fn(Choices, usize) -> Option<Case>) {
    let mut cases = (0..size * batches() * 4).filter_map(|seed| case(Choices::seeded(seed as u64), seed));
    for _ in 0..batches() {
        let batch: Vec<Case> = cases.by_ref().take(size).collect();
        assert_eq!(batch.len(), size, "too few programs are accepted");
        compare(name, &batch);
    }
}

#[test]
fn the_papers_programs_give_an_outcome_of_the_reducer() {
    compare_generated("paper", 60, |choices, seed| {
        let program =
            paper::generate(choices, System::ALL[seed % 4], if seed % 5 == 0 { Aim::NearMiss } else { Aim::WellTyped });
        let annotations = [Annotations::All, Annotations::NoEffects, Annotations::None][seed % 3];
        let is_deterministic = program.system.is_confluent && program.regions.iter().all(|region| !region.allows_races);
        Case::new(program.print(Style { annotations, keeps_calls: seed % 7 < 3 }), is_deterministic, |_| {
            NormalForm::new(&program.body)
        })
    });
}

#[test]
fn programs_of_the_whole_language_give_an_outcome_of_the_machine() {
    compare_generated("language", 60, |choices, seed| {
        let program = language::generate(choices, (seed % 4 == 0).then(|| Slip::ALL[seed % Slip::ALL.len()]));
        if program.hides_an_address {
            return None;
        }
        // In a local program a function may borrow, so rustc may not let it into a message.
        let is_local =
            seed % 5 == 0 && !["kept", "let me", "-o u64)) {"].iter().any(|form| program.source.contains(form));
        let source = if is_local { format!("#![local] {}", program.source) } else { program.source };
        Case::new(source, !program.allows_races, |source| Machine::new(source).unwrap())
    });
}

#[test]
fn corner_cases_give_the_outcome_of_the_machine() {
    let case = |source: String| Case::new(source.clone(), true, |source| Machine::new(source).unwrap()).expect(&source);
    compare("corners", &corners::sources().map(case).collect::<Vec<_>>());
}

#[test]
fn rustc_refuses_an_address_that_a_macro_reaches_unseen() {
    let programs = (0..2000).map(|seed| language::generate(Choices::seeded(seed), Some(Slip::Alias)));
    let hidden = programs.filter(|program| program.hides_an_address).map(|program| program.source);
    let sources: Vec<String> = hidden
        .filter(|source| source.len() < 600 && aie_calculus::check(source.parse().unwrap()).is_ok())
        .take(5)
        .collect();
    assert_eq!(runs::refused("hidden", &sources), [true; 5], "{sources:#?}");
}
