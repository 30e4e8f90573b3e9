//! Errors about the items of other macros.

use super::{Text, Writer, text};
use crate::diagnostic::{Class, Entry, Linking};

const CIRCLE: &str = "macros cannot use each other's items in a circle: declare those items in one macro";

impl Writer<'_> {
    pub fn linking(&self, problem: &Linking) -> Text {
        match *problem {
            Linking::MalformedImport => {
                text("`use fn` takes the paths of functions, as in `use fn text::{lines, words};`")
                    .help("it has no globs and no `pub`: to re-export a function, write a plain `pub use`")
            }
            Linking::NoSummary { is_function, may_be_circle } => {
                let (what, help) = if is_function {
                    ("a `pub fn`", "a function of Rust needs a plain `use`, and an actor needs none")
                } else {
                    (
                        "an actor",
                        "to give an actor another name, write `use path::Name as Other;`: a type alias will not do",
                    )
                };
                let title = format!("this is not {what} of an `aie!` at module level");
                if may_be_circle {
                    text(format!("two macros use each other's items, or {title}")).help(CIRCLE).help(help)
                } else {
                    text(title).help(help)
                }
            }
            Linking::Circle => text("this comes back to the macro that uses it").help(CIRCLE),
            Linking::UnseenActor { path } => text(format!("nothing here shows which actor {} is", self.cite(path)))
                .help("bind the handle with its type, as in `let handle: Actor<path::Name> = …;`"),
            Linking::Allows { class, item, cause, entry } => {
                let lint = if class == Class::Race { "nondeterminism" } else { "divergence" };
                let (kind, here) = match entry {
                    Entry::New => ("actor", format!("put `#[allow({lint})]` before this `new`, or ")),
                    Entry::UseFn => ("function", format!("put `#[allow({lint})]` before this `use fn`, or ")),
                    Entry::Message => ("actor", String::new()),
                };
                let title = text(format!("{kind} {} is declared with `allow({lint})`", self.name(item)));
                let note =
                    |title: Text, cause| title.note(format!("it covers {} at {}", self.name(cause), self.place(cause)));
                (cause.into_iter().fold(title, note))
                    .help(format!("to accept that, {here}start this macro with `#![allow({lint})]`"))
            }
        }
    }
}
