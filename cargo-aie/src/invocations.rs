//! Finds the uses of `aie!` in a file.

use crate::lex::Lexed;
use std::ops::Range;

pub struct Invocation {
    /// The byte at which the macro's name starts.
    pub start: usize,
    /// The bytes between its brackets.
    pub body: Range<usize>,
    /// How many other programs it stands in.
    pub depth: usize,
}

pub fn find(file: &Lexed<'_>) -> Vec<Invocation> {
    let (mut found, mut outer_ends, mut index) = (Vec::new(), Vec::new(), 0);
    while index < file.len() {
        if let Some(end) = skipped(file, index) {
            index = end;
            continue;
        }
        let (open, close) = (index + 2, file.partner(index + 2));
        if file.spells(index, &["aie", "!"]) && close > open && !is_template(file, open..close) {
            outer_ends.retain(|&end| end > index);
            let body = file.bytes(open).end..file.bytes(close).start;
            found.push(Invocation { start: file.bytes(index).start, body, depth: outer_ends.len() });
            outer_ends.push(close);
        }
        index += 1;
    }
    found
}

/// Whether another macro fills in parts of it: `$x` of `macro_rules!`, or `#x` of `quote!`.
fn is_template(file: &Lexed<'_>, tokens: Range<usize>) -> bool {
    let mut index = tokens.start;
    while index < tokens.end {
        match (file.token(index), file.token(index + 1)) {
            ("$", _) => return true,
            ("#", next) if next != "[" && next != "!" => return true,
            // The program's own macros have their own `$`.
            ("macro_rules", "!") => index = file.after(index + 3),
            _ => index += 1,
        }
    }
    false
}

/// If an attribute at `index` tells rustfmt to skip something, or `aie!` in it, the index after that.
pub fn skipped(file: &Lexed<'_>, index: usize) -> Option<usize> {
    let is_inner = file.token(index + 1) == "!";
    let open = index + 1 + usize::from(is_inner);
    if file.token(index) != "#" || file.token(open) != "[" {
        return None;
    }
    let mut words = open..file.partner(open);
    let skip = words.find(|&word| file.spells(word, &["rustfmt", ":", ":", "skip"]))?;
    if file.token(skip + 4) == ":" && !words.any(|word| file.token(word) == "aie") {
        return None;
    }
    let mut end = file.after(open);
    while end < file.len() && file.partner(end) >= end {
        let last = file.token(end);
        end = file.after(end);
        let goes_on = ["else", ".", "?", "=", "in"].contains(&file.token(end));
        if !is_inner && (last == ";" || (last == "{" && !goes_on)) {
            break;
        }
    }
    Some(end)
}
