//! The macro's checker against the paper's rules, on generated programs and near misses.

use crate::support::{Sample, any_system, choices, errors, for_all, programs, read, reduce};
use aie_reference::Ending;
use aie_reference::paper::{Aim, Annotations, Program, Style, System, generate};
use proptest::prelude::*;

#[test]
fn the_generator_follows_the_rules_unless_told_otherwise() {
    let well_typed = (choices(), 0..4_usize)
        .prop_map(|(choices, system)| Sample(generate(choices, System::ALL[system], Aim::WellTyped)));
    for_all(400, well_typed, |Sample(program)| assert_eq!(program.judge().err(), None));
}

#[test]
fn the_verdict_on_an_annotated_program_is_the_papers() {
    for_all(1600, (programs(any_system), any::<bool>()), |(Sample(program), keeps_calls)| {
        let (paper, errors) =
            (program.judge().err(), errors(&program.print(Style { keeps_calls, ..Style::default() })));
        assert_eq!(paper.is_none(), errors.is_empty(), "the paper says {paper:?}, the checker {errors:?}");
    });
}

#[test]
fn the_inferred_effect_is_the_least() {
    for_all(400, crate::support::typable(any_system), |Sample(program)| {
        let checked = aie_calculus::check(program.to_string().parse().unwrap()).unwrap();
        let mut effect = checked.judgement().effect;
        effect.sort();
        assert_eq!(effect, program.judge().unwrap().effect.iter().map(ToString::to_string).collect::<Vec<_>>());
    });
}

/// Inference may find a typing that the annotations ruled out, but never one that breaks a promise.
#[test]
fn inference_loses_no_program_and_breaks_no_promise() {
    let styles = prop::sample::select(vec![Annotations::NoEffects, Annotations::None]);
    for_all(400, (programs(any_system), styles), |(Sample(program), annotations)| {
        let errors = errors(&program.print(Style { annotations, keeps_calls: true }));
        if errors.is_empty() {
            assert_promises(&program);
        } else if annotations == Annotations::NoEffects {
            assert!(program.judge().is_err(), "some choice of effects types it: {errors:?}");
        }
    });
}

fn assert_promises(program: &Program) {
    let found = reduce(program);
    let is_confluent = program.system.is_confluent && program.regions.iter().all(|region| !region.allows_races);
    assert!(found.outcomes.iter().all(|outcome| outcome.ending != Ending::Wrong));
    assert!(!is_confluent || found.outcomes.len() <= 1, "it races: {:?}", found.outcomes);
    assert!(!program.system.is_stratified || !found.diverges, "it loops");
}

#[test]
fn a_printed_program_reads_back() {
    for_all(400, (programs(any_system), any::<bool>()), |(Sample(program), keeps_calls)| {
        assert_eq!(read(&program.print(Style { keeps_calls, ..Style::default() })), program);
    });
}
