//! Builds code outside the workspace, whose source a test writes.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::LazyLock;

/// One source file that uses `aie` and tokio. Unlike cargo, rustc can build several of these at once.
pub struct File(PathBuf);

impl File {
    pub fn new(name: &str, source: &str) -> Self {
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("files").join(name).with_extension("rs");
        std::fs::create_dir_all(path.with_file_name("")).unwrap();
        std::fs::write(&path, source).unwrap();
        Self(path)
    }

    /// Builds it, in debug mode. Unless the `arguments` say otherwise, the edition is 2024 and errors are short.
    pub fn build(&self, arguments: &[&str]) -> Output {
        static LIBRARIES: LazyLock<Vec<String>> = LazyLock::new(libraries);
        let is_given = |option: &str| arguments.iter().any(|it| it.split('=').next() == option.split('=').next());
        let defaults = ["--edition=2024", "--error-format=short"].into_iter().filter(|option| !is_given(option));
        let mut rustc = Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()));
        rustc.arg(&self.0).args(&*LIBRARIES).args(defaults).args(arguments);
        rustc.current_dir(self.0.with_file_name("")).output().unwrap()
    }

    /// What the program prints. It must build, and succeed.
    pub fn run(&self, arguments: &[&str]) -> String {
        succeeded(self.build(arguments));
        succeeded(Command::new(self.program()).output().unwrap())
    }

    /// Where it is built to.
    pub fn program(&self) -> PathBuf {
        self.0.with_extension(std::env::consts::EXE_EXTENSION)
    }
}

/// The arguments that give rustc the dependencies of a [`Scratch`].
fn libraries() -> Vec<String> {
    let scratch = Scratch::new("libraries", "fn main() {}");
    let mut arguments = vec![format!("-Ldependency={}", target().join("debug/deps").display())];
    for line in succeeded(scratch.cargo(&["build", "--message-format=json"])).lines() {
        let message: serde_json::Value = serde_json::from_str(line).unwrap();
        if let Some(name @ ("aie" | "tokio")) = message["target"]["name"].as_str() {
            arguments.extend(message["filenames"][0].as_str().map(|library| format!("--extern={name}={library}")));
        }
    }
    arguments
}

/// All scratch crates share one build of their dependencies.
fn target() -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join("scratch-target")
}

/// What a command has printed. It must have succeeded.
#[track_caller]
pub fn succeeded(output: Output) -> String {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// A package of its own, for what only cargo can show.
pub struct Scratch {
    pub directory: PathBuf,
}

impl Scratch {
    /// A binary crate that depends on `aie` and on tokio.
    pub fn new(name: &str, main: &str) -> Self {
        let root = env!("CARGO_MANIFEST_DIR");
        let scratch = Self { directory: Path::new(env!("CARGO_TARGET_TMPDIR")).join(name) };
        let tokio = "tokio = { version = \"1\", features = [\"rt-multi-thread\", \"time\", \"macros\"] }";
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

    /// Runs cargo there.
    pub fn cargo(&self, arguments: &[&str]) -> Output {
        Command::new(env!("CARGO"))
            .args(["--offline", "--quiet"])
            .args(arguments)
            .current_dir(&self.directory)
            .env("CARGO_TARGET_DIR", target())
            .output()
            .unwrap()
    }

    /// What the program prints. It must build, and succeed.
    pub fn run(&self) -> String {
        succeeded(self.cargo(&["run"]))
    }
}
