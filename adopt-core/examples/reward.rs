//! A reward policy of your own: volume per step, so that overrunning a budget earns nothing.

use adopt_core::{Count, CubeStack, Episode, Join, Policy, Reward, Run, RunError, Table, Uct};

struct VolumePerStep;

impl Reward for VolumePerStep {
    fn reward(&mut self, episode: &Episode<'_>) -> f64 {
        episode.volume() / episode.steps().max(1) as f64
    }
}

fn main() -> Result<(), RunError> {
    let mut join = Join::new();
    let edges = join.source(Table::new((0..1000u32).flat_map(|v| [[v, v + 1], [v, v + 2]])));
    let [a, b, c] = join.attributes();
    join.atom(edges, [a, b]).atom(edges, [b, c]).atom(edges, [a, c]);

    let policy = Policy::new(Uct::new(0), VolumePerStep, CubeStack::default());
    let (mut run, mut triangles) = (Run::new(join, policy, 1)?, Count::default());
    run.finish(&mut triangles)?;
    println!("{} triangles in {} episodes", triangles.get()?, run.report().episodes());
    assert_eq!(triangles.get()?, 999);
    Ok(())
}
