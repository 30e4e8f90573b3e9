//! A crate of stages, and two programs that use it.

use crate::scratch::{Scratch, succeeded};

#[test]
fn two_programs_use_a_library_of_stages() {
    let (root, scratch) = (env!("CARGO_MANIFEST_DIR"), Scratch::new("log_report", include_str!("report.rs")));
    scratch.manifest("2021", &format!("aie.path = {root:?}\nrenamed = {{ package = \"logs\", path = \"logs\" }}"));
    scratch.write("src/bin/log_alerts.rs", include_str!("alerts.rs"));
    let package = "package = { name = \"logs\", edition = \"2024\" }";
    scratch.write("logs/Cargo.toml", &format!("{package}\ndependencies.aie.path = {root:?}"));
    scratch.write("logs/src/lib.rs", include_str!("logs.rs"));
    assert_eq!(succeeded(scratch.cargo(&["run", "--bin=log_report"])), "2 errors, 1 on the disk\n");
    assert_eq!(succeeded(scratch.cargo(&["run", "--bin=log_alerts"])), "[\"a\", \"b\"]\n[\"c\"]\n");
}
