//! Compiles many programs with the real macro, in one run of rustc, and runs them.

use std::fs;
use std::path::Path;
use std::process::Command;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// What one program did.
#[derive(Clone, Default)]
pub struct Runs {
    /// Each schedule, with its outcome.
    pub outcomes: Vec<(String, String)>,
    /// Whether every schedule came to an end.
    pub is_done: bool,
}

/// Runs `sources` in a crate called `name`. After a hang or a crash, the rest are left undone.
pub fn run(name: &str, sources: &[&str]) -> Vec<Runs> {
    let scratch = Path::new(env!("CARGO_TARGET_TMPDIR")).join("differential");
    let package = scratch.join(name);
    fs::create_dir_all(package.join("src")).unwrap();
    let manifest = format!(
        r#"
        package = {{ name = "{name}", edition = "2024" }}
        dependencies = {{ aie.path = {ROOT:?}, tokio = {{ version = "1", features = ["rt-multi-thread", "time"] }} }}
        profile.dev = {{ debug = false, incremental = false }}
        [workspace]
        "#
    );
    let programs: String =
        sources.iter().map(|source| format!("|schedule| start!(schedule, aie::aie! {{ {source} }}),\n")).collect();
    fs::write(package.join("Cargo.toml"), manifest).unwrap();
    fs::copy(Path::new(ROOT).join("Cargo.lock"), package.join("Cargo.lock")).unwrap();
    fs::write(package.join("src/main.rs"), include_str!("harness.rs")).unwrap();
    fs::write(package.join("src/programs.rs"), format!("const PROGRAMS: &[fn(Schedule) -> Run] = &[\n{programs}];\n"))
        .unwrap();

    let cargo = |command: &str| {
        let mut cargo = Command::new(env!("CARGO"));
        cargo
            .args([command, "--offline", "--quiet", "--message-format=short", "--target-dir"])
            .arg(scratch.join("target"));
        cargo.current_dir(&package).output().unwrap()
    };
    let build = cargo("build");
    assert!(
        build.status.success(),
        "rustc refuses accepted programs in {}:\n{}",
        package.display(),
        String::from_utf8_lossy(&build.stderr)
    );

    let mut runs = vec![Runs::default(); sources.len()];
    for line in String::from_utf8(cargo("run").stdout).unwrap().lines() {
        let (index, report) = line.split_once(' ').unwrap();
        let runs = &mut runs[index.parse::<usize>().unwrap()];
        match report.split_once(' ') {
            Some((schedule, outcome)) => runs.outcomes.push((schedule.to_owned(), outcome.to_owned())),
            None => runs.is_done = true,
        }
    }
    runs
}
