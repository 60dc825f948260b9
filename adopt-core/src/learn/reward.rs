//! Reward policies: from what an episode did to one number for the bandit.

use alloc::boxed::Box;

use crate::attribute::Attribute;

/// Turns what an episode did into a reward. More is better.
pub trait Reward {
    /// The reward for `episode`.
    fn reward(&mut self, episode: &Episode<'_>) -> f64;
}

impl<R: Reward + ?Sized> Reward for Box<R> {
    fn reward(&mut self, episode: &Episode<'_>) -> f64 {
        (**self).reward(episode)
    }
}

/// What one episode did.
#[derive(Clone, Copy, Debug)]
pub struct Episode<'a> {
    pub(crate) order: &'a [Attribute],
    pub(crate) steps: u64,
    pub(crate) volume: f64,
    pub(crate) expected: Option<u64>,
    pub(crate) is_cut_short: bool,
}

impl Episode<'_> {
    /// Its order.
    pub fn order(&self) -> &[Attribute] {
        self.order
    }

    /// The steps of all workers together.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The share of the whole space that it finished.
    pub fn volume(&self) -> f64 {
        self.volume
    }

    /// The steps that the bandit [expected](crate::Choice::expecting), if it said.
    pub fn expected(&self) -> Option<u64> {
        self.expected
    }

    /// Whether its budget ran out before the space that it was given.
    pub fn is_cut_short(&self) -> bool {
        self.is_cut_short
    }
}

/// The paper's reward: the share of the whole space that was finished. Over a run it sums to 1.
#[derive(Clone, Copy, Debug, Default)]
pub struct VolumeReward;

impl Reward for VolumeReward {
    fn reward(&mut self, episode: &Episode<'_>) -> f64 {
        episode.volume
    }
}

/// The default reward: how well the bandit's forecast held. It is 0 for an episode that was cut
/// short, and otherwise the expected steps over the real ones, up to 1.
///
/// Volume would say more about the place than about the order: most of the space is empty.
#[derive(Clone, Copy, Debug, Default)]
pub struct ForecastReward;

impl Reward for ForecastReward {
    fn reward(&mut self, episode: &Episode<'_>) -> f64 {
        let ratio = |expected: u64| (expected.max(1) as f64 / episode.steps.max(1) as f64).min(1.0);
        if episode.is_cut_short { 0.0 } else { episode.expected.map_or(1.0, ratio) }
    }
}
