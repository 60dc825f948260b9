//! A bandit, a reward policy and a cube set that belong together.

use alloc::boxed::Box;

use super::{Bandit, Fixed, ForecastReward, Reward, Sampler, Uct, VolumeReward};
use crate::attribute::Attribute;
use crate::cube::{CubeSet, CubeStack, RandomCubes};

/// How a run learns.
#[derive(Clone, Debug)]
pub struct Policy<B = Sampler, R = ForecastReward, C = CubeStack> {
    pub(crate) bandit: B,
    pub(crate) reward: R,
    pub(crate) cubes: C,
}

/// A policy that is chosen at run time.
pub type BoxedPolicy =
    Policy<Box<dyn Bandit + Send>, Box<dyn Reward + Send>, Box<dyn CubeSet + Send>>;

impl<B: Bandit, R: Reward, C: CubeSet> Policy<B, R, C> {
    /// A policy of your own parts. `cubes` must be empty.
    pub fn new(bandit: B, reward: R, cubes: C) -> Self {
        Self { bandit, reward, cubes }
    }

    /// The same policy, with its types erased.
    pub fn boxed(self) -> BoxedPolicy
    where
        B: Send + 'static,
        R: Send + 'static,
        C: Send + 'static,
    {
        Policy {
            bandit: Box::new(self.bandit),
            reward: Box::new(self.reward),
            cubes: Box::new(self.cubes),
        }
    }
}

impl Policy {
    /// The default: a [`Sampler`]. It needs no tuning, and keeps the join worst-case optimal.
    pub fn sampled(seed: u64) -> Self {
        Self::new(Sampler::new(seed), ForecastReward, CubeStack::default())
    }
}

impl Default for Policy {
    fn default() -> Self {
        Self::sampled(0)
    }
}

impl Policy<Uct, VolumeReward, RandomCubes> {
    /// The paper's learning, with its settings. Its budget does not grow, so it gives up the
    /// guarantee of worst-case optimality.
    pub fn paper(seed: u64) -> Self {
        Self::new(Uct::new(seed), VolumeReward, RandomCubes::new(!seed))
    }
}

impl Policy<Fixed, VolumeReward, CubeStack> {
    /// One order, and no learning.
    pub fn fixed(order: impl IntoIterator<Item = Attribute>) -> Self {
        Self::new(Fixed::new(order), VolumeReward, CubeStack::default())
    }
}
