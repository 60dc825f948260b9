//! A cube set of your own: the lowest cube goes first, so that storage is read from front to back.

use adopt_core::{Count, Cube, CubeSet, Join, Policy, Run, RunError, Table, Uct, VolumeReward};

/// Sorted from the highest cube to the lowest.
#[derive(Default)]
struct LowestFirst(Vec<Cube>);

impl CubeSet for LowestFirst {
    fn give(&mut self, cube: Cube) {
        self.0.insert(self.0.partition_point(|other| *other > cube), cube);
    }

    fn take(&mut self) -> Option<Cube> {
        self.0.pop()
    }

    fn cubes(&self) -> &[Cube] {
        &self.0
    }
}

fn main() -> Result<(), RunError> {
    let mut join = Join::new();
    let edges = join.source(Table::new((0..1000u32).flat_map(|v| [[v, v + 1], [v, v + 2]])));
    let [a, b, c] = join.attributes();
    join.atom(edges, [a, b]).atom(edges, [b, c]).atom(edges, [a, c]);

    let policy = Policy::new(Uct::new(0), VolumeReward, LowestFirst::default());
    let (mut run, mut triangles) = (Run::new(join, policy, 2)?, Count::default());
    run.finish(&mut triangles)?;
    println!("{} triangles, with {} bytes of state", triangles.get()?, run.report().peak_bytes());
    assert_eq!(triangles.get()?, 999);
    Ok(())
}
