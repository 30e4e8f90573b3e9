//! The conformance cases: each gets its verdict, and each accepted one gives a listed outcome.

use serde_json::Value;

fn cases() -> Vec<Value> {
    let lines = [include_str!("paper.jsonl"), include_str!("generated.jsonl")].into_iter().flat_map(str::lines);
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
