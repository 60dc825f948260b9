//! A bandit of your own: it tries each first attribute once, and then keeps to the best.

use adopt_core::{Attribute, Bandit, Choice, CubeStack, Join, Policy, Run, Scout, Table};
use adopt_core::{Count, RunError, VolumeReward};

#[derive(Default)]
struct TryEachStart {
    tried: Vec<(Vec<Attribute>, f64)>,
}

impl Bandit for TryEachStart {
    fn pick(&mut self, scout: &mut Scout<'_>) -> Choice {
        if let Some(&start) = scout.legal(&[]).get(self.tried.len()) {
            return Choice::new(scout.complete(&[start]), 1_000);
        }
        let best = self.tried.iter().max_by(|a, b| a.1.total_cmp(&b.1));
        Choice::new(best.map_or_else(|| scout.complete(&[]), |best| best.0.clone()), u64::MAX)
    }

    fn learn(&mut self, order: &[Attribute], reward: f64) {
        self.tried.push((order.to_vec(), reward));
    }
}

fn main() -> Result<(), RunError> {
    let mut join = Join::new();
    let edges = join.source(Table::new((0..1000u32).flat_map(|v| [[v, v + 1], [v, v + 2]])));
    let [a, b, c] = join.attributes();
    join.atom(edges, [a, b]).atom(edges, [b, c]).atom(edges, [a, c]);

    let policy = Policy::new(TryEachStart::default(), VolumeReward, CubeStack::default());
    let (mut run, mut triangles) = (Run::new(join, policy, 1)?, Count::default());
    run.finish(&mut triangles)?;
    for order in run.report().orders() {
        println!("{:?} finished {:.1}% of the space", order.order(), 100.0 * order.volume());
    }
    assert_eq!(triangles.get()?, 999);
    Ok(())
}
