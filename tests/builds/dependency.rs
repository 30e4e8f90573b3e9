//! `aie` is the only dependency that a crate needs, under any name.

use crate::scratch::{Scratch, succeeded};
use std::path::Path;
use std::process::Command;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Builds and runs `scripts/smoke.rs`, with `aie` from `source` and under another name.
fn run(name: &str, source: &str) -> String {
    let scratch = Scratch::new(name, include_str!("../../scripts/smoke.rs"));
    scratch.manifest("2024", &format!("renamed = {{ package = \"aie\", {source} }}"));
    // Offline, cargo clones not even a local repository.
    succeeded(Command::new(env!("CARGO")).args(["tree", "--quiet"]).current_dir(&scratch.directory).output().unwrap());
    scratch.run()
}

#[test]
fn by_path() {
    assert_eq!(run("by_path", &format!("path = {ROOT:?}")), "22\n");
}

#[test]
fn by_git_url() {
    // A repository of the sources as they are now, committed or not.
    let repository = Path::new(env!("CARGO_TARGET_TMPDIR")).join("aie.git");
    _ = std::fs::remove_dir_all(&repository);
    let git = |arguments: &[&str]| {
        let mut git = Command::new("git");
        git.args(["-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"]);
        // With fixed dates, the same sources give the same commit, and cargo builds them once.
        git.envs(["GIT_AUTHOR_DATE", "GIT_COMMITTER_DATE"].map(|name| (name, "2000-01-01T00:00:00Z")));
        succeeded(
            git.env("GIT_DIR", &repository)
                .env("GIT_WORK_TREE", ROOT)
                .current_dir(ROOT)
                .args(arguments)
                .output()
                .unwrap(),
        );
    };
    git(&["init"]);
    git(&["add", "."]);
    git(&["commit", "--message=snapshot"]);
    assert_eq!(run("by_git_url", &format!("git = \"file://{}\"", repository.display())), "22\n");
}

#[test]
fn an_actor_of_another_crate_is_started_called_and_served() {
    let main = "fn main() -> Result<(), aie::Error> {
        let program = aie::aie! { new account = bank::Account(1); account.deposit(2); account };
        tokio::runtime::Runtime::new().unwrap().block_on(async {
            let account: aie::Handle<bank::Account> = program.start().await?;
            account.deposit(4).await?;
            print!(\"{}\", account.total().await?);
            Ok(())
        })
    }";
    let scratch = Scratch::new("across_crates", main);
    scratch.manifest("2021", &format!("aie.path = {ROOT:?}\nbank.path = \"bank\"\ntokio = \"1\""));
    let renamed = format!("dependencies.renamed = {{ package = \"aie\", path = {ROOT:?} }}");
    scratch.write("bank/Cargo.toml", &format!("package = {{ name = \"bank\", edition = \"2024\" }}\n{renamed}"));
    scratch.write(
        "bank/src/lib.rs",
        "renamed::aie! {
            pub actor Account(balance: i64) {
                fn deposit(amount: i64) { balance += amount; }
                fn total() -> i64 { balance }
            }
        }",
    );
    assert_eq!(scratch.run(), "7");
}
