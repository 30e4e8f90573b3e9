//! The expansion raises no lint of its own, hides none of the user's, and needs no name in scope.

use crate::scratch::{File, Scratch};

const RUN_ALL: &str = "//! Runs the programs.
fn main() {
    for outcome in fixture::plain::run().into_iter().chain(fixture::shadowed::run()) {
        print!(\"{outcome:?} \");
    }
}";

/// The fixture, in a crate that has the macro only from one that re-exports it.
fn fixture(edition: &str) -> Scratch {
    let scratch = Scratch::new(&format!("edition{edition}"), RUN_ALL);
    scratch.manifest(edition, "facade.path = \"facade\"\n[lib]\nname = \"fixture\"");
    scratch.write("src/lib.rs", include_str!("fixture/lib.rs"));
    scratch.write("src/programs.rs", include_str!("fixture/programs.rs"));
    let aie = env!("CARGO_MANIFEST_DIR");
    scratch.write(
        "facade/Cargo.toml",
        &format!("package = {{ name = \"facade\", edition = \"2021\" }}\ndependencies.aie.path = {aie:?}"),
    );
    scratch.write("facade/src/lib.rs", "pub use aie::{Error, aie};");
    scratch
}

#[test]
fn every_form_is_free_of_lints_and_runs_whatever_is_shadowed() {
    for edition in ["2021", "2024"] {
        let scratch = fixture(edition);
        let lints = scratch.cargo(&["clippy", "--lib"]);
        assert!(lints.status.success(), "{}", String::from_utf8_lossy(&lints.stderr));
        assert_eq!(scratch.run(), "Ok(5) ".repeat(14));
    }
}

#[test]
fn the_users_own_slips_still_warn() {
    let main = "fn main() {
        let _ = aie::aie! {
            actor Sink() { fn take(in_handler: u8) {} }
            fn early(in_function: u8) -> u8 { return 1; 2 }
            let in_block = early(1);
            new address: u8;
            let mut constant = 1;
            let f = |in_closure: u8| constant;
            spawn { let in_thread = f(1); \"1\".parse::<u8>(); }
        };
    }";
    let output = File::new("slips", main).build(&["--emit=metadata"]);
    let warnings = String::from_utf8(output.stderr).unwrap();
    let unused = ["in_handler", "in_function", "in_block", "address", "in_closure", "in_thread"];
    let others = ["unreachable expression", "does not need to be mutable", "unused `Result` that must be used"];
    let expected = unused.map(|name| format!("unused variable: `{name}`")).into_iter().chain(others.map(String::from));
    assert_eq!(
        warnings.lines().filter(|line| line.contains("slips.rs:")).count(),
        unused.len() + others.len(),
        "{warnings}"
    );
    for warning in expected {
        assert!(warnings.contains(&warning), "no {warning} in:\n{warnings}");
    }
}
