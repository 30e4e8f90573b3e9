//! The paths in a `use` or a `use fn`.

use crate::tokens::{Range, TokenId, TokenKind, Tokens};
use proc_macro2::Delimiter;

/// One path of a `use`, with the `{…}` around it resolved.
#[derive(Clone)]
pub struct Leaf {
    /// Its names and colons. A glob has its `*` last.
    pub path: Vec<TokenId>,
    /// The name that it brings in, unless it is a glob.
    pub name: Option<TokenId>,
}

/// Whether the item at `range` is a `use fn`.
pub fn imports_functions(tokens: &Tokens, range: Range) -> bool {
    keyword(tokens, range).is_some_and(|keyword| tokens.spelling(keyword + 1) == "fn")
}

/// The paths of the item at `range`; none, unless it is a `use`.
pub fn leaves(tokens: &Tokens, range: Range) -> Vec<Leaf> {
    let mut leaves = Vec::new();
    if let Some(keyword) = keyword(tokens, range) {
        let start = keyword + 1 + usize::from(imports_functions(tokens, range));
        trees(tokens, Range { start, ..range }, &[], &mut leaves);
    }
    leaves
}

/// The `use`, after any visibility.
fn keyword(tokens: &Tokens, range: Range) -> Option<TokenId> {
    let mut token = range.start;
    while token < range.end && ["pub", "(", ""].contains(&tokens.spelling(token)) {
        token = tokens.after(token);
    }
    (tokens.spelling(token) == "use").then_some(token)
}

fn trees(tokens: &Tokens, range: Range, prefix: &[TokenId], leaves: &mut Vec<Leaf>) {
    let (mut path, mut rename, mut token) = (prefix.to_vec(), None, range.start);
    while token <= range.end {
        match if token < range.end { tokens.spelling(token) } else { "," } {
            "," | ";" => {
                if path.len() > prefix.len() {
                    leaves.extend(leaf(tokens, std::mem::replace(&mut path, prefix.to_vec()), rename.take()));
                }
            }
            "as" => {
                token = token + 1;
                rename = Some(token);
            }
            "" => {}
            _ => match tokens.kind(token) {
                Some(TokenKind::Open(Delimiter::Brace, close)) => {
                    trees(tokens, Range { start: token + 1, end: close }, &path, leaves);
                    (path, token) = (prefix.to_vec(), close);
                }
                Some(_) | None => path.push(token),
            },
        }
        token = token + 1;
    }
}

fn leaf(tokens: &Tokens, mut path: Vec<TokenId>, rename: Option<TokenId>) -> Option<Leaf> {
    if tokens.spelling(*path.last()?) == "self" && path.len() > 3 {
        path.truncate(path.len() - 3);
    }
    let last = *path.last()?;
    Some(Leaf { name: (tokens.spelling(last) != "*").then(|| rename.unwrap_or(last)), path })
}

/// Whether `path` is names with `::` between them.
pub fn is_plain_path(tokens: &Tokens, path: &[TokenId]) -> bool {
    let is_name = |token| tokens.kind(token) == Some(TokenKind::Word) && !crate::is_keyword(tokens.spelling(token));
    let fits = |(index, &token): (usize, &TokenId)| {
        if index % 3 == 0 { is_name(token) } else { tokens.spelling(token) == ":" }
    };
    path.len() % 3 != 2 && path.iter().rev().enumerate().all(fits)
}
