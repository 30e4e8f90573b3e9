//! The paper's results, on generated programs. Each test states the form in which it holds.

use crate::support::{SHORT_RUNS, Sample, any_system, errors, for_all, reduce, typable};
use aie_reference::paper::{
    Judgement, NormalForm, Program, Region, Storage, Term, Type, USAGES, forget, intuitionistic, sum,
};
use aie_reference::{Bounds, State, explore_with};
use std::collections::BTreeSet;

/// For the tests that do much work in each state.
const FEW_STATES: Bounds = Bounds { states: 40, ..SHORT_RUNS };

/// `program` with the usages of its derivation written down, so that `R` stays the same.
fn with_fixed_usages(mut program: Program) -> (Program, Judgement) {
    let judgement = program.judge().expect("the strategy gives typable programs");
    program.regions.iter_mut().zip(&judgement.usages).for_each(|(region, usage)| region.usage = Some(*usage));
    (program, judgement)
}

/// Asserts `R; ∅ ⊢ program : (α, e)` for the `α` and `e` of `expected`.
#[track_caller]
fn assert_typed(program: &Program, expected: &Judgement) {
    let found = program.judge().unwrap_or_else(|failures| panic!("{failures:?}: {program}"));
    assert!(found.ty.is_subtype(&expected.ty), "{} is not below {}: {program}", found.ty, expected.ty);
    assert!(found.effect.is_subset(&expected.effect), "the effect grew: {program}");
}

#[track_caller]
fn assert_accepted(program: &Program) {
    assert_eq!(errors(&program.to_string()), [], "{program}");
}

/// Every term that `term` becomes when `change` applies to one of its subterms, also under `λ` and `!`.
fn rewritten(term: &Term, change: &impl Fn(&Term) -> Option<Term>) -> Vec<Term> {
    let inner = term.parts().enumerate().flat_map(|(index, (_, part))| {
        rewritten(part, change).into_iter().map(move |new_part| {
            let mut whole = term.clone();
            *whole.parts_mut().nth(index).expect("a clone has the same parts").1 = new_part;
            whole
        })
    });
    change(term).into_iter().chain(inner).collect()
}

/// `R; Γ ⊢ P : (α, e)` gives `R ⊎ R'; Γ ⊎ Γ' ⊢ P : (α, e)`. Here `R'` adds a region, or any usage that
/// can be added to one, and `Γ'` puts an affine and a duplicable variable around the body of any `λ`.
#[test]
fn weakening() {
    for_all(200, typable(any_system), |Sample(program)| {
        let (mut program, judgement) = with_fixed_usages(program);
        let unused = Region {
            name: "unused".into(),
            storage: Storage::Volatile,
            usage: Some(USAGES[3]),
            content: Type::Unit,
            allows_races: false,
        };
        program.regions.push(unused);
        let mut weakened = Vec::new();
        for (index, usage) in judgement.usages.iter().enumerate() {
            for larger in USAGES.into_iter().filter_map(|more| sum(*usage, more)) {
                weakened.push(program.clone());
                weakened.last_mut().expect("one was just pushed").regions[index].usage = Some(larger);
            }
        }
        let add_hypotheses = |term: &Term| {
            let Term::Lambda(name, ty, body) = term else { return None };
            let body = Term::Let("many".into(), Term::Bang(Term::Unit.into()).into(), body.clone());
            Some(Term::Lambda(name.clone(), ty.clone(), Term::bind("once".into(), None, Term::Unit, body).into()))
        };
        weakened.extend(
            rewritten(&program.body, &add_hypotheses).into_iter().map(|body| Program { body, ..program.clone() }),
        );
        weakened.iter().for_each(|program| assert_typed(program, &judgement));
        weakened.first().into_iter().chain(weakened.last()).for_each(assert_accepted);
    });
}

/// Both lemmas, in any context: wherever `(λx.M) V` or `let !x = !V in M` stands in a typable program,
/// `[V/x]M` may stand instead.
#[test]
fn substitution() {
    for_all(400, typable(any_system), |Sample(program)| {
        let (program, judgement) = with_fixed_usages(program);
        let substitute = |term: &Term| match term {
            Term::Apply(function, value) if value.is_value() => match &**function {
                Term::Lambda(name, _, body) => Some(body.substituted(name, value)),
                _ => None,
            },
            Term::Let(name, banged, body) => match &**banged {
                Term::Bang(value) if value.is_value() => Some(body.substituted(name, value)),
                _ => None,
            },
            _ => None,
        };
        let results: Vec<Program> =
            rewritten(&program.body, &substitute).into_iter().map(|body| Program { body, ..program.clone() }).collect();
        results.iter().for_each(|program| assert_typed(program, &judgement));
        results.last().into_iter().for_each(assert_accepted);
    });
}

/// If a normal form has `(α, e)` in `R`, so has each program that it reduces to, and the macro
/// accepts that too. It is stated for normal forms because scope extrusion can change a type: see
/// [`scope_extrusion_can_turn_a_behaviour_into_a_value`].
#[test]
fn subject_reduction() {
    for_all(200, typable(any_system), |Sample(program)| {
        let (program, judgement) = with_fixed_usages(program);
        let start = NormalForm::new(&program.body);
        if start.has_result {
            assert_typed(&start.to_program(&program), &judgement);
        }
        let mut visits = 0..;
        explore_with(start, FEW_STATES, |state, steps| {
            let state = state.to_program(&program);
            let judgement = state.judge().unwrap_or_else(|failures| panic!("{failures:?}: {state}"));
            steps.iter().for_each(|(_, next)| assert_typed(&next.to_program(&program), &judgement));
            if visits.next().is_some_and(|visit| visit % 8 == 7) {
                assert_accepted(&state);
            }
        });
    });
}

#[test]
fn scope_extrusion_can_turn_a_behaviour_into_a_value() {
    let program = crate::support::read("region r: (); { new x in r; store(x, ()) } | 7u64");
    let extruded = NormalForm::new(&program.body).to_program(&program);
    assert_eq!([program, extruded].map(|program| program.judge().unwrap().ty), [Type::Behaviour, Type::Number]);
}

/// In a typable program, a thread that cannot reduce is a value, or is `E[get(x)]` with no store for `x`.
#[test]
fn progress() {
    for_all(400, typable(any_system), |Sample(program)| {
        explore_with(NormalForm::new(&program.body), FEW_STATES, |state, _| {
            for (index, thread) in state.threads.iter().enumerate() {
                assert!(
                    thread.is_value() || state.is_waiting(thread) || !state.reductions(index).is_empty(),
                    "{thread} is wrong in {state}"
                );
            }
        });
    });
}

/// Under Table 6, two reducts of a program are equivalent, or have a common reduct one step on. So
/// there is at most one outcome, even if the program may diverge.
#[test]
fn confluence() {
    for_all(400, typable(|system| system.is_confluent), |Sample(program)| {
        if program.regions.iter().any(|region| region.allows_races) {
            return;
        }
        explore_with(NormalForm::new(&program.body), FEW_STATES, |state, steps| {
            let reducts =
                |state: &NormalForm| state.steps().iter().map(|(_, next)| next.key()).collect::<BTreeSet<_>>();
            let sides: Vec<_> = steps.iter().map(|(_, next)| (next.key(), reducts(next))).collect();
            for (index, (one, after_one)) in sides.iter().enumerate() {
                for (other, after_other) in &sides[..index] {
                    assert!(
                        one == other || !after_one.is_disjoint(after_other),
                        "the diamond does not close at {state}"
                    );
                }
            }
        });
        let found = reduce(&program);
        assert!(found.outcomes.len() <= 1, "{:?}", found.outcomes);
    });
}

/// Under Table 9, no run comes back to a state or outlasts the bound.
#[test]
fn termination() {
    for_all(400, typable(|system| system.is_stratified), |Sample(program)| {
        let found = reduce(&program);
        assert!(!found.diverges && !found.outcomes.is_empty());
    });
}

/// Under Table 9, `R; ∅ ⊢ P : (α, e)` translates to a judgement of Table 12.
#[test]
fn simulation_preserves_types() {
    for_all(400, typable(|system| system.is_stratified), |Sample(program)| {
        // `νx S` is no store, but its translation is one. A normal form has no `ν` but the outermost.
        let program = NormalForm::new(&program.body).to_program(&program);
        let judgement = program.judge().unwrap();
        let regions = forget::regions(&program.regions).expect("the regions are stratified");
        assert!(intuitionistic::is_stratified(&regions));
        let translated = forget::program(&program).and_then(|term| term.type_in(&regions, &Vec::new()));
        assert_eq!(translated, Some((forget::ty(&judgement.ty), judgement.effect)));
    });
}

/// If `P → P'`, the translation of `P` takes exactly one step to that of `P'`, beside more stores.
#[test]
fn simulation() {
    for_all(200, typable(|system| system.is_stratified), |Sample(program)| {
        let translate = |state: &NormalForm| {
            forget::program(&state.to_program(&program)).expect("a typable program can be decorated")
        };
        explore_with(NormalForm::new(&program.body), FEW_STATES, |state, steps| {
            let reducts = translate(state).reducts();
            for (rule, next) in steps {
                let expected = translate(next).components();
                let extends = |reduct: &Vec<intuitionistic::Term>| {
                    let mut rest = reduct.clone();
                    let has_all = expected.iter().all(|part| {
                        rest.iter().position(|other| other == part).map(|index| rest.remove(index)).is_some()
                    });
                    has_all && rest.iter().all(intuitionistic::Term::is_store)
                };
                assert!(reducts.iter().any(extends), "{rule:?} is not simulated at {state}");
            }
        });
    });
}

#[test]
fn the_intuitionistic_system_refuses_what_is_not_stratified_or_not_typed() {
    use intuitionistic::Type::{Function, Unit};
    let knot = vec![("r".into(), Function(Unit.into(), ["r".into()].into(), Unit.into()))];
    assert!(!intuitionistic::is_stratified(&knot));
    for source in [
        "region r: (); new x in r; (|f: () -o{} ()| ())(|| get(x))",
        "region r: (); new x in r; set(x, || ())",
        "(())(())",
    ] {
        let program = crate::support::read(source);
        let regions = forget::regions(&program.regions).unwrap();
        assert_eq!(forget::program(&program).unwrap().type_in(&regions, &Vec::new()), None, "{source}");
    }
}
