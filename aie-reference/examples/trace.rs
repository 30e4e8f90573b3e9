//! Prints a program's judgement, and then its reduction step by step in the paper's notation.
//!
//! ```text
//! cargo run -p aie-reference --example trace -- 'region r: u64; new x in r; set(x, 42u64); get(x)'
//! cargo run -p aie-reference --example trace -- - < program.txt
//! ```
//!
//! With no argument it traces a sample. A refused program is run all the same, to show what the rule
//! prevents. Beside the paper's syntax, a program may use `u64` literals and `mark(n)`, which logs one.

use aie_reference::paper::{NormalForm, Program};
use aie_reference::{Bounds, Ending, Outcome, State, explore};
use std::error::Error;
use std::process::ExitCode;

const SAMPLE: &str = "
    region r: u64;
    region s: persistent !(u64 -o u64);
    new x in r;
    new y in s;
    pstore(y, !(|n: u64| n)) | { let !f = get(y); set(x, f(42u64)); get(x) }";

const LONGEST_TRACE: usize = 200;

fn main() -> ExitCode {
    match trace() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn trace() -> Result<(), Box<dyn Error>> {
    let source = match std::env::args().nth(1) {
        Some(argument) if argument == "-" => std::io::read_to_string(std::io::stdin())?,
        argument => argument.unwrap_or_else(|| SAMPLE.to_owned()),
    };
    print_judgement(&source)?;
    let start = NormalForm::new(&Program::read(&source)?.body);
    print_reduction(start.clone());
    print_outcomes(start);
    Ok(())
}

fn print_judgement(source: &str) -> Result<(), Box<dyn Error>> {
    match aie_calculus::check(source.parse()?) {
        Ok(checked) => {
            let judgement = checked.judgement();
            println!("type    {}\neffect  {{{}}}", judgement.ty, judgement.effect.join(", "));
            for region in judgement.regions {
                println!("region  {}: usage {}, stratum {}", region.name, region.usage, region.stratum);
            }
        }
        Err(rejection) => rejection.errors.iter().for_each(|error| println!("refused {}", error.message)),
    }
    Ok(())
}

/// Follows one schedule: the leftmost thread that can move does.
fn print_reduction(mut state: NormalForm) {
    println!("\n  {state}");
    for _ in 0..LONGEST_TRACE {
        let Some((rule, next)) = state.steps().into_iter().next() else { return };
        println!("→ {next}    [{rule:?}]");
        state = next;
    }
    println!("… and so on");
}

fn print_outcomes(start: NormalForm) {
    let found = explore(start, Bounds::default());
    println!("\n{} schedules, through {} states:", if found.is_complete { "all" } else { "some" }, found.states);
    for Outcome { marks, ending } in found.outcomes {
        let marks = if marks.is_empty() { String::new() } else { format!(", having marked {marks:?}") };
        match ending {
            Ending::Finished(Some(value)) => println!("  gives {value}{marks}"),
            Ending::Finished(None) => println!("  ends{marks}"),
            Ending::Stuck(threads) => println!("  leaves {threads} of its threads waiting on a `get`{marks}"),
            _ => println!("  reaches a term that no rule reduces{marks}"),
        }
    }
    if found.diverges {
        println!("  runs for ever, or for more than {} steps", Bounds::default().steps);
    }
}
