//! Programs that were not written for the formatter. `AIE_FMT_PROGRAMS` says how many of each kind are tried.

use crate::support::Project;
use aie_reference::{Choices, language};

fn count() -> usize {
    std::env::var("AIE_FMT_PROGRAMS").map_or(15, |count| count.parse().unwrap())
}

/// Each program keeps its tokens, and gets one layout whether it came on one line or on many.
fn check(programs: impl Iterator<Item = String>) {
    let programs: Vec<String> = programs.take(count()).collect();
    // rustfmt leaves a statement as it is if it nests too deep to fit.
    let project = Project::new(&[("rustfmt.toml", "max_width = 400")]);
    for batch in programs.chunks(30) {
        let file = |after_semicolon| -> String {
            batch.iter().map(|program| format!("aie! {{\n{}\n}}\n", program.replace("; ", after_semicolon))).collect()
        };
        let formatted = project.format(&file("; "));
        let from_lines = project.fmt(&["--stdin"], &file(";\n  ")).success();
        let difference = formatted.lines().zip(from_lines.lines()).find(|(one, other)| one != other);
        assert_eq!(difference, None);
    }
}

#[test]
fn generated_programs() {
    check((0..).map(|seed| language::generate(Choices::seeded(seed), None).source));
}

#[test]
fn programs_in_the_syntax_of_the_paper() {
    let cases = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/conformance/generated.jsonl"));
    let cases = cases.unwrap();
    let cases = cases.lines().map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
    check(cases.filter(|case| case["verdict"] == "accept").map(|case| case["source"].as_str().unwrap().to_owned()));
}
