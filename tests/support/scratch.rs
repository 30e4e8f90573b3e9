//! Builds a crate outside the workspace, whose source a test writes.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

pub struct Scratch {
    pub directory: PathBuf,
}

impl Scratch {
    /// A binary crate that depends on `aie` and on tokio.
    pub fn new(name: &str, main: &str) -> Self {
        let root = env!("CARGO_MANIFEST_DIR");
        let scratch = Self { directory: Path::new(env!("CARGO_TARGET_TMPDIR")).join(name) };
        let tokio = "tokio = { version = \"1\", features = [\"rt-multi-thread\", \"time\"] }";
        scratch.manifest("2024", &format!("aie.path = {root:?}\n{tokio}"));
        scratch.write("src/main.rs", main);
        // The workspace's versions are the ones that have been downloaded.
        std::fs::copy(Path::new(root).join("Cargo.lock"), scratch.directory.join("Cargo.lock")).unwrap();
        scratch
    }

    /// Gives the crate another edition and other dependencies.
    pub fn manifest(&self, edition: &str, dependencies: &str) {
        let name = self.directory.file_name().unwrap();
        let manifest = format!(
            "[package]\nname = {name:?}\nedition = {edition:?}\n[workspace]\n\
             [profile.dev]\ndebug = false\nincremental = false\n[dependencies]\n{dependencies}\n"
        );
        self.write("Cargo.toml", &manifest);
    }

    pub fn write(&self, path: &str, text: &str) {
        let path = self.directory.join(path);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }

    /// Runs cargo there. All scratch crates share one build of the dependencies.
    pub fn cargo(&self, arguments: &[&str]) -> Output {
        Command::new(env!("CARGO"))
            .args(["--offline", "--quiet"])
            .args(arguments)
            .current_dir(&self.directory)
            .env("CARGO_TARGET_DIR", Path::new(env!("CARGO_TARGET_TMPDIR")).join("scratch-target"))
            .output()
            .unwrap()
    }

    /// What the program prints. It must build, and succeed.
    pub fn run(&self) -> String {
        let output = self.cargo(&["run"]);
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }
}
