//! Draws a program's threads, addresses and actors as a Mermaid flowchart.

mod boxes;
mod label;

use crate::Checked;
use crate::outline::{Act, MessageKind, NodeId, NodeKind, Outline, Read};
use boxes::Boxes;
use std::collections::{BTreeMap, BTreeSet};

/// Mermaid's `maxEdges` and `maxTextSize`, which a diagram cannot raise for itself.
const MOST_ARROWS: usize = 500;
const LONGEST_TEXT: usize = 50_000;

impl Checked {
    /// Mermaid text of the program's threads, addresses and actors, and of who uses which.
    pub fn diagram(&self) -> String {
        let outline = Outline::of(self);
        let boxes = Boxes::new(&self.tokens, &outline);
        let mut diagram = Diagram { checked: self, outline: &outline, boxes, arrows: BTreeMap::new() };
        diagram.link_nodes();
        diagram.link_events();
        diagram.text()
    }
}

struct Diagram<'a> {
    checked: &'a Checked,
    outline: &'a Outline,
    boxes: Boxes,
    /// The words on each arrow.
    arrows: BTreeMap<Arrow, BTreeSet<String>>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Arrow {
    from: NodeId,
    to: NodeId,
    line: Line,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Line {
    /// A value or a message travels along it.
    Solid,
    Dotted,
}

impl Diagram<'_> {
    fn link(&mut self, from: NodeId, to: NodeId, line: Line, words: &str) {
        let arrow = Arrow { from: self.boxes.of(from), to: self.boxes.of(to), line };
        self.arrows.entry(arrow).or_default().insert(words.to_owned());
    }

    fn link_nodes(&mut self) {
        for (id, node) in self.outline.nodes.entries() {
            match node.kind {
                NodeKind::Thread { is_joined: true } => self.link(node.parent, id, Line::Dotted, "joins"),
                NodeKind::Thread { .. } | NodeKind::Actor { .. } => self.link(node.parent, id, Line::Dotted, "starts"),
                NodeKind::FirstThread
                | NodeKind::Handler
                | NodeKind::Function
                | NodeKind::Address(_)
                | NodeKind::Channel(_)
                | NodeKind::AnyAddress(_)
                | NodeKind::AnyActor { .. } => {}
            }
        }
        for (stand_in, candidate) in std::mem::take(&mut self.boxes.candidates) {
            self.link(stand_in, candidate, Line::Dotted, "may be");
        }
    }

    fn link_events(&mut self) {
        for event in self.outline.events.iter() {
            let thread = event.thread;
            match event.act {
                Act::Write(node) if self.is_mailbox(node) => self.link(thread, node, Line::Solid, "posts"),
                Act::Write(node) => self.link(thread, node, Line::Solid, "writes"),
                Act::Read(node, Read::FirstTurn | Read::LastTurn) => self.link(node, thread, Line::Solid, "drained by"),
                Act::Read(node, _) => self.link(node, thread, Line::Solid, "read by"),
                Act::Hold { node, writes } => self.link_holder(thread, node, writes),
                Act::Send(message) => {
                    let verb = match message.kind {
                        MessageKind::Post => "posts",
                        MessageKind::Call | MessageKind::TimedCall => "calls",
                        MessageKind::Foreign => "sends",
                    };
                    let words = format!("{verb} {}", self.checked.tokens.name(message.handler));
                    self.link(thread, message.actor, Line::Solid, &words);
                }
                Act::Pass | Act::Keep(_) | Act::Join(_) => {}
            }
        }
    }

    fn link_holder(&mut self, thread: NodeId, node: NodeId, writes: bool) {
        match (self.outline.nodes[node].kind, writes) {
            (NodeKind::Actor { .. }, _) => self.link(thread, node, Line::Dotted, "holds a handle"),
            (_, true) => self.link(thread, node, Line::Dotted, "holds the writer"),
            (_, false) => self.link(node, thread, Line::Dotted, "reader held by"),
        }
    }

    fn is_mailbox(&self, node: NodeId) -> bool {
        matches!(self.outline.nodes[node].kind, NodeKind::Channel(channel) if self.checked.program.channels[channel].is_mailbox)
    }

    /// As many boxes as Mermaid will draw, in the order in which the program makes them.
    fn text(&self) -> String {
        let linked: BTreeSet<NodeId> = self.arrows.keys().flat_map(|arrow| [arrow.from, arrow.to]).collect();
        let is_shown = |&id: &NodeId| {
            self.boxes.of(id) == id && (self.outline.nodes[id].kind != NodeKind::Function || linked.contains(&id))
        };
        let boxes: Vec<NodeId> = self.outline.nodes.ids().filter(is_shown).collect();
        self.draw(&boxes, boxes.len()).unwrap_or_else(|| {
            let fitting = Vec::from_iter(1..boxes.len()).partition_point(|&count| self.draw(&boxes, count).is_some());
            self.draw(&boxes, fitting).unwrap_or_default()
        })
    }

    /// The first `count` of `boxes` and the arrows between them, unless that is more than Mermaid takes.
    ///
    /// Boxes go by number and users' names stay between quotes, where none is a keyword of Mermaid's.
    fn draw(&self, boxes: &[NodeId], count: usize) -> Option<String> {
        let number = |id| boxes.partition_point(|&earlier| earlier < id);
        let arrows: Vec<_> = self.arrows.iter().filter(|(arrow, _)| number(arrow.from.max(arrow.to)) < count).collect();
        if arrows.len() > MOST_ARROWS {
            return None;
        }
        let mut text = "flowchart LR\n".to_owned();
        for &id in &boxes[..count] {
            let shape = label::shape(self.checked, &self.outline.nodes[id], self.boxes.is_many(id));
            text += &format!("    n{}{shape}\n", number(id));
        }
        if count < boxes.len() {
            let (boxes, arrows) = (boxes.len() - count, self.arrows.len() - arrows.len());
            text += &format!("    rest[\"left out<br>boxes: {boxes}<br>arrows: {arrows}\"]\n");
        }
        for (&Arrow { from, to, line }, words) in arrows {
            let line = if line == Line::Solid { "-->" } else { "-.->" };
            text += &format!("    n{} {line}|{}| n{}\n", number(from), label::quote(words), number(to));
        }
        (text.len() <= LONGEST_TEXT).then_some(text)
    }
}
