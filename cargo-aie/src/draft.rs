//! A program as the Rust that rustfmt is given, and the way back.

use crate::align;
use crate::lex::{Lexed, comments, has_comment};
use crate::stand_in::StandIns;

/// A comment that keeps a list on several lines. Its character is for private use.
const LINE_BREAK: &str = "//\u{e000}";

pub struct Draft<'a> {
    /// The last is the bracket that closes the program, and has no text.
    pieces: Vec<Piece<'a>>,
    /// How many levels the line that starts the macro is indented by.
    level: usize,
}

struct Piece<'a> {
    role: Role,
    /// What was written before it.
    gap: &'a str,
    rust: &'a str,
    text: &'a str,
    breaks_line: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Written,
    Prefix,
    Suffix,
}

impl<'a> Draft<'a> {
    pub fn new(program: &Lexed<'a>, stand_ins: &'a StandIns, level: usize) -> Self {
        let (mut pieces, mut index) = (Vec::new(), 0);
        let mut push = |role, gap, rust, text| pieces.push(Piece { role, gap, rust, text, breaks_line: false });
        while index < program.len() {
            let (bytes, mut gap) = (program.bytes(index), program.gap_before(index));
            for prefix in stand_ins.prefixes.get(&bytes.start).into_iter().flatten() {
                push(Role::Prefix, std::mem::take(&mut gap), prefix.as_str(), "");
            }
            let (end, rust, text) = match stand_ins.replacements.get(&bytes.start) {
                Some(replacement) => (replacement.end, replacement.rust.as_str(), replacement.text.as_str()),
                None => (bytes.end, program.token(index), program.token(index)),
            };
            push(Role::Written, gap, rust, text);
            for suffix in stand_ins.suffixes.get(&end).into_iter().flatten().rev() {
                push(Role::Suffix, "", suffix, "");
            }
            while program.bytes(index).start < end {
                index += 1;
            }
        }
        push(Role::Written, program.gap_before(index), "}", "");
        Self { pieces, level }
    }

    /// One item of Rust, in which the program is indented as it is in its file.
    pub fn rust(&self) -> String {
        self.rust_and_starts().0
    }

    fn rust_and_starts(&self) -> (String, Vec<usize>) {
        let (mut rust, mut starts) = ("mod m {".repeat(self.level) + "fn f() {", Vec::new());
        let is_in_word = |character: char| character.is_alphanumeric() || character == '_';
        let mut previous = "{";
        for piece in &self.pieces {
            if piece.breaks_line {
                rust += &format!("\n{LINE_BREAK}{}", if piece.gap.contains('\n') { "" } else { "\n" });
            }
            let is_hidden = has_comment(piece.gap) && !is_place_for_comment(previous, piece.rust);
            rust += &if is_hidden { " ".to_owned() } else { piece.gap.replace("\r\n", "\n") };
            previous = piece.rust;
            if rust.ends_with(is_in_word) && piece.rust.starts_with(is_in_word) {
                rust.push(' ');
            }
            starts.push(rust.len());
            rust += &piece.rust.replace("\r\n", "\n");
        }
        (rust + &"}".repeat(self.level) + "\n", starts)
    }

    /// The gap before each piece, going by what rustfmt made of the draft, or `None` if it dropped the piece.
    pub fn gaps(&self, formatted: &Lexed<'_>) -> Option<Vec<Option<String>>> {
        let (rust, starts) = self.rust_and_starts();
        let draft = Lexed::new(&rust).ok()?;
        let mut gaps: Vec<Option<String>> = vec![None; starts.len()];
        for (token, gap) in align::gaps(&draft, formatted)?.into_iter().enumerate() {
            let start = draft.bytes(token).start;
            let gap = gap.map(without_line_break);
            if let Ok(piece) = starts.binary_search(&start) {
                gaps[piece] = gap;
            }
        }
        Some(gaps)
    }

    /// rustfmt drops the last comma of a list that fits on a line. The comma has to stay, so the list is broken.
    ///
    /// Says whether there was such a list.
    pub fn break_lists(&mut self, gaps: &[Option<String>]) -> bool {
        let (mut has_changed, mut openings) = (false, Vec::new());
        for index in 0..self.pieces.len() {
            match self.pieces[index].text {
                "(" | "[" | "{" => openings.push(index),
                ")" | "]" | "}" => {
                    let lost_comma = self.pieces[index - 1].text == "," && gaps[index - 1].is_none();
                    let is_joined = gaps[index].as_ref().is_some_and(|gap| !gap.contains('\n'));
                    // The comment goes first: after the only field of a struct, rustfmt would give up on it.
                    if let Some(open) = openings.pop().filter(|_| lost_comma && is_joined) {
                        has_changed |= !std::mem::replace(&mut self.pieces[open + 1].breaks_line, true);
                    }
                }
                _ => {}
            }
        }
        has_changed
    }

    /// The program's own tokens, with these gaps.
    pub fn restore(&self, gaps: &[Option<String>], newline: &str) -> String {
        let (mut text, mut gap, mut previous) = (String::new(), String::new(), Role::Written);
        for (piece, found) in self.pieces.iter().zip(gaps) {
            let own = match found {
                Some(gap) if comments(gap).eq(comments(piece.gap)) => gap,
                None if [",", ";"].contains(&piece.rust) && !has_comment(piece.gap) => "",
                // rustfmt has dropped the token, or lost or moved a comment.
                _ => &piece.gap.replace("\r\n", "\n"),
            };
            if previous != Role::Prefix && piece.role != Role::Suffix {
                gap += own;
            }
            previous = piece.role;
            if piece.role == Role::Written {
                let gap = std::mem::take(&mut gap);
                if gap.trim_matches(' ').is_empty() && (text.ends_with(' ') || piece.text.starts_with(' ')) {
                    text += piece.text;
                } else {
                    text.truncate(text.trim_end_matches(' ').len());
                    text += &gap.replace('\n', newline);
                    text += if gap.ends_with(char::is_whitespace) { piece.text.trim_start() } else { piece.text };
                }
            }
        }
        text
    }
}

fn without_line_break(gap: String) -> String {
    match gap.split_once(LINE_BREAK) {
        Some((before, after)) => before.trim_end().to_owned() + after,
        None => gap,
    }
}

/// Elsewhere rustfmt may lose a comment, or let it swallow the code after it. Such a gap stays as it was written.
fn is_place_for_comment(previous: &str, next: &str) -> bool {
    [";", ",", "{", "}", "(", "[", "]", "=", ">"].contains(&previous)
        || [".", ")", "]", "}", "|", "&"].contains(&next) && previous != ":"
}
