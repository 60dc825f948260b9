//! What a run has tried, and what came of it.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use crate::attribute::Attribute;
use crate::learn::Estimate;

/// Beyond this length, the timeline is coarsened to half.
const MAX_STRETCHES: usize = 4096;

/// The orders that a run has tried, and their shares of its steps and its space.
#[derive(Clone, Debug, Default)]
pub struct Report {
    orders: Vec<OrderReport>,
    places: BTreeMap<Vec<Attribute>, usize>,
    timeline: Vec<Stretch>,
    pub(super) peak_bytes: usize,
}

/// What one order did in a run.
#[derive(Clone, Debug, Default)]
pub struct OrderReport {
    order: Vec<Attribute>,
    steps: u64,
    sampling_steps: u64,
    volume: f64,
    episodes: u64,
    /// The sum of its estimates for the whole space, each times its steps, and the sum of those.
    estimates: (f64, f64),
}

/// A time in which a run kept to one order.
#[derive(Clone, Copy, Debug)]
pub struct Stretch {
    order: usize,
    steps: u64,
    is_sample: bool,
}

impl Report {
    /// All steps, those of samples too.
    pub fn steps(&self) -> u64 {
        self.orders.iter().map(OrderReport::steps).sum()
    }

    /// The steps of samples, whose results were thrown away.
    pub fn sampling_steps(&self) -> u64 {
        self.orders.iter().map(OrderReport::sampling_steps).sum()
    }

    /// The number of episodes.
    pub fn episodes(&self) -> u64 {
        self.orders.iter().map(OrderReport::episodes).sum()
    }

    /// Each order that was sampled or run, in the order of first use.
    pub fn orders(&self) -> &[OrderReport] {
        &self.orders
    }

    /// The orders over time. In a long run, neighbours are merged into the longer of them.
    pub fn timeline(&self) -> &[Stretch] {
        &self.timeline
    }

    /// The order whose episodes took the most steps, if there was an episode.
    pub fn best_order(&self) -> Option<&[Attribute]> {
        let run = self.orders.iter().filter(|order| order.episodes > 0);
        run.max_by_key(|order| order.steps - order.sampling_steps).map(OrderReport::order)
    }

    /// The most memory that the cubes and the bandit held together between two episodes.
    pub fn peak_bytes(&self) -> usize {
        self.peak_bytes
    }

    pub(super) fn add_episode(&mut self, order: &[Attribute], steps: u64, volume: f64) {
        let entry = self.add(order, steps, false);
        entry.volume += volume;
        entry.episodes += 1;
    }

    pub(super) fn add_sample(
        &mut self,
        order: &[Attribute],
        estimate: &Estimate,
        is_of_whole: bool,
    ) {
        let entry = self.add(order, estimate.spent(), true);
        entry.sampling_steps += estimate.spent();
        if is_of_whole {
            entry.estimates.0 += estimate.steps() * estimate.spent() as f64;
            entry.estimates.1 += estimate.spent() as f64;
        }
    }

    fn add(&mut self, order: &[Attribute], steps: u64, is_sample: bool) -> &mut OrderReport {
        let place = self.places.get(order).copied().unwrap_or(self.orders.len());
        if place == self.orders.len() {
            self.places.insert(order.to_vec(), place);
            self.orders.push(OrderReport { order: order.to_vec(), ..OrderReport::default() });
        }
        match self.timeline.last_mut() {
            Some(last) if (last.order, last.is_sample) == (place, is_sample) => last.steps += steps,
            _ => self.timeline.push(Stretch { order: place, steps, is_sample }),
        }
        if self.timeline.len() > MAX_STRETCHES {
            self.timeline = self.timeline.chunks(2).filter_map(Stretch::merge).collect();
        }
        self.orders[place].steps += steps;
        &mut self.orders[place]
    }
}

impl OrderReport {
    /// The order.
    pub fn order(&self) -> &[Attribute] {
        &self.order
    }

    /// Its steps, those of samples too.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The steps of its samples.
    pub fn sampling_steps(&self) -> u64 {
        self.sampling_steps
    }

    /// The share of the whole space that it finished.
    pub fn volume(&self) -> f64 {
        self.volume
    }

    /// The number of its episodes: 0 if it was only sampled.
    pub fn episodes(&self) -> u64 {
        self.episodes
    }

    /// The steps that the whole join would take in this order, if that was sampled.
    pub fn estimate(&self) -> Option<f64> {
        (self.estimates.1 > 0.0).then(|| self.estimates.0 / self.estimates.1)
    }
}

impl Stretch {
    /// Its order, as an index into [`Report::orders`].
    pub fn order(&self) -> usize {
        self.order
    }

    /// Its length.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// Whether it was spent on samples, and not on episodes.
    pub fn is_sample(&self) -> bool {
        self.is_sample
    }

    fn merge(stretches: &[Self]) -> Option<Self> {
        let longest = stretches.iter().max_by_key(|stretch| stretch.steps)?;
        Some(Self { steps: stretches.iter().map(Self::steps).sum(), ..*longest })
    }
}
