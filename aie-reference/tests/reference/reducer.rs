//! Structural equivalence, the explorer's bounds, and the paper's notation.

use crate::support::{Sample, bounds, for_all, read, reduce, typable};
use aie_reference::language::Machine;
use aie_reference::paper::NormalForm;
use aie_reference::{Bounds, State, explore};

fn normal_form(body: &str) -> NormalForm {
    NormalForm::new(&read(&format!("region r: (); region s: (); {body}")).body)
}

#[test]
fn each_equation_of_table_2_is_an_equivalence() {
    let equations = [
        ("1u64 | 2u64", "2u64 | 1u64"),
        ("(1u64 | 2u64) | 3u64", "1u64 | (2u64 | 3u64)"),
        ("{ new x in r; get(x) } | ()", "new x in r; get(x) | ()"),
        ("(|u: ()| u)({ new x in r; get(x) })", "new x in r; (|u: ()| u)(get(x))"),
        ("new x in r; |u: ()| set(x, u)", "new y in r; |v: ()| set(y, v)"),
        (
            "new x in r; new y in r; get(x) | get(y) | set(x, ())",
            "new x in r; new y in r; get(x) | get(y) | set(y, ())",
        ),
    ];
    for (left, right) in equations {
        assert!(normal_form(left).key() == normal_form(right).key(), "{left} ≢ {right}");
    }
}

#[test]
fn equivalence_confuses_nothing() {
    let differences = [
        ("new x in r; get(x) | get(x)", "{ new x in r; get(x) } | { new x in r; get(x) }"),
        ("new x in r; get(x)", "new x in s; get(x)"),
        ("new x in r; || get(x)", "|| { new x in r; get(x) }"),
        ("|u: ()| |v: ()| u", "|u: ()| |v: ()| v"),
        ("() | ()", "()"),
    ];
    for (left, right) in differences {
        assert!(normal_form(left).key() != normal_form(right).key(), "{left} ≡ {right}");
    }
}

#[test]
fn the_explorer_visits_each_state_once_and_says_when_it_gives_up() {
    let start = || normal_form("{ mark(1u64); mark(2u64); () } | { mark(3u64); mark(4u64); () }");
    let all = explore(start(), bounds());
    assert_eq!((all.states, all.is_complete, all.diverges), (9, true, false));
    let narrow = explore(start(), Bounds { states: 8, ..bounds() });
    assert_eq!((narrow.states, narrow.is_complete, narrow.diverges), (8, false, false));
    let short = explore(start(), Bounds { steps: 3, ..bounds() });
    assert_eq!((short.is_complete, short.diverges), (false, true));
}

#[test]
fn terms_show_in_the_papers_notation() {
    let state = normal_form("new x in r; store(x, ()) | { let !f = !(|u: ()| get(x)); f(); () }");
    assert_eq!(state.to_string(), "νx_1 ((let !f = !(λu.get(x_1)) in (f *); *) | (x_1 ← *))");
}

#[test]
fn the_machine_agrees_with_the_reducer_on_the_papers_programs() {
    for_all(200, typable(|system| system.is_stratified), |Sample(program)| {
        let (reduced, run) = (reduce(&program), explore(Machine::new(&program.to_string()).unwrap(), bounds()));
        assert!(
            !run.is_complete || reduced.outcomes.is_subset(&run.outcomes),
            "{:?} against {:?}",
            reduced.outcomes,
            run.outcomes
        );
        assert!(
            !reduced.is_complete || run.outcomes.is_subset(&reduced.outcomes),
            "{:?} against {:?}",
            reduced.outcomes,
            run.outcomes
        );
    });
}
