//! Counts a text's lines and words and finds its commonest word, each in a thread of its own.
//!
//!     cargo run --example text_stats README.md

use aie::aie;
use std::cmp::Reverse;
use std::collections::HashMap;
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;
use std::{env, fs};

#[derive(Debug, PartialEq)]
struct Stats {
    lines: usize,
    words: usize,
    commonest: Option<(String, usize)>,
}

fn stats(text: Arc<str>) -> Result<Stats, aie::Error> {
    aie! {
        // Each `new` makes an address in a region of its own, for one write and one read.
        new lines: usize;
        new words: usize;
        new commonest: Option<(String, usize)>;

        // Every thread that names `text` gets a clone of the `Arc`.
        let !text = !text;
        spawn set(lines, count_lines(&text));
        spawn set(words, text.split_whitespace().count());
        spawn set(commonest, commonest_word(&text));

        Stats { lines: get(lines), words: get(words), commonest: get(commonest) }
    }
    .run()
}

/// A line ends with `\n`, `\r\n`, `\r` or the text.
fn count_lines(text: &str) -> usize {
    text.lines().map(|line| line.split_terminator('\r').count().max(1)).sum()
}

/// Ignores case, and punctuation around a word. A tie goes to the word that sorts first.
fn commonest_word(text: &str) -> Option<(String, usize)> {
    let mut counts = HashMap::new();
    let words = text.split_whitespace().map(|word| word.trim_matches(|c: char| !c.is_alphanumeric()));
    for word in words.filter(|word| !word.is_empty()) {
        *counts.entry(word.to_lowercase()).or_insert(0) += 1;
    }
    counts.into_iter().min_by(|(a, m), (b, n)| (Reverse(m), a).cmp(&(Reverse(n), b)))
}

fn decode(bytes: &[u8]) -> Result<&str, String> {
    // UTF-16 with no byte-order mark can pass for UTF-8, but for its zero bytes.
    let valid = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
    let text = valid.split('\0').next().unwrap_or_default();
    if let Some(byte) = bytes.get(text.len()) {
        let line = text.matches('\n').count() + 1;
        return Err(format!("not UTF-8 text (byte {byte:#04x} on line {line}); save it as UTF-8"));
    }
    Ok(text.strip_prefix('\u{feff}').unwrap_or(text))
}

fn stats_of_file(path: &Path) -> Result<Stats, String> {
    let unreadable = |why: String| format!("cannot read {}: {why}", path.display());
    let bytes = fs::read(path).map_err(|error| unreadable(error.to_string()))?;
    stats(decode(&bytes).map_err(unreadable)?.into()).map_err(|error| error.to_string())
}

fn main() -> ExitCode {
    let [_, path] = &Vec::from_iter(env::args_os())[..] else {
        eprintln!("usage: text_stats FILE");
        return ExitCode::from(2);
    };
    match stats_of_file(path.as_ref()) {
        Ok(Stats { lines, words, commonest }) => {
            let commonest = commonest.map_or("none".to_owned(), |(word, count)| format!("{word} ({count})"));
            println!("lines: {lines}\nwords: {words}\ncommonest word: {commonest}");
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("text_stats: {error}");
            ExitCode::FAILURE
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stats_of(bytes: &[u8]) -> Stats {
        stats(decode(bytes).unwrap().into()).unwrap()
    }

    #[test]
    fn line_endings_and_a_byte_order_mark_change_nothing() {
        let expected = Stats { lines: 3, words: 6, commonest: Some(("tea".to_owned(), 3)) };
        for ending in ["\n", "\r\n", "\r"] {
            let text = format!("Tea, more tea.{ending}{ending}Café or tea?");
            assert_eq!(stats_of(text.as_bytes()), expected);
            assert_eq!(stats_of(format!("\u{feff}{text}{ending}").as_bytes()), expected);
        }
    }

    #[test]
    fn a_tie_goes_to_the_word_that_sorts_first() {
        assert_eq!(stats_of(b"pear fig - - - pear fig").commonest, Some(("fig".to_owned(), 2)));
    }

    #[test]
    fn an_empty_file_has_no_commonest_word() {
        assert_eq!(stats_of(b""), Stats { lines: 0, words: 0, commonest: None });
    }

    #[test]
    fn other_encodings_are_refused_with_the_place() {
        assert_eq!(decode(b"tea\ncaf\xe9").unwrap_err(), "not UTF-8 text (byte 0xe9 on line 2); save it as UTF-8");
        assert!(decode(b"t\0e\0a\0").unwrap_err().starts_with("not UTF-8"));
    }

    #[test]
    fn a_missing_file_is_named() {
        assert!(stats_of_file("no/such.txt".as_ref()).unwrap_err().starts_with("cannot read no/such.txt: "));
    }
}
