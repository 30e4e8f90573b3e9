//! What Raft promises, checked as the nodes report to it. A broken promise fails the run.

use std::collections::BTreeMap;

use aie::aie;

use crate::node::Entry;

aie! {
    /// With the leader of each term, and each committed entry with the term in which it was committed.
    pub actor Safety(leaders: BTreeMap<u64, usize> = BTreeMap::new(), agreed: Vec<(Entry, u64)> = Vec::new()) {
        fn elected(node: usize, term: u64, log: Vec<Entry>) {
            if let Some(other) = leaders.insert(term, node) {
                Err(format!("nodes {other} and {node} both lead term {term}"))?;
            }
            for (index, (entry, since)) in agreed.iter().enumerate() {
                if *since < term && log.get(index) != Some(entry) {
                    Err(format!("node {node} leads term {term} without the committed {entry:?}"))?;
                }
            }
        }

        fn committed(node: usize, term: u64, log: Vec<Entry>) {
            for (index, entry) in log.into_iter().enumerate() {
                match agreed.get(index) {
                    None => agreed.push((entry, term)),
                    Some((other, _)) if *other != entry =>
                        Err(format!("node {node} commits {entry:?} in place of {other:?}"))?,
                    Some(_) => {}
                }
            }
        }

        /// How many leaders there have been, and the commands that were committed.
        fn history() -> (usize, Vec<u64>) {
            (leaders.len(), agreed.iter().map(|(entry, _)| entry.command).collect())
        }
    }
}
