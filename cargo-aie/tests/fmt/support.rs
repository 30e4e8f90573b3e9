use proc_macro2::{TokenStream, TokenTree};
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};

/// A folder outside the repository, whose `rustfmt.toml` and workspace would apply.
pub struct Project(PathBuf);

pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Project {
    pub fn new(files: &[(&str, &str)]) -> Self {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        let name = format!("cargo-aie-{}-{}", std::process::id(), COUNT.fetch_add(1, Ordering::Relaxed));
        let project = Self(std::env::temp_dir().join(name));
        for (path, text) in [("rustfmt.toml", "")].iter().chain(files) {
            let path = project.0.join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        project
    }

    pub fn read(&self, path: &str) -> String {
        fs::read_to_string(self.0.join(path)).unwrap()
    }

    pub fn fmt(&self, arguments: &[&str], input: &str) -> Run {
        self.fmt_in("", arguments, input)
    }

    pub fn fmt_in(&self, folder: &str, arguments: &[&str], input: &str) -> Run {
        let mut command = Command::new(env!("CARGO_BIN_EXE_cargo-aie"));
        run(command.args(["aie", "fmt"]).args(arguments), &self.0.join(folder), input)
    }

    pub fn rustfmt(&self, input: &str) -> String {
        run(Command::new("rustfmt").arg("--edition=2024"), &self.0, input).success()
    }

    /// Formats `text`, and checks that no token has changed and that a second run has nothing to do.
    #[track_caller]
    pub fn format(&self, text: &str) -> String {
        let formatted = self.fmt(&["--stdin"], text).success();
        assert_eq!(tokens(&formatted), tokens(text));
        assert_eq!(self.fmt(&["--stdin", "--check"], &formatted).stdout, "");
        formatted
    }
}

impl Drop for Project {
    fn drop(&mut self) {
        _ = fs::remove_dir_all(&self.0);
    }
}

impl Run {
    #[track_caller]
    pub fn success(self) -> String {
        assert_eq!((self.status, self.stderr.as_str()), (0, ""));
        self.stdout
    }
}

fn run(command: &mut Command, folder: &Path, input: &str) -> Run {
    command.current_dir(folder).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Run { status: output.status.code().unwrap(), stdout: text(output.stdout), stderr: text(output.stderr) }
}

fn tokens(text: &str) -> Vec<String> {
    fn flatten(stream: TokenStream) -> Vec<String> {
        let leaves = |tree| match tree {
            TokenTree::Group(group) => {
                [vec![format!("{:?}", group.delimiter())], flatten(group.stream()), vec!["end".to_owned()]].concat()
            }
            leaf => vec![leaf.to_string()],
        };
        stream.into_iter().flat_map(leaves).collect()
    }
    flatten(text.parse().unwrap())
}
