//! What a sample says of an order's cost.

use crate::attribute::Attribute;
use crate::kernel::Sample;

/// The steps that a cube would take in one order, judged from a sample.
#[derive(Clone, Debug, Default)]
pub struct Estimate {
    /// The attribute whose keys were sampled.
    pub(crate) top: Option<Attribute>,
    pub(crate) parts: Sample,
    pub(crate) spent: u64,
}

impl Estimate {
    /// The steps that the whole cube is expected to take.
    pub fn steps(&self) -> f64 {
        self.parts.iter().map(|part| part.1).sum()
    }

    /// The steps that went into the estimate.
    pub fn spent(&self) -> u64 {
        self.spent
    }

    /// Takes in another estimate of the same thing. Each counts as much as it cost.
    pub(crate) fn merge(&mut self, mut other: Self) {
        let theirs = other.spent as f64 / (self.spent + other.spent).max(1) as f64;
        self.parts.iter_mut().for_each(|part| part.1 *= 1.0 - theirs);
        other.parts.iter_mut().for_each(|part| part.1 *= theirs);
        self.parts.append(&mut other.parts);
        (self.top, self.spent) = (other.top, self.spent + other.spent);
    }

    /// The position of the top attribute up to which `share` of the steps are taken.
    pub(crate) fn quantile(&self, share: f64) -> Option<u64> {
        let mut parts = self.parts.clone();
        parts.sort_unstable_by_key(|part| part.0);
        let mut left = self.steps() * share;
        let is_last = |part: &&(u64, f64)| {
            left -= part.1;
            left <= 0.0
        };
        parts.iter().find(is_last).map(|part| part.0)
    }
}
