//! Whatever its input, the front end gives a verdict and does not panic.

use crate::support::{Sample, any_system, choices, for_all, programs};
use aie_reference::language::generate;
use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use proptest::prelude::*;
use proptest::sample::{Index, select};

const WORDS: &str = r#"region volatile persistent new in stream mailbox actor fn let mut ref if else match for while loop break continue
    return spawn join rust move async await as pub where impl dyn struct use const unsafe self this get set pset store pstore next writer
    reader pause elapsed within Reg Behaviour Actor Writer Reader Sender Promise Pending Option Some None u64 usage allow capacity decreases
    local nondeterminism divergence many x y f r o _ r#fn 0 1 7u64 1.5 "{x}" "{:1$}" 'c' 'a true println matches vec
    ! ? | || & && = == += => -> -o - + * / < > << >> . .. ..= , ; : :: # @ $ ()"#;

fn word() -> impl Strategy<Value = TokenStream> {
    select(WORDS.split_whitespace().collect::<Vec<_>>()).prop_map(|word| word.parse().unwrap())
}

fn grouped(delimiter: Delimiter, inside: TokenStream) -> TokenTree {
    Group::new(delimiter, inside).into()
}

fn soup() -> impl Strategy<Value = TokenStream> {
    let delimiters = [Delimiter::Parenthesis, Delimiter::Brace, Delimiter::Bracket, Delimiter::None];
    let tree = word().prop_recursive(4, 40, 6, move |inner| {
        (select(delimiters.to_vec()), prop::collection::vec(inner, 0..6))
            .prop_map(|(delimiter, parts)| grouped(delimiter, parts.into_iter().collect()).into())
    });
    prop::collection::vec(prop_oneof![3 => word(), 1 => tree], 0..12).prop_map(|parts| parts.into_iter().collect())
}

#[derive(Clone, Debug)]
enum Mutation {
    Delete,
    Repeat,
    Truncate,
    SwapWithNext,
    /// Puts invisible brackets around it, as `macro_rules!` does.
    Hide,
    Insert(TokenStream),
    Replace(TokenStream),
    /// Puts another token of the program in its place: often a name of the wrong kind.
    Borrow(Index),
}

fn mutation() -> impl Strategy<Value = Mutation> {
    let simple =
        select(vec![Mutation::Delete, Mutation::Repeat, Mutation::Truncate, Mutation::SwapWithNext, Mutation::Hide]);
    prop_oneof![2 => simple, 1 => soup().prop_map(Mutation::Insert), 1 => word().prop_map(Mutation::Replace), 3 => any::<Index>().prop_map(Mutation::Borrow)]
}

/// Every token and group, outer ones first.
fn trees(stream: TokenStream) -> Vec<TokenTree> {
    let inside = |tree: &TokenTree| if let TokenTree::Group(group) = tree { trees(group.stream()) } else { Vec::new() };
    stream.into_iter().flat_map(|tree| [vec![tree.clone()], inside(&tree)].concat()).collect()
}

/// `stream`, with `mutation` applied to the tree at `place` in `all`. The walk has passed `seen` of them.
fn mutated(stream: TokenStream, all: &[TokenTree], seen: &mut usize, place: usize, mutation: &Mutation) -> TokenStream {
    let (mut output, mut rest) = (Vec::new(), stream.into_iter());
    while let Some(tree) = rest.next() {
        *seen += 1;
        match (tree, mutation) {
            (TokenTree::Group(group), _) if *seen <= place => {
                output.push(grouped(group.delimiter(), mutated(group.stream(), all, seen, place, mutation)))
            }
            (tree, _) if *seen != place + 1 => output.push(tree),
            (_, Mutation::Delete) => {}
            (tree, Mutation::Repeat) => output.extend([tree.clone(), tree]),
            (_, Mutation::Truncate) => break,
            (tree, Mutation::SwapWithNext) => output.extend(rest.next().into_iter().chain([tree])),
            (tree, Mutation::Hide) => {
                output.push(grouped(Delimiter::None, [tree].into_iter().chain(rest.next()).collect()))
            }
            (tree, Mutation::Insert(more)) => output.extend(more.clone().into_iter().chain([tree])),
            (_, Mutation::Replace(other)) => output.extend(other.clone()),
            (tree, Mutation::Borrow(index)) => {
                let alike: Vec<&TokenTree> = all
                    .iter()
                    .filter(|other| std::mem::discriminant(*other) == std::mem::discriminant(&tree))
                    .collect();
                output.push((*index.get(&alike)).clone());
            }
        }
    }
    output.into_iter().collect()
}

/// Shows as text when a test fails.
struct Input(TokenStream);

impl std::fmt::Debug for Input {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{}", self.0)
    }
}

fn assert_verdict(Input(input): Input) {
    match aie_calculus::check(input) {
        Ok(checked) => assert!(!checked.judgement().ty.is_empty()),
        Err(rejection) => {
            assert!(!rejection.errors.is_empty() && rejection.errors.iter().all(|error| !error.message.is_empty()))
        }
    }
}

#[test]
fn any_token_stream_gets_a_verdict() {
    for_all(4000, soup().prop_map(Input), assert_verdict);
}

#[test]
fn any_mutation_of_a_program_gets_a_verdict() {
    let sources = prop_oneof![
        programs(any_system).prop_map(|Sample(program)| program.to_string()),
        choices().prop_map(|choices| generate(choices, None).source),
    ];
    let mutants =
        (sources, prop::collection::vec((any::<Index>(), mutation()), 1..4)).prop_map(|(source, mutations)| {
            Input(mutations.iter().fold(source.parse().unwrap(), |stream: TokenStream, (place, mutation)| {
                let all = trees(stream.clone());
                mutated(stream, &all, &mut 0, place.index(all.len().max(1)), mutation)
            }))
        });
    for_all(1200, mutants, assert_verdict);
}
