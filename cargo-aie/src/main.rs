//! `cargo aie fmt` formats the programs in `aie!` as rustfmt would.
//!
//! rustfmt does the layout. Each of aie's forms gets a [stand-in](stand_in) of Rust that is as wide, and rustfmt
//! formats that [draft]. The program then takes the [gaps](align) between rustfmt's tokens, and keeps its own tokens.

mod align;
mod draft;
mod error;
mod format;
mod invocations;
mod lex;
mod modules;
mod options;
mod rustfmt;
mod stand_in;
mod workspace;

use error::Error;
use options::{Command, Options};
use rustfmt::Rustfmt;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;
use std::{env, fs};

fn main() -> ExitCode {
    let succeeded = match options::parse(env::args_os().skip(1)) {
        Ok(Command::Print(text)) => print(text).map(|()| true),
        Ok(Command::Format(options)) if options.stdin => format_stdin(&options),
        Ok(Command::Format(options)) => format_files(&options),
        Err(mistake) => {
            eprintln!("error: {mistake}\n\n{}", options::USAGE);
            return ExitCode::from(2);
        }
    };
    let succeeded = succeeded.unwrap_or_else(|error| {
        eprintln!("error: {error}");
        false
    });
    if succeeded { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

fn format_files(options: &Options) -> Result<bool, Error> {
    let mut succeeded = true;
    for (path, edition) in workspace::files(options)? {
        succeeded &= format_file(&path, edition.as_deref(), options).unwrap_or_else(|error| report(&path, &error));
    }
    Ok(succeeded)
}

fn format_file(path: &Path, edition: Option<&str>, options: &Options) -> Result<bool, Error> {
    let text = fs::read_to_string(path)?;
    let formatted = format_text(&text, path, edition, options)?;
    if formatted != text && options.check {
        return print(&difference(path, &text, &formatted)).map(|()| false);
    } else if formatted != text {
        fs::write(path, formatted)?;
    }
    Ok(true)
}

/// What cannot be formatted is printed as it came, for an editor that takes the output whatever the status.
fn format_stdin(options: &Options) -> Result<bool, Error> {
    let text = io::read_to_string(io::stdin())?;
    let path = options.files.first().map_or(Path::new("<stdin>"), |path| path);
    let edition = options.edition.clone().or_else(|| workspace::edition_of(path));
    let (formatted, succeeded) = match format_text(&text, path, edition.as_deref(), options) {
        Ok(formatted) => (formatted, true),
        Err(error) => (text.clone(), report(path, &error)),
    };
    if options.check {
        print(&difference(path, &text, &formatted)).map(|()| succeeded && formatted == text)
    } else {
        print(&formatted).map(|()| succeeded)
    }
}

fn format_text(text: &str, path: &Path, edition: Option<&str>, options: &Options) -> Result<String, Error> {
    if !options.rustfmt && !text.split("aie").skip(1).any(|rest| rest.trim_start().starts_with(['!', '/'])) {
        return Ok(text.to_owned());
    }
    format::file(text, &Rustfmt::for_file(path, edition)?, options.rustfmt)
}

fn report(path: &Path, error: &Error) -> bool {
    let place = error.position().map_or_else(String::new, |(line, column)| format!(":{line}:{column}"));
    eprintln!("error: {}{place}: {error}\nnote: the file is left as it is", shorten(path).display());
    false
}

fn difference(path: &Path, old: &str, new: &str) -> String {
    let (mut text, mut number, mut is_in_change) = (String::new(), 1, false);
    for line in diff::lines(old, new) {
        let is_same = matches!(line, diff::Result::Both(..));
        if !is_same && !is_in_change {
            text += &format!("Diff in {}:{number}:\n", shorten(path).display());
        }
        is_in_change = !is_same;
        number += usize::from(!matches!(line, diff::Result::Right(_)));
        match line {
            diff::Result::Left(line) => text += &format!("-{line}\n"),
            diff::Result::Right(line) => text += &format!("+{line}\n"),
            diff::Result::Both(..) => {}
        }
    }
    text
}

fn shorten(path: &Path) -> &Path {
    env::current_dir().ok().and_then(|here| path.strip_prefix(here).ok()).unwrap_or(path)
}

/// Unlike `print!`, this does not panic when the reader has gone.
fn print(text: &str) -> Result<(), Error> {
    match io::stdout().write_all(text.as_bytes()).and_then(|()| io::stdout().flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}
