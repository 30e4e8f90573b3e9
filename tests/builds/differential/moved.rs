//! Moving the actors and functions of a program to macros of their own changes neither its verdict nor its outcome.

use aie_calculus::core::{StatementKind, Step, Type};
use aie_calculus::{Answer, Checked, Class, Summary};
use aie_reference::Choices;
use aie_reference::language::{self, Machine, Slip};
use std::collections::{BTreeSet, HashMap};

/// A program, with each item that can leave it in a macro of its own. A macro uses only those before it.
struct Moved {
    libraries: Vec<String>,
    program: String,
}

struct Item {
    name: String,
    is_function: bool,
    /// Where its attributes start, where it does, and where it ends.
    places: [usize; 3],
    words: BTreeSet<String>,
    /// Whether it needs nothing that only the program has, and no attribute where it is used.
    can_leave: bool,
}

impl Moved {
    /// `source` is on one line.
    fn new(source: &str) -> Self {
        let (mut rest, mut moved, mut libraries) = (items(source), Vec::<Item>::new(), Vec::new());
        let (options, body) = split_options(source);
        let imports = |moved: &[Item], is_used: &dyn Fn(&Item) -> bool| -> String {
            let functions = moved.iter().filter(|item| item.is_function && is_used(item));
            functions.map(|item| format!("use fn {}; ", item.name)).collect()
        };
        let is_ready = |item: &Item, rest: &[Item]| {
            item.can_leave && rest.iter().all(|other| other.name == item.name || !item.words.contains(&other.name))
        };
        while let Some(index) = rest.iter().position(|item| is_ready(item, &rest)) {
            let item = rest.remove(index);
            let ([attributes, start, end], uses) = (item.places, imports(&moved, &|it| item.words.contains(&it.name)));
            libraries.push(format!("{options} {uses}{}pub {}", &source[attributes..start], &source[start..end]));
            moved.push(item);
        }
        let is_kept = |&(at, _): &(usize, char)| {
            moved.iter().all(|item| !(item.places[0]..item.places[2]).contains(&(at + options.len())))
        };
        let body: String = body.char_indices().filter(is_kept).map(|(_, character)| character).collect();
        Self { libraries, program: format!("{options} {}{body}", imports(&moved, &|_| true)) }
    }

    /// The classes of the errors of the first macro that has any. This does what rustc does between the macros.
    fn verdict(&self) -> BTreeSet<String> {
        let mut summaries: HashMap<String, String> = HashMap::new();
        for (identity, source) in (1..).zip(self.libraries.iter().chain([&self.program])) {
            let first = read(source, identity);
            let (linkage, tokens) = (&first.program.linkage, &first.tokens);
            let summary = |request: usize| Summary::parse(&summaries[tokens.name(linkage.requests[request].name)]);
            let answer = |request: usize| Answer {
                key: linkage.requests[request].key.clone(),
                span: tokens.span(linkage.requests[request].name),
                summary: summary(request),
            };
            let answers: Vec<Answer> = (0..linkage.requests.len()).map(answer).collect();
            if let Err(rejection) = aie_calculus::check_with(source.parse().unwrap(), identity, Some(&answers)) {
                return rejection.errors.iter().map(|error| error.class.to_string()).collect();
            }
            for export in &linkage.exports {
                let mut whole = export.summary.clone();
                export
                    .requests
                    .iter()
                    .for_each(|&it| whole.link(&answers[it].key, answers[it].summary.clone().unwrap()));
                summaries.insert(tokens.name(export.name).to_owned(), whole.to_string());
            }
        }
        BTreeSet::new()
    }

    /// The same as one program, which holds the other macros in a module.
    fn source(&self) -> String {
        let macros: String = self.libraries.iter().map(|library| format!("aie::aie! {{ {library} }} ")).collect();
        let (options, body) = split_options(&self.program);
        format!("{options} mod library {{ use super::*; {macros}}} use library::*; {body}")
    }
}

/// As much as the checker makes of `source`, even if it refuses it.
fn read(source: &str, identity: u64) -> Checked {
    aie_calculus::check_with(source.parse().unwrap(), identity, None).unwrap_or_else(|it| *it.sketch.expect(source))
}

fn items(source: &str) -> Vec<Item> {
    let Checked { program, tokens, .. } = &read(source, 0);
    let (offset, spelling) = (|token| tokens.position(token).1 - 1, |token| tokens.spelling(token));
    let regions = program.regions.iter().filter(|region| region.block.is_none()).map(|region| spelling(region.name));
    // A `pub fn` is a module too, which cannot have the name of a primitive type.
    let stays: Vec<&str> =
        regions.chain(["nondeterminism", "divergence", "cfg", "f16", "f32", "f64", "f128"]).collect();
    let is_calculus = |ty: &Type| ty.has(&|it| matches!(it, Type::Bang(_) | Type::Function(_) | Type::Address(..)));
    let is_data = |&function: &_| {
        let function: &aie_calculus::core::Function = &program.functions[function];
        !function.parameters.iter().chain(&function.result).any(is_calculus)
    };
    let item = |step: &Step| {
        let (mut range, start) = (step.range, step.range.start);
        let takes_data = match step.operation.as_statement()?.kind {
            StatementKind::Function(function) => is_data(&function),
            StatementKind::Actor(actor) => {
                !program.actors[actor].state.iter().any(is_calculus)
                    && program.actors[actor].handlers.iter().all(is_data)
            }
            // Rust calls it.
            StatementKind::Item { .. } if spelling(start) == "fn" => false,
            _ => return None,
        };
        while spelling(range.start - 1) == "]" {
            let open =
                tokens.all().tokens().find(|&open| spelling(open) == "[" && tokens.after(open) == range.start)?;
            if spelling(open - 1) != "#" {
                break;
            }
            range.start = open - 1;
        }
        let words: BTreeSet<String> = range.tokens().map(|token| spelling(token).to_owned()).collect();
        Some(Item {
            name: spelling(start + 1).to_owned(),
            is_function: spelling(start) == "fn",
            places: [offset(range.start), offset(start), offset(range.end - 1) + 1],
            can_leave: takes_data && !stays.iter().any(|&word| words.contains(word)),
            words,
        })
    };
    let is_outermost = |step: &&Step| program.scopes[step.scope].parent == Some(program.outermost_block());
    program.steps.iter().filter(is_outermost).filter_map(item).collect()
}

/// The `#![…]` of `source`, and the rest.
fn split_options(source: &str) -> (&str, &str) {
    source.split_at(source.rfind("#![").map_or(0, |at| at + source[at..].find(']').unwrap() + 1))
}

#[test]
fn moving_items_keeps_the_verdict() {
    let (mut accepted, mut refused_in_the_program) = (0, 0);
    for seed in 0..300 * super::batches() {
        let slip = [None, Some(Slip::Feedback), Some(Slip::ALL[seed % Slip::ALL.len()])][seed % 3];
        let source = language::generate(Choices::seeded(seed as u64), slip).source;
        let moved = Moved::new(&source);
        if moved.libraries.is_empty() {
            continue;
        }
        let errors = aie_calculus::check(source.parse().unwrap()).err().map_or(Vec::new(), |it| it.errors);
        let (expected, found): (BTreeSet<String>, _) =
            (errors.iter().map(|it| it.class.to_string()).collect(), moved.verdict());
        // A macro that is refused hides the errors of those that use it.
        assert!(
            found.is_subset(&expected) && found.is_empty() == expected.is_empty(),
            "{expected:?} became {found:?}:\n{}",
            moved.source()
        );
        accepted += usize::from(found.is_empty());
        let alone = Moved { program: String::new(), ..moved };
        refused_in_the_program +=
            usize::from(found.contains(&Class::Termination.to_string()) && alone.verdict().is_empty());
    }
    assert!(accepted > 50 && refused_in_the_program > 2, "{accepted} and {refused_in_the_program} are too few");
}

#[test]
fn moving_items_keeps_the_outcome() {
    let cases = (0..).filter_map(|seed| {
        let program = language::generate(Choices::seeded(seed), None);
        let moved = Some(Moved::new(&program.source)).filter(|moved| moved.libraries.len() > 1)?;
        let case = super::Case::new(program.source, !program.allows_races, |source| Machine::new(source).unwrap())?;
        Some(super::Case { source: moved.source(), ..case })
    });
    super::compare("moved", &cases.take(12 * super::batches()).collect::<Vec<_>>());
}
