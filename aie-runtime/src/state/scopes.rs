//! The table of scopes: threads that are cancelled together.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Index, IndexMut};
use std::sync::{Arc, Weak};

use crate::error::Error;
use crate::id::{ChannelId, EstateId, ScopeId, ScopeName, ThreadId};
use crate::site::Site;
use crate::slab::Slab;
use crate::trace::Who;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Try,
    Within,
    Job,
    Background,
    /// The handlers of the actor with this mailbox, and their branches, until it is restarted.
    Restart(ChannelId),
}

pub(super) struct Scope {
    /// Zero once the entry is free.
    pub(super) serial: u64,
    pub(super) purpose: Purpose,
    pub(super) site: &'static Site,
    /// The thread that waits for its end.
    pub(super) owner: Option<ThreadId>,
    /// That of the nearest scope that has one.
    pub(super) waiter: Option<ThreadId>,
    pub(super) parent: Option<ScopeId>,
    /// The nearest that catches failures, and the nearest in the background. Either may be this one.
    pub(super) catcher: Option<ScopeId>,
    pub(super) background: Option<ScopeId>,
    /// Those that are in no inner scope.
    pub(super) threads: BTreeSet<ThreadId>,
    pub(super) children: BTreeSet<ScopeId>,
    /// One of its threads has failed, and so never ends.
    pub(super) has_failed: bool,
    /// Of the failures that it has caught, the first in thread order. That thread keeps its place in the order.
    pub(super) failure: Option<(ThreadId, Error)>,
    pub(super) estate: Option<EstateId>,
    /// Counts its `Job`s.
    pub(super) jobs: Weak<()>,
    pub(super) is_cancelled: bool,
    pub(super) is_awaited: bool,
    /// It is kept only until its owner has heard of its end.
    pub(super) has_ended: bool,
    /// In a trace, its first thread.
    pub(super) who: Option<Arc<Who>>,
}

/// An end that a failed thread has dropped, and that still counts as held.
pub(crate) enum KeptEnd {
    Writer(ChannelId),
    Reader(ChannelId),
}

#[derive(Default)]
pub(super) struct Scopes {
    table: Slab<Scope>,
    opened: u64,
    /// Those that are to be cancelled.
    pub(super) asked: BTreeSet<ScopeId>,
    pub(super) backgrounds: BTreeSet<ScopeId>,
    pub(super) estates: BTreeMap<EstateId, Vec<KeptEnd>>,
    /// The index of a thread that was last seen at work in the foreground.
    pub(super) witness: u32,
}

impl Scopes {
    pub(super) fn open(
        &mut self,
        purpose: Purpose,
        site: &'static Site,
        owner: Option<ThreadId>,
        parent: Option<ScopeId>,
    ) -> ScopeName {
        self.opened += 1;
        let id = ScopeId::new(self.table.insert(Scope {
            serial: self.opened,
            purpose,
            site,
            owner,
            waiter: owner.or_else(|| self[parent?].waiter),
            parent,
            catcher: parent.and_then(|parent| self[parent].catcher),
            background: parent.and_then(|parent| self[parent].background),
            threads: BTreeSet::new(),
            children: BTreeSet::new(),
            has_failed: false,
            failure: None,
            estate: None,
            jobs: Weak::new(),
            is_cancelled: false,
            is_awaited: false,
            has_ended: false,
            who: None,
        }));
        match purpose {
            Purpose::Try | Purpose::Restart(_) => self[id].catcher = Some(id),
            Purpose::Background => {
                self[id].background = Some(id);
                self.backgrounds.insert(id);
            }
            Purpose::Within | Purpose::Job => {}
        }
        if let Some(parent) = parent {
            self[parent].children.insert(id);
        }
        ScopeName { id, serial: self.opened }
    }

    /// The scope, unless it has ended.
    pub(super) fn find(&self, name: ScopeName) -> Option<ScopeId> {
        (self[name.id].serial == name.serial && !self[name.id].has_ended).then_some(name.id)
    }

    pub(super) fn free(&mut self, id: ScopeId) {
        if let Some(parent) = self[id].parent {
            self[parent].children.remove(&id);
        }
        self[id].serial = 0;
        self.backgrounds.remove(&id);
        self.table.release(id.index());
    }

    /// The scope and those around it, from the inside out.
    pub(super) fn enclosing(&self, id: Option<ScopeId>) -> impl Iterator<Item = ScopeId> {
        std::iter::successors(id, |&id| self[id].parent)
    }

    /// `roots` and the scopes in them that `descends` accepts, each after its parent.
    pub(super) fn inside(&self, mut roots: Vec<ScopeId>, descends: impl Fn(ScopeId) -> bool) -> Vec<ScopeId> {
        let mut visited = 0;
        while let Some(&id) = roots.get(visited) {
            roots.extend(self[id].children.iter().filter(|&&child| descends(child)));
            visited += 1;
        }
        roots
    }

    pub(super) fn threads_in(&self, scopes: &[ScopeId]) -> Vec<ThreadId> {
        scopes.iter().flat_map(|&scope| &self[scope].threads).copied().collect()
    }
}

impl Scope {
    pub(super) fn is_empty(&self) -> bool {
        self.threads.is_empty() && self.children.is_empty()
    }
}

impl Index<ScopeId> for Scopes {
    type Output = Scope;

    fn index(&self, id: ScopeId) -> &Scope {
        &self.table[id.index()]
    }
}

impl IndexMut<ScopeId> for Scopes {
    fn index_mut(&mut self, id: ScopeId) -> &mut Scope {
        &mut self.table[id.index()]
    }
}
