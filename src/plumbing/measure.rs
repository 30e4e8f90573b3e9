//! `#[decreases(e)]`.

use aie_runtime::plumbing::Cause;

/// What the measure was at the last turn, call or message. In halves, it does not raise the alignment of a message.
#[derive(Clone, Copy, Debug)]
pub struct Bound(Option<(u64, u64)>);

impl Bound {
    /// Before the first turn or call.
    pub const NONE: Self = Self(None);

    /// The next bound, if `measure` is below this one.
    #[inline]
    pub fn lower_to(self, measure: impl Unsigned) -> Result<Self, Cause> {
        match (self.0.map(|(high, low)| u128::from(high) << 64 | u128::from(low)), measure.widen()) {
            (Some(before), now) if now >= before => Err(stalled(before, now)),
            (_, now) => Ok(Self(Some(((now >> 64) as u64, now as u64)))),
        }
    }
}

#[cold]
fn stalled(before: u128, now: u128) -> Cause {
    Cause::message(format!("the measure in `#[decreases]` did not fall: it went from {before} to {now}"))
}

/// A number that cannot fall for ever.
#[diagnostic::on_unimplemented(
    message = "[type] the measure in `#[decreases]` must be an unsigned integer, not `{Self}`",
    note = "a signed number could fall for ever: use `u64` or `usize`, or `.unsigned_abs()`"
)]
pub trait Unsigned {
    /// The same number.
    fn widen(self) -> u128;
}

macro_rules! unsigned {
    ($($number:ty)*) => {$(
        impl Unsigned for $number {
            #[inline]
            fn widen(self) -> u128 {
                self as u128
            }
        }
    )*};
}

unsigned!(u8 u16 u32 u64 u128 usize);
