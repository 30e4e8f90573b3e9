//! Tokens as text, so that one macro can read another's items again, with their places and their hygiene.
//!
//! A transcript is words with spaces between them. None needs an escape in a string literal.

use crate::tokens::{Range, Token, TokenId, TokenKind, Tokens};
use proc_macro2::{Delimiter, Punct, Spacing, Span};
use std::fmt::Write;
use std::rc::Rc;

/// What the span of a token said in the macro that it is from.
pub struct Origin {
    pub(crate) file: Rc<str>,
    pub(crate) position: (usize, usize),
    pub(crate) follows_closely: bool,
    pub(crate) context: Option<u32>,
    pub(crate) is_generated: bool,
}

/// `text` as one word of a transcript.
pub fn escape(text: &str) -> String {
    let mut word = String::new();
    for byte in text.bytes() {
        if byte.is_ascii_graphic() && !b"\"'\\%".contains(&byte) {
            word.push(char::from(byte));
        } else {
            _ = write!(word, "%{byte:02x}");
        }
    }
    word
}

fn unescape(word: &str) -> Option<String> {
    let mut pieces = word.split('%');
    let mut bytes = Vec::from(pieces.next()?);
    for piece in pieces {
        bytes.push(u8::from_str_radix(piece.get(..2)?, 16).ok()?);
        bytes.extend(piece.get(2..)?.bytes());
    }
    String::from_utf8(bytes).ok()
}

impl Tokens {
    /// The transcript of `ranges`, without their doc comments. Each word has a space after it.
    pub fn transcribe(&self, ranges: &[Range]) -> String {
        let (mut text, mut current_file) = (String::new(), None);
        for range in ranges {
            let mut id = range.start;
            while id < range.end {
                if [0, 1, 2, 3].map(|offset| self.spelling(id + offset)) == ["#", "[", "doc", "="] {
                    id = self.after(id + 1);
                    continue;
                }
                let file = self.file(id);
                if current_file.as_ref() != Some(&file) {
                    _ = write!(text, "f{} ", escape(&file));
                    current_file = Some(file);
                }
                self.transcribe_token(id, &mut text);
                id = id + 1;
            }
        }
        text
    }

    fn transcribe_token(&self, id: TokenId, text: &mut String) {
        let kind = match self[id].kind {
            TokenKind::Word if self.is_generated(id) => 'g',
            TokenKind::Word => 'w',
            TokenKind::Literal => 'l',
            TokenKind::Punct(_, Spacing::Alone) => 'p',
            TokenKind::Punct(_, Spacing::Joint) => 'j',
            TokenKind::Open(..) => 'o',
            TokenKind::Close => 'c',
        };
        let kind = if self.follows_closely(id) { kind.to_ascii_uppercase() } else { kind };
        let ((line, column), context) = (self.position(id), self.context(id).map(|context| context.to_string()));
        _ = write!(text, "{kind}{line},{column},{},{} ", context.unwrap_or_default(), escape(self.spelling(id)));
    }

    /// Adds the tokens of `transcript`, which all get `span`. A damaged transcript adds none.
    pub(crate) fn append(&mut self, transcript: &str, span: Span) -> Range {
        let start = self.end();
        read(transcript, start, span).into_iter().flatten().for_each(|token| self.add(token));
        Range { start, end: self.end() }
    }
}

fn read(transcript: &str, start: TokenId, span: Span) -> Option<Vec<Token>> {
    let (mut tokens, mut open, mut file) = (Vec::<Token>::new(), Vec::new(), Rc::from(""));
    for word in transcript.split_whitespace() {
        let (letter, rest) = word.split_at_checked(1)?;
        if letter == "f" {
            file = unescape(rest)?.into();
            continue;
        }
        let (letter, mut fields) = (letter.chars().next()?, rest.splitn(4, ','));
        let position = (fields.next()?.parse().ok()?, fields.next()?.parse().ok()?);
        let (context, text) = (fields.next()?.parse().ok(), unescape(fields.next()?)?);
        let kind = match letter.to_ascii_lowercase() {
            'w' | 'g' => TokenKind::Word,
            'l' => TokenKind::Literal,
            'p' => TokenKind::Punct(text.chars().next()?, Spacing::Alone),
            'j' => TokenKind::Punct(text.chars().next()?, Spacing::Joint),
            'o' => {
                open.push(tokens.len());
                TokenKind::Close
            }
            _ => {
                let partner: usize = open.pop()?;
                tokens[partner].kind = TokenKind::Open(delimiter(&text), start + tokens.len());
                TokenKind::Close
            }
        };
        let (follows_closely, is_generated) = (letter.is_ascii_uppercase(), letter.eq_ignore_ascii_case(&'g'));
        let origin = Origin { file: Rc::clone(&file), position, follows_closely, context, is_generated };
        // Only a macro's own tokens are copied to its output.
        let tree = Punct::new('#', Spacing::Alone).into();
        tokens.push(Token { kind, text, span, tree, mark: None, origin: Some(Box::new(origin)) });
    }
    open.is_empty().then_some(tokens)
}

fn delimiter(close: &str) -> Delimiter {
    match close {
        ")" => Delimiter::Parenthesis,
        "}" => Delimiter::Brace,
        "]" => Delimiter::Bracket,
        _ => Delimiter::None,
    }
}
