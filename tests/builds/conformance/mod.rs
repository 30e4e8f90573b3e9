//! The conformance cases: each gets its verdict, and each accepted one gives a listed outcome.

use crate::scratch::File;
use serde_json::Value;
use std::fmt::Write;

fn cases() -> Vec<Value> {
    let lines = [include_str!("../../conformance/paper.jsonl"), include_str!("../../conformance/generated.jsonl")]
        .into_iter()
        .flat_map(str::lines);
    lines.map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn every_case_gets_its_verdict_and_every_error_a_listed_class() {
    let mut wrong = Vec::new();
    for case in cases() {
        let source = case["source"].as_str().unwrap();
        let errors =
            aie_calculus::check(source.parse().unwrap()).err().map_or_else(Vec::new, |rejection| rejection.errors);
        let is_listed =
            |class: String| case["classes"].as_array().is_some_and(|classes| classes.contains(&class.into()));
        if errors.is_empty() != (case["verdict"] == "accept")
            || !errors.iter().all(|error| is_listed(error.class.to_string()))
        {
            let messages: Vec<_> = errors.iter().map(|error| error.message.as_str()).collect();
            wrong.push(format!("{} {}\n{source}\n{}", case["id"], case["classes"], messages.join("\n")));
        }
    }
    assert!(wrong.is_empty(), "{} wrong:\n\n{}", wrong.len(), wrong.join("\n\n"));
}

#[test]
fn every_accepted_case_compiles_and_gives_a_listed_outcome() {
    const RUNS: usize = 9;
    let cases = cases();
    let mut source = format!("#![allow(unused)]\n{}", include_str!("harness.rs"));
    let mut table = Vec::new();
    for (index, case) in cases.iter().enumerate().filter(|(_, case)| case["verdict"] == "accept") {
        let program = case["source"].as_str().unwrap();
        writeln!(source, "fn case{index}(seed: Option<u64>) -> Run {{ start(aie::aie! {{ {program} }}, seed) }}")
            .unwrap();
        // A case without outcomes may diverge.
        table.extend(case.get("outcomes").map(|_| format!("({index}, case{index})")));
    }
    writeln!(source, "const CASES: &[(usize, fn(Option<u64>) -> Run)] = &[{}];", table.join(", ")).unwrap();
    let output = File::new("conformance", &source).run(&[]);
    assert_eq!(output.lines().count(), RUNS * table.len());
    for line in output.lines() {
        let (index, outcome): (usize, Value) = serde_json::from_str(line).unwrap();
        assert!(cases[index]["outcomes"].as_array().unwrap().contains(&outcome), "{outcome} from {}", cases[index]);
    }
}
