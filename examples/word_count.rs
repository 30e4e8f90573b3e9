//! Counts the words of files or of standard input, as `wc -w` does in a UTF-8 locale.
//!
//!     cargo run --release --example word_count README.md docs/guide.md
//!
//! One thread reads blocks of text, the stage `map` counts several at once, and the counts are added up. A full stream
//! makes the reader wait, so memory stays the same however long the input, or a line, or a word is.

use aie::aie;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, iter, mem};

const WORKERS: usize = 4;
const BLOCK_SIZE: usize = 64 * 1024;

fn count_words(blocks: impl Iterator<Item = io::Result<Block>> + Send + 'static) -> Result<usize, aie::Error> {
    aie! {
        use fn aie::stages::map;
        #[capacity(WORKERS)]
        new work: stream Block;
        new counts: stream usize;
        spawn for block in blocks {
            set(work, block?);
        };
        spawn map(reader(work), writer(counts), WORKERS, |block| block.words());
        let mut total = 0;
        for count in counts {
            total += count;
        }
        total
    }
    .run()
}

/// A piece of the input that can be counted apart from the others.
struct Block {
    text: String,
    starts_inside_word: bool,
}

impl Block {
    /// How many words begin here.
    fn words(&self) -> usize {
        let mut inside = self.starts_inside_word;
        self.text.chars().filter_map(is_in_word).filter(|&now| !mem::replace(&mut inside, now) && now).count()
    }
}

/// `None` for a character that neither begins a word nor ends one.
fn is_in_word(character: char) -> Option<bool> {
    match character {
        '\t'..='\r' | '\u{2060}' => Some(false),
        _ if character.is_control() => None,
        _ => Some(!character.is_whitespace()),
    }
}

/// Cuts `input` between characters, about every `size` bytes. Bytes that are not UTF-8 are skipped.
fn blocks(mut input: impl Read, size: usize) -> impl Iterator<Item = io::Result<Block>> {
    let mut bytes = Vec::new();
    let mut inside_word = false;
    let mut ended = false;
    iter::from_fn(move || {
        if ended {
            return None;
        }
        let read = input.by_ref().take(size as u64).read_to_end(&mut bytes);
        ended = !read.as_ref().is_ok_and(|&count| count == size);
        Some(read.map(|_| {
            let mut text = String::with_capacity(bytes.len());
            // The next read may complete a character that this one cut short.
            let mut unfinished = 0;
            for chunk in bytes.utf8_chunks() {
                text += chunk.valid();
                unfinished = chunk.invalid().len();
            }
            bytes.drain(..bytes.len() - unfinished);
            let starts_inside_word = inside_word;
            inside_word = text.chars().rev().find_map(is_in_word).unwrap_or(inside_word);
            Block { text, starts_inside_word }
        }))
    })
}

fn count_file(path: &Path) -> Result<usize, String> {
    let input: Box<dyn Read + Send> = match path.to_str() {
        Some("-") => Box::new(io::stdin()),
        _ => Box::new(File::open(path).map_err(|error| error.to_string())?),
    };
    count_words(blocks(input, BLOCK_SIZE))
        .map_err(|error| std::error::Error::source(&error).unwrap_or(&error).to_string())
}

fn main() -> ExitCode {
    let mut paths = Vec::from_iter(env::args_os().skip(1).map(PathBuf::from));
    if paths.is_empty() {
        paths.push("-".into());
    }
    let mut total = 0;
    let mut status = ExitCode::SUCCESS;
    for path in &paths {
        match count_file(path) {
            Ok(words) => total += words,
            Err(error) => {
                eprintln!("word_count: cannot read {}: {error}", path.display());
                status = ExitCode::FAILURE;
            }
        }
    }
    println!("{total}");
    status
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_count_does_not_depend_on_where_blocks_end() {
        let cases: [(&[u8], usize); 5] = [
            (b"", 0),
            (b" \r\n\t", 0),
            (b"one  two\r\nthree\x0bfour", 4),
            ("naïve\u{a0}café 日本語\u{3000}🦀 ".as_bytes(), 4),
            (b"a\x01b \x01 \xff c\xe9d \xe2\x80", 2),
        ];
        for (text, words) in cases {
            for size in 1..=text.len() + 1 {
                assert_eq!(count_words(blocks(text, size)).unwrap(), words, "{text:?} in blocks of {size}");
            }
        }
    }

    #[test]
    fn a_long_word_is_one_word_in_many_small_blocks() {
        let word = || blocks(io::repeat(b'a').take(100_000), 100);
        assert!(word().all(|block| block.unwrap().text.len() <= 100));
        assert_eq!(count_words(word()).unwrap(), 1);
    }

    #[test]
    fn a_read_error_gives_no_partial_count() {
        let input = blocks(&b"one two"[..], 2).chain([Err(io::Error::other("the disk is gone"))]);
        assert!(count_words(input).unwrap_err().to_string().ends_with("the disk is gone"));
    }
}
