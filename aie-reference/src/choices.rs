//! The source of a generator's decisions.

/// A tape of decisions. Every generator lists its simplest option first and an exhausted tape
/// reads as zeros, so a shorter or smaller tape gives a simpler program: shrinking the tape shrinks
/// the program, and never breaks its scopes.
#[derive(Clone, Debug)]
pub struct Choices(std::vec::IntoIter<u8>);

impl Choices {
    /// How long a tape must be for the largest programs that the generators make.
    pub const LENGTH: usize = 1024;

    /// Reads `tape`.
    pub fn new(tape: Vec<u8>) -> Self {
        Self(tape.into_iter())
    }

    /// Reads a pseudo-random tape: the top bytes of SplitMix64.
    pub fn seeded(seed: u64) -> Self {
        fn mix(state: u64) -> u64 {
            let state = (state ^ (state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
            let state = (state ^ (state >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
            state ^ (state >> 31)
        }
        let states = std::iter::successors(Some(mix(seed)), |state| Some(state.wrapping_add(0x9e37_79b9_7f4a_7c15)));
        Self::new(states.skip(1).take(Self::LENGTH).map(|state| mix(state).to_be_bytes()[0]).collect())
    }

    /// A number below `bound`, or 0 if there is none.
    pub fn below(&mut self, bound: usize) -> usize {
        usize::from(self.0.next().unwrap_or(0)) * bound / 256
    }

    /// True `percent` times in a hundred.
    pub fn chance(&mut self, percent: usize) -> bool {
        self.below(100) + percent >= 100
    }

    /// One of `options`, if there is any.
    pub fn pick<T: Clone>(&mut self, options: &[T]) -> Option<T> {
        options.get(self.below(options.len())).cloned()
    }

    /// One of `options`, each as often as its weight says.
    ///
    /// # Panics
    /// If no weight is positive.
    pub fn weighted<T: Copy>(&mut self, options: &[(usize, T)]) -> T {
        let point = self.below(options.iter().map(|(weight, _)| weight).sum());
        let mut spread = options.iter().flat_map(|&(weight, option)| std::iter::repeat_n(option, weight));
        spread.nth(point).expect("some weight is positive")
    }
}
