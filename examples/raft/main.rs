//! Raft on five nodes, with loss, partitions, crashes and restarts, and a search for runs that break its promises.
//!
//!     cargo run --release --example raft
//!     cargo run --release --example raft -- ForgetsVote
//!
//! The second plants a bug, as do `CountsStaleVote` and `CommitsOldTerm`. It prints the run that the search finds,
//! and then a sequence diagram of its end, for Mermaid.

mod network;
mod node;
mod safety;

use std::process::ExitCode;

use aie::{Program, aie};

use network::{NODES, Network, TICK};
use node::{Bug, Node};
use safety::Safety;

const TICKS: u64 = 40;
const RUNS: u64 = 1_000;

/// One run. Gives how many leaders there were, and the commands that they committed.
fn cluster(seed: u64, bug: Option<Bug>) -> Program<impl Future<Output = (usize, Vec<u64>)>> {
    let network = Network::new(seed);
    let program = aie! {
        new safety = Safety();
        let mut nodes: Vec<Actor<Node>> = Vec::new();
        for id in 0..NODES {
            new node = Node(id, network, safety, bug);
            nodes.push(node);
        }
        for node in &nodes {
            node.connect(nodes.clone());
        }

        let (mut dice, mut is_up) = (network.dice(NODES), [false; NODES]);
        for tick in 0..TICKS {
            for (node, is_up) in nodes.iter().zip(&mut is_up) {
                let is_taken = dice.percent(40) && node.propose(tick);
                if *is_up && dice.percent(if is_taken { network.leader_crashes } else { network.crashes }) {
                    *is_up = false;
                    node.crash();
                }
                if !*is_up && (tick == 0 || dice.percent(network.boots)) {
                    *is_up = true;
                    node.boot();
                }
                spawn node.tick();
            }
            pause(TICK);
        }
        safety.history()
    };
    // A broken promise ends the run, and so the trace.
    program.fail_fast()
}

const BUGS: [Bug; 3] = [Bug::ForgetsVote, Bug::CountsStaleVote, Bug::CommitsOldTerm];

fn main() -> ExitCode {
    let name = std::env::args().nth(1);
    let bug = BUGS.into_iter().find(|bug| name == Some(format!("{bug:?}")));
    if name.is_some() && bug.is_none() {
        eprintln!("the bugs are {BUGS:?}");
        return ExitCode::FAILURE;
    }
    match aie::search(RUNS, |seed| cluster(seed, bug)) {
        Ok(()) => println!("{RUNS} runs kept every promise"),
        Err(found) => println!("{found}\n\n{}", found.trace().sequence_diagram()),
    }
    ExitCode::SUCCESS
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_search_finds_nothing_wrong() {
        aie::search(RUNS, |seed| cluster(seed, None)).unwrap();
    }

    #[test]
    fn leaders_change_and_commands_are_committed_in_order() {
        let runs = (0..20).map(|seed| cluster(seed, None).reorder(seed).fast_forward().run().unwrap());
        let (leaders, commands): (Vec<usize>, Vec<Vec<u64>>) = runs.unzip();
        assert!(leaders.iter().sum::<usize>() > 40 && commands.concat().len() > 20, "{leaders:?} {commands:?}");
        assert!(commands.iter().all(|commands| commands.is_sorted()));
    }

    /// The search finds `bug`, its seed replays it, and the diagram shows the report that gave it away.
    #[track_caller]
    fn assert_found(bug: Bug, symptoms: &[&str]) {
        let found = aie::search(RUNS, |seed| cluster(seed, Some(bug))).unwrap_err();
        let (seed, error, trace) = (found.seed(), found.error().to_string(), aie::Trace::last(10_000));
        assert!(symptoms.iter().any(|symptom| error.contains(symptom)), "{found}");

        let replayed = cluster(seed, Some(bug)).reorder(seed).fast_forward().trace(&trace).run();
        assert_eq!(replayed.unwrap_err().to_string(), error);
        assert_eq!(trace.to_string(), found.trace().to_string());

        let diagram = trace.sequence_diagram();
        let last: Vec<&str> = diagram.lines().rev().take(20).collect();
        assert!(diagram.starts_with("sequenceDiagram") && diagram.contains(": vote(Sent {"), "{diagram}");
        assert!([": elected(", ": fails"].iter().all(|part| last.iter().any(|row| row.contains(part))), "{diagram}");
    }

    #[test]
    fn a_vote_that_is_forgotten_in_a_crash_gives_two_leaders() {
        assert_found(Bug::ForgetsVote, &["both lead"]);
    }

    #[test]
    fn a_stale_vote_elects_a_leader_that_has_no_majority() {
        assert_found(Bug::CountsStaleVote, &["both lead", "without the committed"]);
    }

    #[test]
    fn an_entry_that_is_committed_in_a_later_term_can_be_lost() {
        assert_found(Bug::CommitsOldTerm, &["without the committed"]);
    }
}
