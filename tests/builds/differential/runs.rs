//! Compiles many programs with the real macro, in one run of rustc, and runs them.

use crate::scratch::File;
use aie_reference::language::PRELUDE;

/// What one program did.
#[derive(Clone, Default)]
pub struct Runs {
    /// Each schedule, with its outcome.
    pub outcomes: Vec<(String, String)>,
    /// Each different trace.
    pub traces: Vec<String>,
    /// Whether every schedule came to an end.
    pub is_done: bool,
}

/// Runs `sources` in a crate called `name`: in so many orders of delivery, or with 0, on every kind of schedule.
/// After a hang, the rest are left undone.
pub fn run(name: &str, sources: &[&str], reorderings: u64) -> Vec<Runs> {
    let programs: String = sources
        .iter()
        .map(|source| format!("|schedule, trace| start!(schedule, trace, aie::aie! {{ {source} }}),\n"))
        .collect();
    let constants = format!(
        "const REORDERINGS: u64 = {reorderings};\nconst PROGRAMS: &[fn(Schedule, Option<&aie::Trace>) -> Run] = &[\n{programs}];\n"
    );
    let output = File::new(name, &format!("{}{PRELUDE}\n{constants}", include_str!("harness.rs"))).run(&[]);
    let mut runs = vec![Runs::default(); sources.len()];
    for line in output.lines() {
        let (index, report) = line.split_once(' ').unwrap();
        let runs = &mut runs[index.parse::<usize>().unwrap()];
        match report.split_once(' ') {
            Some(("trace", trace)) => runs.traces.push(trace.replace('\t', "\n")),
            Some((schedule, outcome)) => runs.outcomes.push((schedule.to_owned(), outcome.to_owned())),
            None => runs.is_done = true,
        }
    }
    runs
}

/// Which of `sources` rustc finds an error in.
pub fn refused(name: &str, sources: &[String]) -> Vec<bool> {
    // An error may be put in a macro of the prelude, so each program has its own, on its one line.
    let prelude = PRELUDE.replace('\n', "");
    let programs: String = (sources.iter().enumerate())
        .map(|(index, source)| format!("fn program{index}() {{ {prelude} aie::aie! {{ {source} }}; }}\n"))
        .collect();
    let file = File::new(name, &format!("#![allow(warnings)] {programs}fn mark(_: u64) {{}} fn main() {{}}"));
    let errors = String::from_utf8(file.build(&["--emit=metadata"]).stderr).unwrap();
    (1..=sources.len()).map(|line| errors.contains(&format!("{name}.rs:{line}:"))).collect()
}
