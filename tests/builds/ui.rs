//! Each mistake, with the exact error that it gets. `TRYBUILD=overwrite` rewrites the expected text.

use std::process::Command;

/// The release whose wording the cases in `tests/ui/rustc` expect.
const RUSTC: &str = "rustc 1.95.";

#[test]
fn mistakes_get_their_errors() {
    let cases = trybuild::TestCases::new();
    cases.compile_fail("tests/ui/*.rs");
    let version = Command::new("rustc").arg("--version").output().unwrap().stdout;
    if version.starts_with(RUSTC.as_bytes()) {
        cases.compile_fail("tests/ui/rustc/*.rs");
    } else {
        eprintln!("skipping the errors that rustc words, which are those of {RUSTC}x");
    }
}

#[test]
fn the_readme_shows_the_error_that_its_race_gets() {
    let (message, _) = include_str!("../ui/readme_race.stderr").split_once(" -->").unwrap();
    assert!(include_str!("../../README.md").contains(message), "{message}");
}
