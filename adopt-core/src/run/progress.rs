//! What a run tells of itself while it is under way.

use super::{Report, Run, Worker};
use crate::cube::{CubeSet, Volume};
use crate::learn::{Bandit, Reward};
use crate::trie::Source;

impl<S: Source, B: Bandit, R: Reward, C: CubeSet> Run<S, B, R, C> {
    /// How far the run has come, from 0 to 1. It never goes back. It follows the steps where the
    /// bandit forecasts them, as the default does, and otherwise the volume.
    pub fn progress(&self) -> f64 {
        let Some(choice) = &self.episode else {
            return if self.policy.cubes.cubes().is_empty() { 1.0 } else { self.progress };
        };
        let now = if let Some((expected, later)) = choice.forecast {
            let steps: u64 = self.workers.iter().map(Worker::steps_in_episode).sum();
            let left =
                expected.saturating_sub(steps).max(expected / 16).max(1) as f64 + later as f64;
            (self.steps + steps) as f64 / ((self.steps + steps) as f64 + left)
        } else {
            self.share(&self.finished) + self.share(&self.episode_so_far().1)
        };
        now.clamp(self.progress, 1.0)
    }

    /// What the run has tried so far.
    pub fn report(&self) -> Report {
        let mut report = self.report.clone();
        if let Some(choice) = &self.episode {
            let (steps, finished) = self.episode_so_far();
            report.add_episode(&choice.order, steps, self.share(&finished));
        }
        report
    }

    pub(super) fn episode_so_far(&self) -> (u64, Volume) {
        let mut finished = Volume::default();
        self.workers.iter().for_each(|worker| finished += &worker.finished());
        (self.workers.iter().map(Worker::steps_in_episode).sum(), finished)
    }

    pub(super) fn share(&self, volume: &Volume) -> f64 {
        self.shape.whole.as_ref().map_or(0.0, |whole| volume.share_of(&whole.volume()))
    }
}
