//! A trace as a Mermaid sequence diagram.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use super::event::OneLine;
use super::{Event, Happening, Log, Who};
use crate::site::Place;

/// Mermaid refuses a text of more than 50,000 characters. These bounds keep a diagram below that.
const MAX_TEXT: usize = 44_000;
const MAX_ROWS: usize = 400;
const MAX_LABEL: usize = 240;
/// If one place starts more threads than this that have something to show, they share a lane.
const MAX_LANES_OF_A_PLACE: usize = 8;

pub(super) fn draw(log: &Log) -> String {
    let is_shown = |event: &&Event| !matches!(event.happening, Happening::Start(_) | Happening::End);
    let events: Vec<&Event> = log.events.range(..log.length_up_to_the_error()).filter(is_shown).collect();
    let mut count = events.len().min(MAX_ROWS);
    loop {
        let text = draw_last(&events, count, log.forgotten > 0);
        if text.len() <= MAX_TEXT {
            return text;
        }
        count = count * 3 / 4;
    }
}

fn draw_last(all: &[&Event], count: usize, has_forgotten: bool) -> String {
    let events = &all[all.len() - count..];
    let (mut lanes, mut rows, mut time) = (Lanes::new(events), String::new(), Duration::ZERO);
    if has_forgotten || count < all.len() {
        rows += "    Note over p0: earlier events are left out\n";
    }
    for event in events {
        let from = lanes.number_of(&event.who);
        if std::mem::replace(&mut time, event.time) != time {
            rows += &format!("    Note over p{from}: at {time:?}\n");
        }
        rows += &match &event.happening {
            Happening::Message(to, text) => format!("    p{from}->>p{}: {}\n", lanes.number_of(to), label(text)),
            Happening::Reply(Some(to), text) => format!("    p{from}-->>p{}: {}\n", lanes.number_of(to), label(text)),
            other => format!("    Note over p{from}: {}\n", label(&other.to_string())),
        };
    }
    if lanes.names.is_empty() {
        lanes.names.push("main".to_owned());
    }
    let names =
        lanes.names.iter().enumerate().map(|(index, name)| format!("    participant p{index} as {}\n", label(name)));
    format!("sequenceDiagram\n{}{rows}", names.collect::<String>())
}

struct Lanes {
    names: Vec<String>,
    /// The threads that each place has started.
    threads: BTreeMap<String, BTreeSet<String>>,
}

impl Lanes {
    fn new(events: &[&Event]) -> Self {
        let mut threads = BTreeMap::<_, BTreeSet<_>>::new();
        for who in events.iter().map(|event| event.who.principal()).filter(|who| who.is_thread()) {
            threads.entry(Place::of(who.site).to_string()).or_default().insert(who.to_string());
        }
        Self { names: Vec::new(), threads }
    }

    fn number_of(&mut self, who: &Who) -> usize {
        let who = who.principal();
        let siblings = self.threads.get(&Place::of(who.site).to_string()).filter(|_| who.is_thread());
        let is_crowded = siblings.is_some_and(|threads| threads.len() > MAX_LANES_OF_A_PLACE);
        let name = if is_crowded { format!("threads of line {}", who.site.line) } else { who.to_string() };
        self.names.iter().position(|known| *known == name).unwrap_or_else(|| {
            self.names.push(name);
            self.names.len() - 1
        })
    }
}

/// `text`, with whatever Mermaid would take for syntax, markup or a formula written as a character code.
fn label(text: &str) -> String {
    let text = OneLine(text).to_string();
    let mut label = String::new();
    for (index, character) in text.chars().enumerate() {
        match character {
            _ if index == MAX_LABEL => return label + "…",
            // `wrap:` and `nowrap:` are directives, and after `style` a colon starts a colour.
            ':' if ["wrap", "style", "classDef"].iter().any(|word| label.contains(word)) || label.trim().is_empty() => {
                label += "#58;";
            }
            // Mermaid marks codes with these while it works, so an invisible word joiner follows them.
            'ﬂ' | '¶' => label += &format!("#{};#8288;", u32::from(character)),
            '#' | ';' | '<' | '>' | '&' | '$' | '%' | '`' | '\\' | '\u{2028}' | '\u{2029}' => {
                label += &format!("#{};", u32::from(character));
            }
            _ => label.push(character),
        }
    }
    if label.trim().is_empty() { "#32;".to_owned() } else { label }
}
