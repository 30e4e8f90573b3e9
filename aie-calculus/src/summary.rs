//! What a macro tells others of one of its items: its source, and that of all that it can come to.
//!
//! The macro that uses the item checks that source again, as a part of itself. So moving an item cannot change a
//! verdict, and whatever the language learns to say about an item is in its summary.

use aie_syntax::tokens::TokenId;
use aie_syntax::tree::{Source, StatementKind};
use proc_macro2::{Span, TokenStream};
use std::collections::{BTreeMap, HashMap};
use std::fmt;
use std::rc::Rc;

/// The summary of an actor or a `fn`. As text, it needs no escape in a string literal.
#[derive(Clone)]
pub struct Summary {
    pub(crate) root: Item,
    /// Transcripts of outermost statements, by their macro and their number in it. The first holds its attributes.
    pub(crate) statements: BTreeMap<(u64, usize), Rc<str>>,
    /// The item that each of a macro's keys stands for.
    pub(crate) links: BTreeMap<(u64, String), Item>,
}

/// An outermost statement of some macro.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Item {
    pub identity: u64,
    pub is_function: bool,
    /// Escaped, as in a transcript.
    pub name: String,
}

/// What came back for one [`Request`](crate::core::Request).
pub struct Answer {
    /// The request's key.
    pub key: String,
    /// The request's place. Whatever is blamed on the summary's tokens is shown there.
    pub span: Span,
    /// Nothing, if the path has no summary.
    pub summary: Option<Summary>,
}

impl Summary {
    /// Reads what `Display` wrote.
    pub fn parse(text: &str) -> Option<Self> {
        let mut words = text.split_whitespace().peekable();
        let (root, mut statements, mut links) = (Item::parse(words.next()?)?, BTreeMap::new(), BTreeMap::new());
        while let Some(word) = words.next() {
            let (identity, key) = word.get(1..)?.split_once(',')?;
            let identity = u64::from_str_radix(identity, 16).ok()?;
            if word.starts_with('=') {
                links.insert((identity, key.to_owned()), Item::parse(words.next()?)?);
            } else {
                let transcript = std::iter::from_fn(|| words.next_if(|word| !word.starts_with(['=', '#'])));
                let transcript: String = transcript.flat_map(|word| [word, " "]).collect();
                statements.insert((identity, key.parse().ok()?), transcript.into());
            }
        }
        Some(Self { root, statements, links })
    }

    /// Adds the summary of what this item's macro knows by `key`.
    pub fn link(&mut self, key: &str, other: Self) {
        self.links.insert((self.root.identity, key.to_owned()), other.root);
        self.links.extend(other.links);
        self.statements.extend(other.statements);
    }

    /// Whether a `use fn` is on the way from this item to the macro `identity`, or on the way here from it.
    pub(crate) fn closes_circle(&self, identity: u64) -> bool {
        let mut items = self.links.values().chain([&self.root]);
        items.clone().any(|item| item.identity == identity) && items.any(|item| item.is_function)
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} ", self.root)?;
        for ((identity, key), item) in &self.links {
            write!(formatter, "={identity:x},{key} {item} ")?;
        }
        for ((identity, number), transcript) in &self.statements {
            write!(formatter, "#{identity:x},{number} {transcript}")?;
        }
        Ok(())
    }
}

impl Item {
    fn parse(word: &str) -> Option<Self> {
        let (identity, rest) = word.split_once(',')?;
        let (kind, name) = rest.split_once(',')?;
        Some(Self { identity: u64::from_str_radix(identity, 16).ok()?, is_function: kind == "fn", name: name.into() })
    }
}

impl fmt::Display for Item {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:x},{},{}", self.identity, if self.is_function { "fn" } else { "actor" }, self.name)
    }
}

/// What the keys of a macro and of its libraries stand for.
#[derive(Default)]
pub(crate) struct Links {
    pub identity: u64,
    /// Whether the macro's requests have been answered.
    pub is_answered: bool,
    /// That of each of [`Source::libraries`].
    pub libraries: Vec<u64>,
    /// For a macro and a key, the name in the item's declaration.
    pub targets: HashMap<(u64, String), TokenId>,
}

/// Parses `input`, and after it the items in `answers`: each once, however many ways lead to it.
pub(crate) fn parse(input: TokenStream, identity: u64, answers: Option<&[Answer]>) -> (Source, Links) {
    let (mut libraries, mut links) = (BTreeMap::new(), BTreeMap::new());
    for answer in answers.into_iter().flatten() {
        let Some(summary) = &answer.summary else { continue };
        links.insert((identity, answer.key.clone()), &summary.root);
        links.extend(summary.links.iter().map(|(key, item)| (key.clone(), item)));
        for (&(library, number), transcript) in summary.statements.iter().filter(|(key, _)| key.0 != identity) {
            libraries.entry(library).or_insert((BTreeMap::new(), answer.span)).0.insert(number, &**transcript);
        }
    }
    let transcripts = libraries.values().map(|(statements, span)| (statements.values().copied().collect(), *span));
    let source = aie_syntax::parse_with(input, transcripts.collect());
    let libraries: Vec<u64> = libraries.into_keys().collect();
    let mut declared = HashMap::new();
    for (block, &identity) in source.blocks().zip([&identity].into_iter().chain(&libraries)) {
        for statement in &block.statements {
            declared.extend(Item::declared_by(&statement.kind, identity, &source));
        }
    }
    let targets = links.into_iter().filter_map(|(key, item)| Some((key, *declared.get(item)?))).collect();
    (source, Links { identity, is_answered: answers.is_some(), libraries, targets })
}

impl Item {
    /// The actor or the `fn` that `statement` is, with its name.
    pub fn declared_by(statement: &StatementKind, identity: u64, source: &Source) -> Option<(Self, TokenId)> {
        let (header, is_function) = if let StatementKind::Function(function) = statement {
            (&function.header, true)
        } else if let StatementKind::Actor(actor) = statement {
            (&actor.header, false)
        } else {
            return None;
        };
        let name = aie_syntax::transcript::escape(source.tokens.name(header.name));
        Some((Self { identity, is_function, name }, header.name))
    }
}
