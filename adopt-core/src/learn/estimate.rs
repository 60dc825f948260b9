//! What a sample says of an order's cost.

use alloc::vec::Vec;

use crate::attribute::Attribute;
use crate::kernel::Sample;

/// Neighbouring keys whose costs differ by this factor are taken to lie in different regions. That
/// may be chance, so it ends only the first few ranges.
const CLIFF: f64 = 2.5;
const MAX_CLIFFS: usize = 10;

/// The steps that a cube would take in one order, judged from a sample.
#[derive(Clone, Debug, Default)]
pub struct Estimate {
    /// The attribute whose keys were sampled.
    pub(crate) top: Option<Attribute>,
    pub(crate) sample: Sample,
    pub(crate) spent: u64,
}

impl Estimate {
    /// The steps that the whole cube is expected to take.
    pub fn steps(&self) -> f64 {
        self.sample.shared + self.sample.parts.iter().map(|part| part.1).sum::<f64>()
    }

    /// The steps that went into the estimate.
    pub fn spent(&self) -> u64 {
        self.spent
    }

    /// Takes in another estimate of the same thing. Each counts as much as it cost.
    pub(crate) fn merge(&mut self, other: Self) {
        let share = other.spent as f64 / (self.spent + other.spent).max(1) as f64;
        let (ours, theirs) = (&mut self.sample, other.sample);
        ours.parts.iter_mut().for_each(|part| part.1 *= 1.0 - share);
        ours.parts.extend(theirs.parts.iter().map(|&(position, steps)| (position, steps * share)));
        ours.shared += (theirs.shared - ours.shared) * share;
        (self.top, self.spent) = (other.top, self.spent + other.spent);
    }

    /// Cuts the top attribute into ranges of about `share` of the steps, and also where the keys
    /// turn much heavier or lighter. Gives the last position of each range, and its steps.
    pub(crate) fn ranges(&self, share: f64) -> Vec<(u64, f64)> {
        let mut parts = self.sample.parts.clone();
        parts.sort_unstable_by_key(|part| part.0);
        let (mut ranges, mut steps, full) = (Vec::new(), 0.0, self.steps() * share);
        for (index, &(position, own)) in parts.iter().enumerate() {
            steps += own;
            let Some(&(next, its)) = parts.get(index + 1).filter(|next| next.0 > position) else {
                continue;
            };
            let around = parts.get(index.wrapping_sub(1)..index + 3).unwrap_or_default();
            if steps + its / 2.0 >= full || is_cliff(around) && ranges.len() < MAX_CLIFFS {
                ranges.push((position.midpoint(next), core::mem::take(&mut steps)));
            }
        }
        ranges.push((u64::MAX, steps));
        ranges
    }
}

/// Whether these are four parts, of which the first two are far from the last two.
fn is_cliff(parts: &[(u64, f64)]) -> bool {
    let &[(_, a), (_, b), (_, c), (_, d)] = parts else { return false };
    a.min(b) > CLIFF * c.max(d) || c.min(d) > CLIFF * a.max(b)
}
