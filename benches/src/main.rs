//! Measures aie beside its peers. `docs/performance.md` has the method and the figures.
//!
//! With no arguments it runs every section. Otherwise each argument names a section, or a workload
//! to which `speed` and `scaling` are then limited.

mod allocator;
mod checks;
mod measure;
mod peers;
mod programs;
mod savina;
mod services;
mod speed;
mod work;
mod workloads;

use std::process::ExitCode;

use measure::Runtimes;
use workloads::Workload;

/// Prints one table.
type Section = fn(&Runtimes, &[Workload]);

const SECTIONS: [(&str, Section); 10] = [
    ("speed", speed::compare),
    ("scaling", speed::scale),
    ("cores", |runtimes, _| checks::cores::report(runtimes)),
    ("services", |runtimes, _| services::report(runtimes)),
    ("extremes", |runtimes, _| checks::extremes::report(runtimes)),
    ("fairness", |runtimes, _| checks::fairness::report(runtimes)),
    ("instants", |runtimes, _| checks::instants::report(runtimes)),
    ("memory", |runtimes, _| checks::memory::report(runtimes)),
    ("once", speed::run_once),
    ("build", |_, _| checks::build_time::report()),
];

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let is_named = |name: &str| arguments.iter().any(|argument| argument == name);
    let mut workloads = workloads::all();

    let names: Vec<&str> = SECTIONS.iter().map(|section| section.0).chain(workloads.iter().map(|w| w.key)).collect();
    if let Some(unknown) = arguments.iter().find(|argument| !names.contains(&argument.as_str())) {
        eprintln!("`{unknown}` is not one of: {}", names.join(", "));
        return ExitCode::FAILURE;
    }
    if workloads.iter().any(|workload| is_named(workload.key)) {
        workloads.retain(|workload| is_named(workload.key));
    }
    let mut sections: Vec<_> = SECTIONS.iter().filter(|(name, _)| arguments.is_empty() || is_named(name)).collect();
    if sections.is_empty() {
        sections.push(&SECTIONS[0]);
    }

    work::calibrate();
    let runtimes = Runtimes::new();
    for (name, section) in sections {
        println!("\n## {name}\n");
        section(&runtimes, &workloads);
    }
    ExitCode::SUCCESS
}
