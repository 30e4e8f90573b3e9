//! Builds many cases as the modules of one crate, and tells whose each diagnostic is by its line.

use crate::scratch::{File, succeeded};
use serde_json::Value;
use std::process::{Command, Stdio};
use std::sync::LazyLock;
use std::time::{Duration, Instant};

/// A case that runs for longer than this is taken never to end.
const PATIENCE: Duration = Duration::from_secs(60);

#[derive(Default)]
struct Case<'a> {
    name: &'a str,
    verdict: &'a str,
    text: &'a str,
    code: &'a str,
    errors: String,
    warnings: String,
}

pub fn check(name: &str, cases: &str, edition: &str) {
    let (name, mut cases) = (format!("border_{name}_{edition}"), parse(cases));
    // An error can keep rustc from the phase that finds another, so it goes again without the cases that it refused.
    while build(&name, &mut cases, edition, "--emit=metadata").is_none() {}
    let file = build(&name, &mut cases, edition, "--emit=link").expect("it was checked");
    let faults: Vec<String> = cases.iter().enumerate().filter_map(|(index, case)| fault(case, index, &file)).collect();
    assert!(faults.is_empty(), "{} of {} cases:\n\n{}", faults.len(), cases.len(), faults.join("\n\n"));
}

fn parse(cases: &str) -> Vec<Case<'_>> {
    let mut parsed = Vec::new();
    for section in cases.split("//// ").skip(1) {
        let (header, code) = section.split_once('\n').unwrap();
        let (name, result) = header.split_once(": ").unwrap();
        let (result, codes) =
            result.strip_prefix("each ").map_or((result, vec![code]), |it| (it, code.lines().collect()));
        let (verdict, text) = result.split_once(' ').unwrap_or((result, ""));
        let codes = codes.into_iter().filter(|code| !code.is_empty());
        parsed.extend(codes.map(|code| Case { name, verdict, text, code, ..Case::default() }));
    }
    parsed
}

/// Builds the cases that have no errors yet, and gives each its diagnostics.
fn build(name: &str, cases: &mut [Case<'_>], edition: &str, emit: &str) -> Option<File> {
    static MACROS: LazyLock<String> = LazyLock::new(|| {
        let file = File::new("unhygienic", include_str!("unhygienic.rs"));
        succeeded(file.build(&["--crate-type=proc-macro", "--extern=proc_macro"]));
        format!("--extern=unhygienic={}unhygienic{}", std::env::consts::DLL_PREFIX, std::env::consts::DLL_SUFFIX)
    });
    let (mut source, mut arms) = (include_str!("prelude.rs").to_owned(), String::new());
    let mut owners = vec![None; source.lines().count() + 1];
    for (index, Case { code, .. }) in cases.iter().enumerate().filter(|(_, case)| case.errors.is_empty()) {
        let code =
            if code.contains("fn main") { code } else { &*format!("fn main() {{ block_on(async {{ {code} }}) }}") };
        let module = format!("mod case{index} {{ {code} use crate::*; pub fn run() {{ main() }} }}\n");
        owners.extend(module.lines().map(|_| Some(index)));
        source += &module;
        arms += &format!("\"{index}\" => case{index}::run(),");
    }
    source += &format!("fn main() {{ match &*std::env::args().nth(1).unwrap() {{ {arms} _ => panic!() }} }}");
    let file = File::new(name, &source);
    let output = file.build(&[&format!("--edition={edition}"), emit, "--error-format=json", &MACROS]);
    let (diagnostics, mut has_refused) = (String::from_utf8(output.stderr).unwrap(), false);
    for diagnostic in diagnostics.lines().filter_map(|line| serde_json::from_str::<Value>(line).ok()) {
        let spans = diagnostic["spans"].as_array().unwrap().iter();
        let spans = spans.flat_map(|span| std::iter::successors(Some(span), |span| span["expansion"].get("span")));
        let mut own = spans.filter(|span| span["file_name"].as_str().unwrap().contains(name));
        if let Some(index) = own.find_map(|span| *owners.get(span["line_start"].as_u64()? as usize)?) {
            let (case, is_error) = (&mut cases[index], diagnostic["level"] == "error");
            *(if is_error { &mut case.errors } else { &mut case.warnings }) += diagnostic["rendered"].as_str().unwrap();
            has_refused |= is_error;
        }
    }
    assert!(output.status.success() || has_refused, "{diagnostics}");
    output.status.success().then_some(file)
}

fn fault(case: &Case<'_>, index: usize, file: &File) -> Option<String> {
    let Case { name, verdict, text, code, errors, warnings } = case;
    let fault = match *verdict {
        "error" if errors.is_empty() => "it is accepted".to_owned(),
        "error" if errors.contains(text) => return None,
        _ if !errors.is_empty() => errors.clone(),
        "warning" if !warnings.is_empty() && warnings.contains(text) => return None,
        "warning" => format!("it lacks that warning\n{warnings}"),
        "quiet" if !warnings.is_empty() => warnings.clone(),
        "quiet" | "ok" => run(file, index).err()?,
        _ => "there is no such verdict".to_owned(),
    };
    Some(format!("{name}: {verdict} {text}\n{code}\n{fault}"))
}

fn run(file: &File, index: usize) -> Result<(), String> {
    let mut child = Command::new(file.program())
        .arg(index.to_string())
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let start = Instant::now();
    while child.try_wait().unwrap().is_none() {
        if start.elapsed() > PATIENCE {
            child.kill().unwrap();
        }
        std::thread::sleep(Duration::from_millis(2));
    }
    let output = child.wait_with_output().unwrap();
    if output.status.success() {
        Ok(())
    } else {
        Err(format!("{}\n{}", output.status, String::from_utf8_lossy(&output.stderr)))
    }
}
