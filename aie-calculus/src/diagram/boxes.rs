//! Which nodes of an outline share a box.

use crate::core::RegionId;
use crate::outline::{Node, NodeId, NodeKind, Outline};
use aie_syntax::ids::Table;
use aie_syntax::tokens::Tokens;
use std::collections::{BTreeMap, HashMap};

/// Past this many nodes, a function gets one set of boxes for all its calls, and not one for each.
const CROWD: usize = 200;

pub(super) struct Boxes {
    /// For each node, the one that is drawn for it.
    drawn: Table<NodeId, NodeId>,
    is_many: Table<NodeId, bool>,
    /// Stand-ins that are drawn, each with a box that it may be.
    pub candidates: Vec<(NodeId, NodeId)>,
}

/// What a lost address or actor is still known by.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Family<'a> {
    Region(RegionId),
    Actor(&'a str),
}

impl Boxes {
    pub fn new(tokens: &Tokens, outline: &Outline) -> Self {
        let is_many = outline.nodes.iter().map(|node| node.is_repeated).collect();
        let mut boxes = Self { drawn: Table::default(), is_many, candidates: Vec::new() };
        boxes.merge_copies(&outline.nodes);
        boxes.resolve_stand_ins(tokens, &outline.nodes);
        boxes
    }

    pub fn of(&self, node: NodeId) -> NodeId {
        // The second step is for what was merged with a stand-in before that was resolved.
        self.drawn[self.drawn[node]]
    }

    pub fn is_many(&self, node: NodeId) -> bool {
        self.is_many[node]
    }

    /// A handler is drawn as its actor, and what it makes is drawn once for all messages.
    fn merge_copies(&mut self, nodes: &Table<NodeId, Node>) {
        let is_crowded = nodes.iter().filter(|node| node.kind != NodeKind::Handler).count() > CROWD;
        let (mut is_in_actor, mut firsts) = (Table::filled(false, nodes.len()), HashMap::new());
        for (id, node) in nodes.entries() {
            is_in_actor[id] = node.kind == NodeKind::Handler || is_in_actor[node.parent];
            let drawn = match node.kind {
                NodeKind::Handler => self.drawn[node.parent],
                NodeKind::FirstThread | NodeKind::AnyAddress(_) | NodeKind::AnyActor { .. } => id,
                _ if is_crowded => *firsts.entry((None, node.site)).or_insert(id),
                _ if is_in_actor[id] => *firsts.entry((Some(self.drawn[node.parent]), node.site)).or_insert(id),
                NodeKind::Thread { .. }
                | NodeKind::Function
                | NodeKind::Address(_)
                | NodeKind::Channel(_)
                | NodeKind::Actor { .. } => id,
            };
            self.is_many[drawn] |= drawn != id && node.kind != NodeKind::Handler;
            self.drawn.push(drawn);
        }
    }

    /// A stand-in that can only be one box is drawn as that box.
    fn resolve_stand_ins(&mut self, tokens: &Tokens, nodes: &Table<NodeId, Node>) {
        let mut families: BTreeMap<Family<'_>, (Option<NodeId>, Vec<NodeId>)> = BTreeMap::new();
        for (id, node) in nodes.entries().filter(|(_, node)| node.is_lost) {
            let family = match node.kind {
                NodeKind::Address(region) | NodeKind::AnyAddress(region) => Family::Region(region),
                NodeKind::Actor { ty, .. } | NodeKind::AnyActor { ty } => Family::Actor(tokens.spelling(ty)),
                NodeKind::FirstThread
                | NodeKind::Thread { .. }
                | NodeKind::Handler
                | NodeKind::Function
                | NodeKind::Channel(_) => continue,
            };
            let (stand_in, members) = families.entry(family).or_default();
            if matches!(node.kind, NodeKind::AnyAddress(_) | NodeKind::AnyActor { .. }) {
                *stand_in = Some(id);
            } else {
                members.push(self.drawn[id]);
            }
        }
        for (stand_in, members) in families.into_values() {
            let Some(stand_in) = stand_in else { continue };
            match members.first().filter(|&first| members.iter().all(|member| member == first)) {
                Some(&only) => self.drawn[stand_in] = only,
                None => self.candidates.extend(members.into_iter().map(|member| (stand_in, member))),
            }
        }
    }
}
