//! The dining philosophers, with a waiter who hands out both forks or neither.
//!
//!     cargo run --example philosophers

use aie::{Program, aie};
use std::time::Duration;

const SEATS: usize = 5;
const MINUTE: Duration = Duration::from_secs(60);

#[derive(Debug, PartialEq)]
struct Meal {
    start: Duration,
    end: Duration,
}

/// Each philosopher's meals.
fn dinner(courses: usize) -> Program<impl Future<Output = Vec<Vec<Meal>>>> {
    aie! {
        // The waiter never waits. It keeps the promise of a philosopher whom it cannot serve yet.
        actor Waiter(eating: [bool; SEATS], hungry: Vec<(usize, Promise<()>)>) {
            fn ask(seat: usize, forks: Promise<()>) {
                hungry.push((seat, forks));
                this.serve();
            }

            fn clear(seat: usize) {
                eating[seat] = false;
                this.serve();
            }

            // Serves all whose forks are free, starting with the one who has waited longest.
            fn serve() {
                for (seat, forks) in std::mem::take(&mut hungry) {
                    if eating[(seat + 1) % SEATS] || eating[(seat + SEATS - 1) % SEATS] {
                        hungry.push((seat, forks));
                    } else {
                        eating[seat] = true;
                        set(forks, ());
                    }
                }
            }
        }

        new waiter = Waiter([false; SEATS], Vec::new());
        join for seat in 0..SEATS {
            let mut meals = Vec::new();
            for _ in 0..courses {
                new forks: ();
                waiter.ask(seat, writer(forks));
                get(forks);

                let start = elapsed();
                pause(MINUTE * (10 + seat as u32));
                meals.push(Meal { start, end: elapsed() });
                waiter.clear(seat);

                pause(MINUTE * 5);
            }
            meals
        }
    }
}

fn main() -> Result<(), aie::Error> {
    for (seat, meals) in dinner(3).fast_forward().run()?.iter().enumerate() {
        let minutes = meals.iter().map(|meal| meal.start.as_secs() / 60..meal.end.as_secs() / 60);
        println!("philosopher {seat} eats in minutes {:?}", Vec::from_iter(minutes));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ever_eat_together(one: &[Meal], other: &[Meal]) -> bool {
        one.iter().any(|a| other.iter().any(|b| a.start < b.end && b.start < a.end))
    }

    #[test]
    fn everybody_eats_and_no_fork_is_shared() {
        let meals = dinner(20).fast_forward().run().unwrap();
        for seat in 0..SEATS {
            assert_eq!(meals[seat].len(), 20);
            assert!(!ever_eat_together(&meals[seat], &meals[(seat + 1) % SEATS]));
        }
        assert!(ever_eat_together(&meals[0], &meals[2]), "those who share no fork eat at the same time");
    }

    #[test]
    fn every_schedule_gives_the_same_dinner() {
        let explored = aie::explore(30, || dinner(4).fast_forward()).unwrap().unwrap();
        assert_eq!(dinner(4).fast_forward().run().unwrap(), explored);
    }
}
