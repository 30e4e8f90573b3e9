//! What goes wrong in one run: loss, delay, partitions and crashes, all chosen by its seed.

use std::time::Duration;

pub const NODES: usize = 5;
pub const TICK: Duration = Duration::from_millis(10);

/// How long a partition lasts.
const PARTITION: Duration = Duration::from_millis(80);

/// Repeatable random numbers: SplitMix64.
#[derive(Clone, Copy, Debug)]
pub struct Dice(u64);

impl Dice {
    pub fn below(&mut self, bound: u64) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        (mixed ^ mixed >> 31) % bound
    }

    pub fn percent(&mut self, chance: u64) -> bool {
        self.below(100) < chance
    }
}

/// The chance of each fault, in percent.
#[derive(Clone, Copy, Debug)]
pub struct Network {
    seed: u64,
    /// That a message is lost.
    loss: u64,
    /// That it may take several ticks.
    slow: u64,
    /// That the nodes are split in two.
    partitions: u64,
    /// That a node crashes on a tick.
    pub crashes: u64,
    /// That a leader crashes when it has just taken a command.
    pub leader_crashes: u64,
    /// That a node which is down comes back on a tick.
    pub boots: u64,
}

impl Network {
    /// Runs take turns at four kinds of trouble: a fault in plenty finds its own bugs, and hides the others.
    pub fn new(seed: u64) -> Self {
        let mixed = Self {
            seed: Dice(seed).below(u64::MAX),
            loss: 10,
            slow: 10,
            partitions: 50,
            crashes: 2,
            leader_crashes: 5,
            boots: 30,
        };
        let reliable = Self { loss: 0, slow: 0, partitions: 0, crashes: 0, ..mixed };
        match seed % 4 {
            0 => mixed,
            1 => Self { slow: 20, crashes: 60, leader_crashes: 50, boots: 100, ..reliable },
            2 => Self { loss: 10, slow: 70, leader_crashes: 50, boots: 100, ..reliable },
            _ => Self { leader_crashes: 80, boots: 12, ..reliable },
        }
    }

    /// Dice of their own for each `purpose`.
    pub fn dice(&self, purpose: usize) -> Dice {
        Dice(self.seed ^ purpose as u64)
    }

    /// How long a message takes, if it arrives. No node sends to itself.
    pub fn transit(&self, from: usize, to: usize, now: Duration, dice: &mut Dice) -> Option<Duration> {
        let mut period = self.dice(NODES + 1 + now.div_duration_f64(PARTITION) as usize);
        let sides = if period.percent(self.partitions) { period.below(1 << NODES) } else { 0 };
        let is_connected = from != to && sides >> from & 1 == sides >> to & 1;
        let most = if dice.percent(self.slow) { 16 } else { 1 };
        (is_connected && !dice.percent(self.loss)).then(|| TICK / 2 * (1 + dice.below(most) as u32))
    }
}
