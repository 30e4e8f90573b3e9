//! For each side condition, a program that only it refuses, and what the reducer makes of that program.

use crate::support::{error_classes, read, reduce};
use aie_reference::Ending;
use aie_reference::paper::Condition::{self, *};
use aie_reference::paper::{Program, Term};

/// What goes wrong if the program is run anyway.
enum Harm {
    /// It has several outcomes.
    Races,
    /// It never ends.
    Loops,
    /// The affine function that marks 1 runs twice.
    Duplicates,
    /// A thread is stuck, and not on a read: progress fails.
    GoesWrong,
    /// The condition only keeps a declaration true to the program, or keeps types meaningful.
    None,
}

/// Asserts that only `condition` fails for `source`, that the macro reports one of `classes`, and `harm`.
#[track_caller]
fn only_refused_by(condition: Condition, classes: &[&str], harm: Harm, source: &str) {
    let program = read(source);
    assert_eq!(program.judge().err(), Some([condition].into()));
    let reported = error_classes(source);
    assert!(!reported.is_empty() && reported.iter().all(|class| classes.contains(&class.as_str())), "{reported:?}");
    let found = reduce(&program);
    let endings: Vec<Ending> = found.outcomes.iter().map(|outcome| outcome.ending).collect();
    match harm {
        Harm::Races => assert!(found.outcomes.len() > 1),
        Harm::Loops => assert!(found.diverges && found.outcomes.is_empty()),
        Harm::Duplicates => assert!(found.outcomes.iter().any(|outcome| outcome.marks == [1, 1])),
        Harm::GoesWrong => assert_eq!(endings, [Ending::Wrong]),
        Harm::None => assert!(matches!(endings[..], [Ending::Finished(_) | Ending::Stuck(_)])),
    }
}

/// Two threads that each write `x` once, if `f` does, and a reader.
const TWO_CALLS: &str = "f(1u64) | f(2u64) | { let n = get(x); mark(n); () }";

mod table_5 {
    use super::*;

    /// The macro takes an unbound name for Rust's, so this program has no source text.
    #[test]
    fn a_variable_is_in_the_context() {
        let program = Program { body: Term::Apply(Term::Variable("f".into()).into(), Term::Unit.into()), ..read("()") };
        assert_eq!(program.judge().err(), Some([BoundVariable].into()));
        assert!(reduce(&program).outcomes.iter().map(|outcome| outcome.ending).eq([Ending::Wrong]));
    }

    #[test]
    fn an_affine_variable_is_used_once() {
        only_refused_by(SumOfVariables, &["affine"], Harm::Duplicates, "let f = || { mark(1u64); () }; f(); f()");
        only_refused_by(
            SumOfVariables,
            &["affine"],
            Harm::Races,
            &format!("region r: u64; new x in r; let f = |n: u64| set(x, n); {TWO_CALLS}"),
        );
    }

    #[test]
    fn single_writes_do_not_add_up() {
        only_refused_by(
            SumOfWrites,
            &["usage", "race"],
            Harm::Races,
            "#[usage(1, 1)] region r: u64; new x in r; set(x, 1u64); set(x, 2u64); get(x)",
        );
    }

    #[test]
    fn single_reads_do_not_add_up() {
        let source = "#[usage(1, 1)] region r: (); new x in r; { get(x); mark(1u64); () } | { get(x); mark(2u64); () } | store(x, ())";
        only_refused_by(SumOfReads, &["usage", "race"], Harm::Races, source);
        // With the usage left open, the one that admits both reads breaks Table 6 instead.
        assert_eq!(error_classes(source.trim_start_matches("#[usage(1, 1)]")), ["race".to_owned()].into());
    }

    #[test]
    fn only_a_function_is_applied() {
        only_refused_by(AppliesFunction, &["type"], Harm::GoesWrong, "let f = !(|| ()); f()");
    }

    #[test]
    fn an_argument_has_the_parameters_type() {
        only_refused_by(Subtype, &["type"], Harm::GoesWrong, "(|f: () -o{} ()| f())(())");
    }

    #[test]
    fn a_written_value_has_the_regions_type() {
        only_refused_by(Subtype, &["type"], Harm::GoesWrong, "region r: () -o{} (); new x in r; set(x, ()); get(x)()");
    }

    #[test]
    fn only_a_bang_is_opened() {
        only_refused_by(OpensBang, &["type"], Harm::GoesWrong, "let !f = || (); f()");
    }

    #[test]
    fn only_an_address_is_read() {
        only_refused_by(UsesAddress, &["type"], Harm::None, "let f = || (); get(f)");
    }

    #[test]
    fn nothing_follows_a_behaviour() {
        only_refused_by(ValueType, &["type"], Harm::GoesWrong, "(() | ()); ()");
    }

    #[test]
    fn promotion_takes_no_affine_variable() {
        let source = "let f = || { mark(1u64); () }; let !g = !f; g(); g()";
        only_refused_by(PromotesNoAffineVariable, &["promotion"], Harm::Duplicates, source);
    }

    #[test]
    fn promotion_takes_no_single_write() {
        let source = format!("#[usage(1, 1)] region r: u64; new x in r; let !f = !(|n: u64| set(x, n)); {TWO_CALLS}");
        only_refused_by(PromotesNoSingleUse, &["promotion", "usage"], Harm::Races, &source);
        let source = "#[usage(1, many)] region r: persistent !u64; new x in r;
            let !f = !(|n: u64| pset(x, !n)); f(1u64); f(2u64); let !n = get(x); n";
        only_refused_by(PromotesNoSingleUse, &["promotion", "usage", "race"], Harm::Races, source);
    }

    #[test]
    fn promotion_takes_no_single_read() {
        let source = "#[usage(1, 1)] region r: (); new x in r; set(x, ()); let !f = !(|n: u64| { get(x); mark(n); () }); f(1u64) | f(2u64)";
        only_refused_by(PromotesNoSingleUse, &["promotion", "usage"], Harm::Races, source);
    }

    /// Remark 2 of the paper.
    #[test]
    fn promotion_reads_no_volatile_region() {
        let source = "#![allow(nondeterminism)] #[usage(many, many)] region r: () -o{} (); new x in r;
            set(x, || { mark(1u64); () }); let !f = !get(x); f(); f()";
        only_refused_by(PromotesNoVolatile, &["promotion"], Harm::Duplicates, source);
    }

    #[test]
    fn a_read_needs_a_read_usage() {
        let source = "#[usage(1, 0)] region r: (); new x in r; { get(x); mark(1u64); () } | { get(x); mark(2u64); () } | store(x, ())";
        only_refused_by(MayRead, &["usage", "race"], Harm::Races, source);
    }

    #[test]
    fn a_write_needs_a_write_usage() {
        for (content, first, second) in [
            ("!u64", "set", "set"),
            ("!u64", "store", "store"),
            ("persistent !u64", "pset", "pset"),
            ("persistent !u64", "pstore", "pstore"),
        ] {
            let threads = format!("{first}(x, !1u64) | {second}(x, !2u64) | {{ let !n = get(x); mark(n); () }}");
            only_refused_by(
                MayWrite,
                &["usage", "race"],
                Harm::Races,
                &format!("#[usage(0, 1)] region r: {content}; new x in r; {threads}"),
            );
        }
    }

    /// With the wrong kind of store, a persistent region loses its value to the first reader.
    #[test]
    fn set_is_for_volatile_regions() {
        for write in ["set", "store"] {
            let readers = "{ get(x); mark(1u64); () } | { get(x); mark(2u64); () }";
            let source =
                format!("#![allow(divergence)] region r: persistent !(); new x in r; {readers} | {write}(x, !())");
            only_refused_by(SetsVolatile, &["type"], Harm::Races, &source);
        }
    }

    #[test]
    fn pset_is_for_persistent_regions() {
        for write in ["pset", "pstore"] {
            only_refused_by(
                PsetsPersistent,
                &["type"],
                Harm::GoesWrong,
                &format!("region r: (); new x in r; get(x) | {write}(x, ())"),
            );
        }
    }

    #[test]
    fn a_persistent_region_holds_a_bang() {
        only_refused_by(
            PersistentHoldsBang,
            &["type"],
            Harm::GoesWrong,
            "region r: persistent (); new x in r; pset(x, ()); get(x)",
        );
    }
}

mod table_6 {
    use super::*;

    #[test]
    fn no_region_has_many_writers() {
        let source = "#[usage(many, many)] region r: persistent !u64; new x in r; { let !n = get(x); n } | pstore(x, !1u64) | pstore(x, !2u64)";
        only_refused_by(OneWriter, &["race"], Harm::Races, source);
    }

    #[test]
    fn a_written_volatile_region_has_one_reader() {
        for write in ["set", "store"] {
            let readers = "{ get(x); mark(1u64); () } | { get(x); mark(2u64); () }";
            let source = format!("#[usage(1, many)] region r: (); new x in r; {readers} | {write}(x, ())");
            only_refused_by(OneVolatileReader, &["race"], Harm::Races, &source);
        }
    }
}

mod table_9 {
    use super::*;

    const KNOT: &str = "new x in r; pset(x, !(|| { let !f = get(x); f() })); let !f = get(x); f()";

    /// Example 9 of the paper.
    #[test]
    fn an_effect_names_only_earlier_regions() {
        only_refused_by(
            Stratified,
            &["termination"],
            Harm::Loops,
            &format!("region r: persistent !(() -o{{r}} ()); {KNOT}"),
        );
    }

    #[test]
    fn the_order_is_the_same_for_all_regions() {
        let source =
            "region r: persistent !(() -o{r, s} ()); region s: persistent !(() -o{r, s} ()); new x in r; new y in s;
            pset(x, !(|| { let !g = get(y); g() })); pset(y, !(|| { let !f = get(x); f() })); let !f = get(x); f()";
        only_refused_by(Stratified, &["termination"], Harm::Loops, source);
    }

    #[test]
    fn an_address_names_only_an_earlier_region() {
        only_refused_by(Stratified, &["termination"], Harm::None, "region r: Reg<s>; region s: () -o{r} (); ()");
    }

    /// Strata are worth nothing unless effects are true: this is the knot again, with its effect left out.
    #[test]
    fn an_effect_is_not_understated() {
        only_refused_by(
            Subtype,
            &["type", "termination"],
            Harm::Loops,
            &format!("region r: persistent !(() -o{{}} ()); {KNOT}"),
        );
    }

    /// Table 8 turns round at a parameter. Otherwise `hide` could pass the knot off as having no effect.
    #[test]
    fn an_effect_is_not_lost_through_a_parameter() {
        let source = "region r: persistent !(() -o{} ()); new x in r;
            let hide: !(() -o{r} ()) -o{} !(() -o{} ()) = |f: !(() -o{} ())| f;
            pset(x, hide(!(|| { let !f = get(x); f() }))); let !f = get(x); f()";
        only_refused_by(Subtype, &["type", "termination"], Harm::Loops, source);
    }

    /// A type that contains itself types self-application.
    #[test]
    fn no_content_contains_its_own_address() {
        let source = "#![allow(divergence)] region r: persistent !(Reg<r> -o{r} ()); new x in r;
            pset(x, !(|y: Reg<r>| { let !f = get(y); f(x) })); let !f = get(x); f(x)";
        only_refused_by(FiniteContent, &["type"], Harm::Loops, source);
    }

    #[test]
    fn an_address_type_agrees_with_its_region() {
        only_refused_by(AddressMatchesRegion, &["type"], Harm::None, "region r: (); |x: Reg<r, () -o{} ()>| ()");
    }

    #[test]
    fn a_region_is_declared_once() {
        only_refused_by(DistinctRegions, &["scope"], Harm::None, "region r: (); region r: (); ()");
    }

    #[test]
    fn a_type_names_only_declared_regions() {
        only_refused_by(KnownRegion, &["scope"], Harm::None, "|f: () -o{r} ()| ()");
        only_refused_by(KnownRegion, &["scope"], Harm::None, "|x: Reg<r>| ()");
    }
}
