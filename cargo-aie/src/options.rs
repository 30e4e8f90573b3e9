//! The command line.

use std::ffi::OsString;
use std::path::PathBuf;

pub const USAGE: &str = "\
Formats the programs in `aie!` as rustfmt would.

Usage: cargo aie fmt [OPTIONS] [FILE]...

With no file, it formats the package, or at the root of a workspace, all its packages.

Options:
      --check                 Change nothing; print what would change, and fail if anything would
      --stdin                 Format standard input to standard output, as if it were FILE
      --rustfmt               Format the Rust around the macros too
      --all                   Format every package of the workspace
  -p, --package <NAME>        Format this package
      --manifest-path <PATH>  Use this Cargo.toml
      --edition <YEAR>        Use this edition, and not the package's
  -h, --help                  Print this text
  -V, --version               Print the version
";

pub enum Command {
    Format(Options),
    Print(&'static str),
}

#[derive(Default)]
pub struct Options {
    pub check: bool,
    pub stdin: bool,
    pub rustfmt: bool,
    pub all: bool,
    pub packages: Vec<String>,
    pub manifest: Option<PathBuf>,
    pub edition: Option<String>,
    pub files: Vec<PathBuf>,
}

pub fn parse(arguments: impl Iterator<Item = OsString>) -> Result<Command, String> {
    let mut arguments = arguments.peekable();
    // Cargo passes the name of the subcommand on.
    arguments.next_if(|argument| argument == "aie");
    let has_command = arguments.next_if(|argument| argument == "fmt").is_some();
    let mut options = Options::default();
    while let Some(argument) = arguments.next() {
        let text = argument.to_string_lossy();
        let (flag, attached) = match text.split_once('=') {
            Some((flag @ ("--package" | "--manifest-path" | "--edition"), value)) => (flag, Some(value.into())),
            _ => (&*text, None),
        };
        let value = || attached.or_else(|| arguments.next()).ok_or(format!("`{flag}` needs a value"));
        match flag {
            "-h" | "--help" => return Ok(Command::Print(USAGE)),
            "-V" | "--version" => return Ok(Command::Print(concat!("cargo-aie ", env!("CARGO_PKG_VERSION"), "\n"))),
            _ if !has_command => return Err(format!("`{flag}` is not a command")),
            "--check" => options.check = true,
            "--stdin" => options.stdin = true,
            "--rustfmt" => options.rustfmt = true,
            "--all" => options.all = true,
            "-p" | "--package" => options.packages.push(value()?.to_string_lossy().into_owned()),
            "--manifest-path" => options.manifest = Some(value()?.into()),
            "--edition" => options.edition = Some(value()?.to_string_lossy().into_owned()),
            // As in `cargo fmt -- --check`.
            "--" => {}
            _ if flag.starts_with('-') => return Err(format!("`{flag}` is not an option")),
            _ => options.files.push(argument.clone().into()),
        }
    }
    let names_packages = options.all || !options.packages.is_empty() || options.manifest.is_some();
    if !has_command {
        Err("expected the command `fmt`".to_owned())
    } else if options.stdin && options.files.len() > 1 {
        Err("`--stdin` stands for one file".to_owned())
    } else if names_packages && (options.stdin || !options.files.is_empty()) {
        Err("give either packages, or files or `--stdin`".to_owned())
    } else {
        Ok(Command::Format(options))
    }
}
