//! The bandit that learns nothing.

use alloc::vec::Vec;

use super::{Bandit, Choice, Scout};
use crate::attribute::Attribute;

/// Runs one order, connected or not, from start to end.
#[derive(Clone, Debug)]
pub struct Fixed {
    order: Vec<Attribute>,
}

impl Fixed {
    /// The bandit that always picks `order`.
    pub fn new(order: impl IntoIterator<Item = Attribute>) -> Self {
        Self { order: order.into_iter().collect() }
    }
}

impl Bandit for Fixed {
    fn pick(&mut self, _: &mut Scout<'_>) -> Choice {
        Choice::new(self.order.clone(), u64::MAX)
    }

    fn learn(&mut self, _: &[Attribute], _: f64) {}
}
