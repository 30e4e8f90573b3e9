//! Deadlock warnings: what they say, when they are given, and that none is false.

mod actors;
mod explorer;
mod reads;
mod size;
mod tangle;

use aie_calculus::Warning;

#[track_caller]
fn warnings(source: &str) -> Vec<Warning> {
    match aie_calculus::check(source.parse().unwrap()) {
        Ok(checked) => checked.warnings(),
        Err(rejection) => panic!("{}\n{source}", rejection.errors[0]),
    }
}

/// Checks that `source` is warned of at each `^`, and nowhere else.
#[track_caller]
fn check(marked: &str) {
    let (marked, mut expected) = (marked.replace('\n', " "), Vec::new());
    for (earlier, (column, _)) in marked.match_indices('^').enumerate() {
        expected.push(column - earlier);
    }
    let warnings = warnings(&marked.replace('^', ""));
    let found: Vec<usize> = warnings.iter().map(|warning| warning.span.start().column).collect();
    assert_eq!(found, expected, "{marked}\n{warnings:#?}");
}

/// The one warning of `source`, without its help.
#[track_caller]
fn story(source: &str) -> Vec<String> {
    let [warning] = &warnings(source)[..] else { panic!("not one warning: {source}") };
    warning.message.lines().filter(|line| !line.starts_with("help:")).map(str::to_owned).collect()
}
