//! Two-phase commit, with a bug that the usual order of delivery hides. `docs/protocols.md` walks through it.
//!
//!     cargo run --example two_phase_commit

use std::time::Duration;

use aie::{Program, aie};

#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    Idle,
    Prepared,
    Committed,
    Aborted,
}

/// One transaction, with a participant for each of `votes`. Gives the state that all of them end in.
fn transaction(votes: &'static [bool], is_fixed: bool) -> Program<impl Future<Output = State>> {
    aie! {
        actor Participant(agrees: bool, is_fixed: bool, state: State = State::Idle) {
            fn prepare(coordinator: Actor<Coordinator>) {
                // The decision to abort may have overtaken this message.
                if is_fixed && state != State::Idle {
                    return;
                }
                state = State::Prepared;
                coordinator.vote(agrees);
            }

            fn decide(outcome: State) {
                state = outcome;
            }

            fn report() -> State {
                state
            }
        }

        actor Coordinator(participants: Vec<Actor<Participant>>, missing: usize = participants.len()) {
            fn begin() {
                for participant in &participants {
                    spawn participant.prepare(this);
                }
            }

            fn vote(agrees: bool) {
                match (missing, agrees) {
                    (0, _) => {}
                    (_, false) => announce(State::Aborted),
                    (1, true) => announce(State::Committed),
                    (_, true) => missing -= 1,
                }
            }

            #[private]
            fn announce(outcome: State) {
                missing = 0;
                for participant in &participants {
                    spawn participant.decide(outcome);
                }
            }
        }

        let mut participants: Vec<Actor<Participant>> = Vec::new();
        for &agrees in votes {
            new participant = Participant(agrees, is_fixed);
            participants.push(participant);
        }
        new coordinator = Coordinator(participants.clone());
        coordinator.begin();

        // The clock moves only once every message has been handled.
        pause(Duration::from_millis(1));
        let mut states = Vec::new();
        for participant in &participants {
            states.push(participant.report());
        }
        if states.iter().any(|state| *state != states[0]) {
            Err(format!("the participants disagree: {states:?}"))?;
        }
        states[0]
    }
}

fn main() -> Result<(), aie::Error> {
    const VOTES: &[bool] = &[false, true];
    println!("in the usual order: {:?}\n", transaction(VOTES, false).run()?);
    if let Err(found) = aie::search(1_000, |_| transaction(VOTES, false)) {
        println!("{found}\n\n{}", found.trace().sequence_diagram());
    }
    println!("with the fix: {:?}", aie::search(1_000, |_| transaction(VOTES, true)));
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_schedule_hides_the_bug() {
        assert_eq!(aie::explore(50, || transaction(&[false, true], false)).unwrap().unwrap(), State::Aborted);
        assert_eq!(transaction(&[true, true, true], false).run().unwrap(), State::Committed);
    }

    #[test]
    fn the_search_finds_what_the_manual_shows() {
        let found = aie::search(1_000, |_| transaction(&[false, true], false)).unwrap_err();
        let replayed = transaction(&[false, true], false).reorder(found.seed()).fast_forward().run();
        assert_eq!(replayed.unwrap_err().to_string(), found.error().to_string());
        assert!(found.error().to_string().contains("the participants disagree: [Aborted, Prepared]"), "{found}");
        let diagram = found.trace().sequence_diagram();
        let place = |arrow: &str| diagram.find(arrow).unwrap_or_else(|| panic!("{arrow} is not in:\n{diagram}"));
        assert!(place("p1->>p3: decide(Aborted)") < place("p1->>p3: prepare("), "{diagram}");
        let mut arrows = diagram.lines().filter(|line| line.contains("->>"));
        assert!(arrows.all(|arrow| include_str!("../docs/protocols.md").contains(arrow)), "{diagram}");
    }

    #[test]
    fn the_fix_holds_in_every_order_that_is_tried() {
        for votes in [&[false, true][..], &[true, true], &[true, false, true]] {
            aie::search(500, |_| transaction(votes, true)).unwrap();
        }
    }
}
