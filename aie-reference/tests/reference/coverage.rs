//! How often the generators reach each rule. A property is only as good as its programs.
//! `--nocapture` shows the figures.

use crate::language::run;
use crate::support::{SHORT_RUNS, errors, reduce, scaled};
use aie_reference::language::{self, Event, Machine, Slip};
use aie_reference::paper::{Aim, Condition, Reduction, System, TypingRule, generate};
use aie_reference::{Bounds, Choices, Ending, explore};
use std::collections::BTreeMap;
use std::fmt::Debug;

/// In how many programs each thing was seen.
struct Tally {
    programs: u32,
    counts: BTreeMap<String, u32>,
}

impl Tally {
    fn over(programs: u32, mut observe: impl FnMut(Choices, usize) -> Vec<String>) -> Self {
        let mut tally = Self { programs: scaled(programs), counts: BTreeMap::new() };
        for seed in 0..tally.programs {
            let mut seen = observe(Choices::seeded(seed.into()), seed as usize);
            seen.sort();
            seen.dedup();
            seen.into_iter().for_each(|name| *tally.counts.entry(name).or_default() += 1);
        }
        for name in tally.counts.keys() {
            println!("{:6.2}%  {name}", tally.percent(name));
        }
        tally
    }

    fn percent(&self, name: &str) -> f64 {
        f64::from(self.counts.get(name).copied().unwrap_or(0)) * 100.0 / f64::from(self.programs)
    }

    #[track_caller]
    fn assert_at_least(&self, percent: f64, names: impl IntoIterator<Item = impl AsRef<str>>) {
        let rare: Vec<String> = names
            .into_iter()
            .map(|name| name.as_ref().to_owned())
            .filter(|name| self.percent(name) < percent)
            .collect();
        assert!(rare.is_empty(), "seen in fewer than {percent}% of the programs: {rare:?}");
    }
}

fn names<T: Debug>(group: &str, items: impl IntoIterator<Item = T>) -> Vec<String> {
    items.into_iter().map(|item| format!("{group} {item:?}")).collect()
}

fn flags<const N: usize>(flags: [(&str, bool); N]) -> Vec<String> {
    flags.into_iter().filter(|(_, holds)| *holds).map(|(name, _)| name.to_owned()).collect()
}

fn ending_name(ending: Ending) -> String {
    format!("ends {ending:?}").split('(').next().unwrap_or_default().to_owned()
}

#[test]
fn well_typed_programs_reach_every_rule() {
    let tally = Tally::over(300, |choices, index| {
        let program = generate(choices, System::ALL[index % 4], Aim::WellTyped);
        let found = reduce(&program);
        let endings = found.outcomes.iter().map(|outcome| ending_name(outcome.ending)).collect();
        let runs = flags([
            ("fully explored", found.is_complete),
            ("races", found.outcomes.len() > 1),
            ("loops", found.diverges),
        ]);
        [names("typing", program.judge().unwrap().rules), names("reduction", found.rules), endings, runs].concat()
    });
    tally.assert_at_least(10.0, [names("typing", TypingRule::ALL), names("reduction", Reduction::ALL)].concat());
    tally.assert_at_least(10.0, ["ends Finished", "ends Stuck"]);
    tally.assert_at_least(1.0, ["races", "loops"]);
    tally.assert_at_least(70.0, ["fully explored"]);
}

#[test]
fn near_misses_break_each_side_condition_alone() {
    use Condition::*;
    let tally =
        Tally::over(2500, |choices, index| match generate(choices, System::ALL[index % 4], Aim::NearMiss).judge() {
            Err(failures) if failures.len() == 1 => names("only", failures),
            Err(_) => flags([("several failures", true)]),
            Ok(_) => flags([("typable", true)]),
        });
    let usages = [SumOfVariables, SumOfWrites, SumOfReads, MayRead, MayWrite, OneWriter, OneVolatileReader];
    let promotions = [PromotesNoAffineVariable, PromotesNoSingleUse, PromotesNoVolatile];
    let types = [Subtype, ValueType, SetsVolatile, PsetsPersistent, PersistentHoldsBang, Stratified];
    tally.assert_at_least(0.1, names("only", [&usages[..], &promotions, &types].concat()));
}

const FORMS: [&str; 44] = [
    "if ",
    "match ",
    " in 0..",
    "while ",
    "break",
    "continue",
    "return",
    "spawn ",
    "join(",
    "join for",
    "fn f",
    "let rest",
    "let !f",
    "Reg<",
    "persistent",
    "stream ",
    "mailbox ",
    "Promise<",
    "Pending<",
    "Writer<",
    "Reader<",
    "Sender<",
    "Actor<",
    "this.",
    "kept = given",
    "let old = kept",
    "let me = this",
    "ref mut ",
    "let [",
    "same!",
    "twice!",
    "dbg!",
    "leave_if!",
    "aie::aie!",
    "#[cfg",
    "1 | _ if",
    "try {",
    "unwrap_or(6)",
    ".cancel()",
    "#[background]",
    "#[restart",
    "#[limit",
    ")] new a",
    "% 3)] fn on",
];

#[test]
fn programs_of_the_whole_language_reach_every_form_and_step() {
    let tally = Tally::over(400, |choices, _| {
        let source = language::generate(choices, None).source;
        if !errors(&source).is_empty() {
            return Vec::new();
        }
        let found = run(&source);
        let endings = found.outcomes.iter().map(|outcome| ending_name(outcome.ending)).collect();
        let forms = names("form", FORMS.into_iter().filter(|form| source.contains(form)));
        [forms, names("step", found.rules), endings, flags([("accepted", true), ("fully explored", found.is_complete)])]
            .concat()
    });
    tally.assert_at_least(0.5, [names("form", FORMS), names("step", Event::ALL)].concat());
    tally.assert_at_least(1.0, ["ends Stuck", "ends Panicked", "ends Failed"]);
    tally.assert_at_least(50.0, ["ends Finished"]);
    tally.assert_at_least(70.0, ["accepted", "fully explored"]);
}

/// So it is the checker's verdict, and not the generator, that keeps races and loops out of `language`.
#[test]
fn each_kind_of_near_miss_can_race_or_loop() {
    for slip in Slip::ALL {
        let is_harmful = |&seed: &u64| {
            let source = language::generate(Choices::seeded(seed), Some(slip)).source;
            // The runs of a longer text take long, and could outlast the bound without being endless.
            source.len() <= 1500 && !errors(&source).is_empty() && {
                let found = explore(Machine::new(&source).unwrap(), Bounds { steps: 150, ..SHORT_RUNS });
                found.diverges || found.outcomes.len() > 1 || found.rules.contains(&Event::PutAgain)
            }
        };
        let first = (0..3000).find(is_harmful).unwrap_or_else(|| panic!("no program is harmed by {slip:?}"));
        println!("{slip:?} first does harm with the seed {first}");
    }
}
