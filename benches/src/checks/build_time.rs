//! A clean debug build of a first program, against one of tokio, syn, quote and proc-macro2 alone.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use crate::measure::{interleave, print_header, verdict};

const BENCHES: &str = env!("CARGO_MANIFEST_DIR");

/// What a program with `#[tokio::main]` usually asks for.
const FULL_TOKIO: &str = r#"tokio = { version = "1", features = ["full"] }"#;
const LEAST_TOKIO: &str = r#"tokio = { version = "1", features = ["rt-multi-thread", "sync", "time"] }"#;

/// These are for the host, as they are under a macro, and have few features. aie itself needs no syn.
const MACRO_CRATES: &str = r#"
[build-dependencies]
proc-macro2 = { version = "1", features = ["span-locations"] }
quote = "1"
syn = { version = "3", default-features = false, features = ["parsing", "printing", "proc-macro"] }
"#;

const FIRST_PROGRAM: &str = r#"
fn main() {
    let answer = aie::aie! { new x: u64; spawn set(x, 42); get(x) };
    println!("{:?}", answer.run());
}
"#;

pub fn report() {
    print_header(&["tokio's features", "ratio, at most 2", "with aie, s", "without, s"]);
    let aie = format!("aie = {{ path = {:?} }}", Path::new(BENCHES).join(".."));
    for (title, tokio) in [("`full`", FULL_TOKIO), ("only those that aie needs", LEAST_TOKIO)] {
        let packages = [
            write_package("with-aie", &format!("{tokio}\n{aie}"), FIRST_PROGRAM),
            write_package("without-aie", &format!("{tokio}\n{MACRO_CRATES}"), "fn main() {}"),
        ];
        let times = interleave(3, 2, |index| clean_build(&packages[index]));
        let ratio = times[0] / times[1];
        println!("| {title} | {ratio:.2}{} | {:.1} | {:.1} |", verdict(ratio <= 2.0), times[0], times[1]);
    }
}

fn write_package(name: &str, dependencies: &str, main: &str) -> PathBuf {
    let package = Path::new(BENCHES).join("target/first-build").join(name);
    let manifest =
        format!("[package]\nname = \"{name}\"\nedition = \"2024\"\n[workspace]\n[dependencies]\n{dependencies}");
    fs::create_dir_all(package.join("src")).unwrap();
    fs::write(package.join("Cargo.toml"), manifest).unwrap();
    fs::write(package.join("src/main.rs"), main).unwrap();
    // Cargo builds the build dependencies only for a package that has a script.
    if dependencies.contains("[build-dependencies]") {
        fs::write(package.join("build.rs"), "fn main() {}").unwrap();
    }
    cargo(&package, "fetch");
    package
}

fn clean_build(package: &Path) -> f64 {
    cargo(package, "clean");
    let started = Instant::now();
    cargo(package, "build");
    started.elapsed().as_secs_f64()
}

fn cargo(package: &Path, command: &str) {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args([command, "--quiet"]).current_dir(package).env("CARGO_TARGET_DIR", package.join("target"));
    // A compiler cache would make the build anything but clean.
    assert!(cargo.env("RUSTC_WRAPPER", "").status().unwrap().success(), "`cargo {command}` failed");
}
