//! Text as tokens, and the gaps between them: white space and comments, doc comments included.

use crate::error::{Error, Problem};
use proc_macro2::{TokenStream, TokenTree};
use std::ops::Range;

pub struct Lexed<'a> {
    pub text: &'a str,
    /// The bytes of each word, literal, bracket and character of punctuation.
    tokens: Vec<Range<usize>>,
    /// For each token, the other bracket of its pair, or else itself.
    partners: Vec<usize>,
}

impl<'a> Lexed<'a> {
    pub fn new(text: &'a str) -> Result<Self, Error> {
        let start = preamble(text);
        let stream: TokenStream = text[start..].parse().map_err(|error: proc_macro2::LexError| {
            Error::at(text, start + error.span().byte_range().start, Problem::Tokens)
        })?;
        let mut lexed = Self { text, tokens: Vec::new(), partners: Vec::new() };
        let (mut rest, mut open_groups) = (stream.into_iter(), Vec::new());
        loop {
            if let Some(tree) = rest.next() {
                let bytes = tree.span().byte_range();
                let bytes = start + bytes.start..start + bytes.end;
                if starts_comment(&text[bytes.clone()]) {
                    continue;
                } else if let TokenTree::Group(group) = tree {
                    let outer = std::mem::replace(&mut rest, group.stream().into_iter());
                    open_groups.push((lexed.len(), bytes.end, outer));
                    lexed.push(bytes.start..bytes.start + 1, lexed.len());
                } else {
                    lexed.push(bytes, lexed.len());
                }
            } else if let Some((open, end, outer)) = open_groups.pop() {
                (rest, lexed.partners[open]) = (outer, lexed.len());
                lexed.push(end - 1..end, open);
            } else {
                return Ok(lexed);
            }
        }
    }

    fn push(&mut self, bytes: Range<usize>, partner: usize) {
        self.tokens.push(bytes);
        self.partners.push(partner);
    }

    pub fn len(&self) -> usize {
        self.tokens.len()
    }

    /// Past the last token, the end of the text.
    pub fn bytes(&self, index: usize) -> Range<usize> {
        self.tokens.get(index).cloned().unwrap_or(self.text.len()..self.text.len())
    }

    pub fn token(&self, index: usize) -> &'a str {
        &self.text[self.bytes(index)]
    }

    pub fn gap_before(&self, index: usize) -> &'a str {
        &self.text[index.checked_sub(1).map_or(0, |previous| self.bytes(previous).end)..self.bytes(index).start]
    }

    pub fn partner(&self, index: usize) -> usize {
        self.partners.get(index).copied().unwrap_or(index)
    }

    /// The index after this token, or after the group that it opens.
    pub fn after(&self, index: usize) -> usize {
        self.partner(index).max(index) + 1
    }

    pub fn spells(&self, start: usize, tokens: &[&str]) -> bool {
        tokens.iter().enumerate().all(|(offset, token)| self.token(start + offset) == *token)
    }

    /// Whether the two differ only in white space.
    pub fn says_the_same_as(&self, other: &Lexed<'_>) -> bool {
        (0..=self.len()).all(|index| {
            self.token(index) == other.token(index)
                && comments(self.gap_before(index)).eq(comments(other.gap_before(index)))
        })
    }
}

/// The comments in a gap, without their white space.
pub fn comments(gap: &str) -> impl Iterator<Item = char> {
    gap.chars().filter(|character| !character.is_whitespace())
}

pub fn has_comment(gap: &str) -> bool {
    gap.contains('/')
}

fn starts_comment(text: &str) -> bool {
    text.starts_with("//") || text.starts_with("/*")
}

/// The length of the byte order mark and the `#!` line that a file may start with.
fn preamble(text: &str) -> usize {
    let rest = text.trim_start_matches('\u{feff}');
    let is_script = rest.strip_prefix("#!").is_some_and(|line| !line.trim_start().starts_with('['));
    text.len() - rest.len() + if is_script { rest.find('\n').unwrap_or(rest.len()) } else { 0 }
}
