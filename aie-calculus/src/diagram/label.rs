//! The shape and the text of each box, written so that Mermaid takes no part of a name for its own syntax.

use crate::Checked;
use crate::core::RegionId;
use crate::outline::{Node, NodeKind};

/// What follows the number of a box: its brackets, and the text between them.
pub(super) fn shape(checked: &Checked, node: &Node, is_many: bool) -> String {
    let Checked { program, tokens, .. } = checked;
    let (own, code) = (tokens.name(node.site.start), tokens.excerpt(node.site));
    let (open, close, mut lines) = match node.kind {
        NodeKind::FirstThread => ("(", ")", vec!["first thread".to_owned()]),
        NodeKind::Thread { .. } | NodeKind::Handler => ("(", ")", vec!["thread".to_owned(), code]),
        NodeKind::Function => ("{{", "}}", vec!["function".to_owned(), code]),
        NodeKind::Address(region) => ("[(", ")]", vec![own.to_owned(), content(checked, region)]),
        NodeKind::AnyAddress(region) => ("[(", ")]", vec!["some address".to_owned(), content(checked, region)]),
        NodeKind::Channel(channel) => {
            let channel = &program.channels[channel];
            let (open, close, kind) = if channel.is_mailbox { (">", "]", "mailbox") } else { ("[/", "/]", "stream") };
            (open, close, vec![own.to_owned(), format!("{kind} {}", tokens.excerpt(channel.content_range))])
        }
        NodeKind::Actor { ty, .. } => ("[[", "]]", vec![own.to_owned(), format!("actor {}", tokens.name(ty))]),
        NodeKind::AnyActor { .. } => ("[[", "]]", vec![format!("some {own}")]),
    };
    if is_many {
        lines[0].push_str(" (many)");
    }
    format!("{open}{}{close}", quote(&lines))
}

fn content(Checked { program, tokens, .. }: &Checked, region: RegionId) -> String {
    let region = &program.regions[region];
    let place = if region.block.is_none() { format!("in {}: ", tokens.name(region.name)) } else { String::new() };
    let kind = if region.is_persistent { "persistent " } else { "" };
    format!("{place}{kind}{}", tokens.excerpt(region.content_range))
}

/// A string of Mermaid's that shows `lines`.
pub(super) fn quote<'l>(lines: impl IntoIterator<Item = &'l String>) -> String {
    let lines: Vec<String> = lines.into_iter().map(|line| escape(line)).collect();
    // Mermaid finds a `direction LR` statement even between quotes.
    format!("\"{}\"", lines.join("<br>").replace("direction ", "direction#32;"))
}

/// Between quotes Mermaid still reads HTML, Markdown, icons and formulas, so what could be those goes by its code.
fn escape(text: &str) -> String {
    let characters: Vec<char> = text.chars().collect();
    let is_in_word = |index: usize| characters.get(index).is_some_and(|character| character.is_alphanumeric());
    let mut escaped = String::new();
    for (index, &character) in characters.iter().enumerate() {
        let is_plain = match character {
            '_' => is_in_word(index.wrapping_sub(1)) && is_in_word(index + 1),
            ':' => characters.get(index + 1) == Some(&' '),
            // Mermaid uses these two to mark codes while it parses.
            'ﬂ' | '¶' => false,
            _ => character.is_alphanumeric() || " (){},.;=+-/!?'|…".contains(character),
        };
        if is_plain {
            escaped.push(character);
        } else {
            escaped.push_str(&format!("#{};", u32::from(character)));
        }
        // Mermaid looks for these again after it has read the codes, so an invisible word joiner parts them.
        if matches!(characters[index..], ['$', '$', ..] | [':', 'f', 'a', '-', ..] | ['ﬂ' | '¶', ..]) {
            escaped.push_str("#8288;");
        }
    }
    escaped
}
