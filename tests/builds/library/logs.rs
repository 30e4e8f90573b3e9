//! Stages for logs.

#![deny(warnings, missing_docs, unreachable_pub)]

pub use parsing::{Entry, entries};
pub use general::*;

mod parsing {
    /// One line of a log.
    #[derive(Clone)]
    pub struct Entry {
        /// Its first word.
        pub level: String,
        /// The rest.
        pub text: String,
    }

    fn parse(line: &str) -> Entry {
        let (level, text) = line.split_once(' ').unwrap_or((line, ""));
        Entry { level: level.to_owned(), text: text.to_owned() }
    }

    aie::aie! {
        use fn aie::stages::map;

        /// The entries of `log`, in order.
        pub fn entries(log: &'static str) -> Reader<Entry> {
            new lines: stream &'static str;
            new entries: stream Entry;
            spawn for line in log.lines() { set(lines, line); };
            spawn map(reader(lines), writer(entries), 2, parse);
            reader(entries)
        }
    }
}

mod general {
    aie::aie! {
        /// Passes on the values that are wanted.
        pub fn keep<A: Send + 'static>(input: Reader<A>, output: Writer<A>, is_wanted: impl Fn(&A) -> bool) {
            for value in input { if is_wanted(&value) { set(output, value); } }
        }

        /// Counts the values that pass through it.
        pub actor Meter<A: Send + 'static>(count: usize = 0) {
            fn pass(input: Reader<A>, output: Writer<A>) { for value in input { count += 1; set(output, value); } }
            fn count() -> usize { count }
        }
    }
}
