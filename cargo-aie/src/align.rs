//! Pairs the tokens that rustfmt was given with those that it gave back, which differ in commas, braces and a few more.

use crate::lex::{Lexed, has_comment};
use std::collections::HashSet;

/// How many tokens rustfmt may rewrite in a row.
const LONGEST_REWRITE: usize = 64;

/// For each token of `given`, the gap before it in `formatted`, or `None` if it is not there.
pub fn gaps(given: &Lexed<'_>, formatted: &Lexed<'_>) -> Option<Vec<Option<String>>> {
    let (mut old, mut new) = (Cursor::new(given), Cursor::new(formatted));
    let (mut gaps, mut gap) = (vec![None; given.len()], String::new());
    while old.next < given.len() {
        let (dropped, added) = difference(&old, &new)?;
        if (dropped, added) == (0, 0) {
            gaps[old.next] = Some(std::mem::take(&mut gap));
            old.next += 1;
            new.next += 1;
            gap = formatted.gap_before(new.next).to_owned();
            continue;
        }
        if dropped > 0 && added > 0 {
            gaps[old.next] = Some(std::mem::take(&mut gap));
        }
        for _ in 0..added {
            let token = new.skip();
            gap = close_up(gap, token, formatted.gap_before(new.next), old.peek(dropped));
        }
        for _ in 0..dropped {
            old.skip();
        }
    }
    Some(gaps)
}

/// How many tokens rustfmt has dropped here, and how many it has added.
fn difference(old: &Cursor<'_>, new: &Cursor<'_>) -> Option<(usize, usize)> {
    match (old.peek(0), new.peek(0)) {
        _ if new.closes_unpaired() => Some((0, 1)),
        _ if old.closes_unpaired() => Some((1, 0)),
        // As in `|| { a } | b`, which may become `|| { { a } | b }`.
        ("{", "{") if new.braces() > old.braces() => Some((0, 1)),
        (old, new) if old == new => Some((0, 0)),
        (next, "," | ";") if is_optional(next) || new.ahead(0).nth(1) == Some(next) => Some((0, 1)),
        ("," | ";", _) => Some((1, 0)),
        (next, "{") if new.ahead(0).nth(1) == Some(next) => Some((0, 1)),
        _ => {
            let ways = (1..=LONGEST_REWRITE).flat_map(|sum| (0..=sum).map(move |added| (sum - added, added)));
            ways.into_iter().find(|&(dropped, added)| old.ahead(dropped).eq(new.ahead(added)))
        }
    }
}

/// The gap that is left when `token` is taken from between two, and `next` follows.
fn close_up(before: String, token: &str, after: &str, next: &str) -> String {
    if has_comment(&before) {
        return if after.trim_start_matches(' ').starts_with('\n')
            && before.trim_end_matches([' ', '\t']).ends_with('\n')
        {
            before.trim_end().to_owned() + after
        } else {
            before + after.trim_start_matches(' ')
        };
    }
    let keeps_before = match token {
        _ if has_comment(after) || after.contains('\n') => false,
        "}" => before.contains('\n') && [")", "]"].contains(&next),
        _ => after.is_empty(),
    };
    if keeps_before { before } else { after.to_owned() }
}

struct Cursor<'a> {
    lexed: &'a Lexed<'a>,
    next: usize,
    /// The tokens that the other side lacks.
    unpaired: HashSet<usize>,
}

impl<'a> Cursor<'a> {
    fn new(lexed: &'a Lexed<'a>) -> Self {
        Self { lexed, next: 0, unpaired: HashSet::new() }
    }

    fn peek(&self, distance: usize) -> &'a str {
        self.key(self.next + distance)
    }

    /// A token, but for what rustfmt may rewrite in place: the brackets of `vec!`, and the spelling of a literal.
    fn key(&self, index: usize) -> &'a str {
        let (token, partner) = (self.lexed.token(index), self.lexed.partner(index));
        if partner != index && index.min(partner).checked_sub(2).is_some_and(|at| self.lexed.spells(at, &["vec", "!"]))
        {
            if index < partner { "[" } else { "]" }
        } else if token.ends_with('"') || token.starts_with(|first: char| first.is_ascii_digit()) {
            "0"
        } else {
            token
        }
    }

    /// Enough tokens from `distance` on to tell that the two sides agree again.
    fn ahead(&self, distance: usize) -> impl Iterator<Item = &'a str> {
        let later = (self.next + distance + 1..).map(|index| self.key(index)).filter(|key| !is_optional(key));
        std::iter::once(self.peek(distance)).chain(later.take(1))
    }

    fn skip(&mut self) -> &'a str {
        self.unpaired.insert(self.next);
        self.next += 1;
        self.lexed.token(self.next - 1)
    }

    fn closes_unpaired(&self) -> bool {
        self.unpaired.contains(&self.lexed.partner(self.next))
    }

    /// How many braces open here in a row.
    fn braces(&self) -> usize {
        (0..).take_while(|&distance| self.peek(distance) == "{").count()
    }
}

fn is_optional(token: &str) -> bool {
    ["{", "}", ",", ";"].contains(&token)
}
