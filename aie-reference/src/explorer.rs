//! Visits every interleaving of a program.

use super::{Choices, Outcome};
use std::collections::{BTreeSet, HashMap};
use std::hash::Hash;

const RANDOM_RUNS: u64 = 3;

/// A program at some point of its run.
pub trait State: Clone {
    /// Equal for states that differ only by renaming.
    type Key: Clone + Eq + Hash;
    /// The name of a step.
    type Rule: Copy + Ord;

    /// This state, up to renaming.
    fn key(&self) -> Self::Key;
    /// Every step that it can take.
    fn steps(&self) -> Vec<(Self::Rule, Self)>;
    /// How many threads it has.
    fn threads(&self) -> usize;
    /// What a run that ends here shows.
    fn outcome(&self) -> Outcome;
}

/// Where an exploration gives up.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    /// How many distinct states it visits. If there are more, it adds a few runs chosen at random.
    pub states: usize,
    /// How many steps one run may take before it counts as endless.
    pub steps: usize,
    /// How many threads it may get before it counts as endless. Threads that multiply would fill the
    /// memory long before the bound on steps.
    pub threads: usize,
}

impl Default for Bounds {
    fn default() -> Self {
        Self { states: 5000, steps: 1000, threads: 200 }
    }
}

/// What [`explore`] found.
#[derive(Clone, Debug)]
pub struct Exploration<Rule> {
    /// The outcomes of the runs that end.
    pub outcomes: BTreeSet<Outcome>,
    /// The rules that some run used.
    pub rules: BTreeSet<Rule>,
    /// How many distinct states were visited.
    pub states: usize,
    /// Whether some run comes back to a state, or passes [`Bounds::steps`] or [`Bounds::threads`].
    pub diverges: bool,
    /// Whether every state was visited, so that `outcomes` lacks nothing.
    pub is_complete: bool,
}

/// Runs `start` on every schedule, within `bounds`.
pub fn explore<S: State>(start: S, bounds: Bounds) -> Exploration<S::Rule> {
    explore_with(start, bounds, |_, _| {})
}

/// As [`explore`], and shows `visit` each distinct state with its steps.
pub fn explore_with<S: State>(
    start: S,
    bounds: Bounds,
    mut visit: impl FnMut(&S, &[(S::Rule, S)]),
) -> Exploration<S::Rule> {
    let mut found = Exploration {
        outcomes: BTreeSet::new(),
        rules: BTreeSet::new(),
        states: 0,
        diverges: false,
        is_complete: true,
    };
    // Depth first, so that whole runs are seen even when the bound cuts the search short.
    let mut numbers = HashMap::new();
    let mut run: Vec<(usize, Vec<_>)> = Vec::new();
    let mut next = Some(start.clone());
    while let Some(state) = next {
        let number = *numbers.entry(state.key()).or_insert(found.states);
        let is_endless = run.len() == bounds.steps || state.threads() > bounds.threads;
        if number < found.states {
            found.diverges |= run.iter().any(|(earlier, _)| *earlier == number);
        } else if is_endless || found.states == bounds.states {
            found.diverges |= is_endless;
            found.is_complete = false;
            break;
        } else {
            let steps = state.steps();
            visit(&state, &steps);
            found.states += 1;
            found.rules.extend(steps.iter().map(|(rule, _)| *rule));
            found.outcomes.extend(steps.is_empty().then(|| state.outcome()));
            run.push((number, steps));
        }
        while run.pop_if(|(_, untried)| untried.is_empty()).is_some() {}
        next = run.last_mut().and_then(|(_, untried)| untried.pop()).map(|(_, state)| state);
    }
    if !found.is_complete && !found.diverges {
        // The search varied only the end of its first run.
        for seed in 0..RANDOM_RUNS {
            let outcome = run_once(start.clone(), Choices::seeded(seed), bounds);
            found.diverges |= outcome.is_none();
            found.outcomes.extend(outcome);
        }
    }
    found
}

/// The outcome on the schedule that `choices` picks, unless that run counts as endless by `bounds`.
pub fn run_once<S: State>(mut state: S, mut choices: Choices, bounds: Bounds) -> Option<Outcome> {
    for _ in 0..bounds.steps {
        if state.threads() > bounds.threads {
            break;
        }
        let mut options = state.steps();
        if options.is_empty() {
            return Some(state.outcome());
        }
        state = options.swap_remove(choices.below(options.len())).1;
    }
    None
}
