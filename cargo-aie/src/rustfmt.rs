//! Runs rustfmt, with the settings that apply to one file.

use crate::error::Error;
use std::collections::HashMap;
use std::io::Write;
use std::path::{self, Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, thread};

/// The values under which these settings leave tokens and comments alone.
const NEUTRAL: &[(&str, &str)] = &[
    ("condense_wildcard_suffixes", "false"),
    ("error_on_line_overflow", "false"),
    ("error_on_unformatted", "false"),
    ("fn_single_line", "false"),
    ("format_code_in_doc_comments", "false"),
    ("format_strings", "false"),
    ("group_imports", "Preserve"),
    ("imports_granularity", "Preserve"),
    ("match_arm_leading_pipes", "Preserve"),
    ("merge_derives", "false"),
    ("newline_style", "Unix"),
    ("normalize_comments", "false"),
    ("normalize_doc_attributes", "false"),
    ("remove_nested_parens", "false"),
    ("reorder_impl_items", "false"),
    ("reorder_imports", "false"),
    ("reorder_modules", "false"),
    ("use_field_init_shorthand", "false"),
    ("use_try_shorthand", "false"),
    ("wrap_comments", "false"),
];

pub struct Rustfmt {
    /// Where rustfmt starts to look for `rustfmt.toml`.
    folder: PathBuf,
    edition: String,
    settings: HashMap<String, String>,
}

impl Rustfmt {
    pub fn for_file(file: &Path, edition: Option<&str>) -> Result<Self, Error> {
        let file = path::absolute(file)?;
        let folder = file.ancestors().skip(1).find(|folder| folder.is_dir()).unwrap_or(&file).to_owned();
        let mut rustfmt = Self { folder, edition: String::new(), settings: HashMap::new() };
        // rustfmt wants a file, and looks only at its folder.
        let printed = rustfmt.run(&["--print-config", "current", "./any.rs"], "")?;
        let settings = printed.lines().filter_map(|line| line.split_once(" = "));
        rustfmt.settings = settings.map(|(key, value)| (key.to_owned(), value.trim_matches('"').to_owned())).collect();
        // rustfmt says 2015 when it has not been told.
        let configured = rustfmt.setting("edition").filter(|&edition| edition != "2015");
        rustfmt.edition = edition.or(configured).unwrap_or("2024").to_owned();
        Ok(rustfmt)
    }

    fn setting(&self, key: &str) -> Option<&str> {
        self.settings.get(key).map(String::as_str)
    }

    pub fn is_disabled(&self) -> bool {
        self.setting("disable_all_formatting") == Some("true")
    }

    pub fn max_width(&self) -> usize {
        self.setting("max_width").and_then(|width| width.parse().ok()).unwrap_or(100)
    }

    pub fn tab_spaces(&self) -> usize {
        self.setting("tab_spaces").and_then(|width| width.parse().ok()).unwrap_or(4).max(1)
    }

    /// Formats a file, as `cargo fmt` would.
    pub fn format(&self, text: &str) -> Result<String, Error> {
        self.run(&["--edition", &self.edition], text)
    }

    /// Formats stand-ins, and changes as few tokens as rustfmt can be made to.
    pub fn lay_out(&self, text: &str) -> Result<String, Error> {
        let differing = NEUTRAL.iter().filter(|(key, value)| self.setting(key).is_some_and(|set| set != *value));
        let overrides: Vec<String> = differing.map(|(key, value)| format!("--config={key}={value}")).collect();
        // The stand-ins need `async` and `try` to be keywords.
        let mut arguments = vec!["--edition", self.edition.as_str().max("2018")];
        arguments.extend(overrides.iter().map(String::as_str));
        self.run(&arguments, text)
    }

    fn run(&self, arguments: &[&str], input: &str) -> Result<String, Error> {
        let mut child = Command::new(env::var_os("RUSTFMT").unwrap_or_else(|| "rustfmt".into()))
            .args(arguments)
            .current_dir(&self.folder)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .map_err(|error| Error::Start("rustfmt", error))?;
        let stdin = child.stdin.take();
        let output = thread::scope(|scope| {
            // If rustfmt stops reading, its status says why.
            scope.spawn(|| stdin.map(|mut stdin| stdin.write_all(input.as_bytes())));
            child.wait_with_output()
        })?;
        if output.status.success() {
            Ok(String::from_utf8_lossy(&output.stdout).into_owned())
        } else {
            Err(Error::Tool("rustfmt", String::from_utf8_lossy(&output.stderr).into_owned()))
        }
    }
}
