//! The paper's bandit.

use super::search_tree::SearchTree;
use super::{Bandit, Choice, Scout};
use crate::attribute::Attribute;
use crate::random::Random;

/// UCT over order prefixes, as in the paper: every order that it tries runs for a real episode,
/// and what lies beyond the tree is chosen at random among the connected attributes.
#[derive(Clone, Debug)]
pub struct Uct {
    tree: SearchTree,
    random: Random,
    budget: u64,
    exploration: f64,
}

impl Uct {
    /// The paper's settings: 10,000 steps per worker and episode, and an exploration weight of 10⁻⁶.
    pub fn new(seed: u64) -> Self {
        Self {
            tree: SearchTree::new(),
            random: Random::new(seed),
            budget: 10_000,
            exploration: 1e-6,
        }
    }

    /// Sets the steps per worker and episode.
    #[must_use]
    pub fn budget(self, budget: u64) -> Self {
        Self { budget, ..self }
    }

    /// Sets the `weight` in `mean + weight * sqrt(ln(parent's visits) / visits)`.
    #[must_use]
    pub fn exploration(self, weight: f64) -> Self {
        Self { exploration: weight, ..self }
    }
}

impl Bandit for Uct {
    fn pick(&mut self, scout: &mut Scout<'_>) -> Choice {
        let mut shuffled = |prefix: &[Attribute]| {
            let mut options = scout.connected(prefix);
            self.random.shuffle(&mut options);
            options
        };
        let mut order = self.tree.descend(self.exploration, &mut shuffled);
        while let Some(&next) = shuffled(&order).first() {
            order.push(next);
        }
        Choice::new(order, self.budget)
    }

    fn learn(&mut self, order: &[Attribute], reward: f64) {
        self.tree.update(order, reward);
    }

    fn bytes(&self) -> usize {
        self.tree.bytes()
    }
}
