//! The cube set: where unprocessed space waits between episodes.

use alloc::boxed::Box;
use alloc::vec::Vec;

use super::Cube;
use crate::attribute::Attribute;
use crate::random::Random;

/// Holds the disjoint cubes that no worker has, and decides which goes out next.
///
/// A set may split or merge what it holds, but must hand out each point that it was given exactly
/// once: a lost point is a lost row, and a repeated one a row found twice.
pub trait CubeSet {
    /// Takes in the whole space, at the start of a run with this many workers.
    fn start(&mut self, whole: Cube, workers: usize) {
        let _ = workers;
        self.give(whole);
    }

    /// Takes in a cube that is disjoint from all that it holds.
    fn give(&mut self, cube: Cube);

    /// Removes a cube and hands it out; `None` only if the set is empty.
    fn take(&mut self) -> Option<Cube>;

    /// The cubes that it holds.
    fn cubes(&self) -> &[Cube];
}

impl<C: CubeSet + ?Sized> CubeSet for Box<C> {
    fn start(&mut self, whole: Cube, workers: usize) {
        (**self).start(whole, workers);
    }

    fn give(&mut self, cube: Cube) {
        (**self).give(cube);
    }

    fn take(&mut self) -> Option<Cube> {
        (**self).take()
    }

    fn cubes(&self) -> &[Cube] {
        (**self).cubes()
    }
}

/// The default set: last in, first out. It splits nothing, so cubes stay few and fat.
#[derive(Clone, Debug, Default)]
pub struct CubeStack {
    cubes: Vec<Cube>,
}

impl CubeSet for CubeStack {
    fn give(&mut self, cube: Cube) {
        self.cubes.push(cube);
    }

    fn take(&mut self) -> Option<Cube> {
        self.cubes.pop()
    }

    fn cubes(&self) -> &[Cube] {
        &self.cubes
    }
}

/// The paper's set: one share of the widest attribute per worker, handed out at random.
#[derive(Clone, Debug)]
pub struct RandomCubes {
    cubes: Vec<Cube>,
    random: Random,
}

impl RandomCubes {
    /// An empty set, whose draws follow from `seed`.
    pub fn new(seed: u64) -> Self {
        Self { cubes: Vec::new(), random: Random::new(seed) }
    }
}

impl CubeSet for RandomCubes {
    fn start(&mut self, whole: Cube, workers: usize) {
        let spans = whole.spans().iter().copied().enumerate();
        let Some((widest, span)) = spans.max_by_key(|(_, span)| span.width()) else {
            return self.give(whole);
        };
        let shares = span.width().min(workers.max(1) as u128);
        let mut rest = Some(whole);
        for share in 1..=shares {
            let last = span.low() + (span.width() * share / shares - 1) as u64;
            let (first, after) =
                rest.map_or((None, None), |rest| rest.split(Attribute::new(widest), last));
            self.cubes.extend(first);
            rest = after;
        }
    }

    fn give(&mut self, cube: Cube) {
        self.cubes.push(cube);
    }

    fn take(&mut self) -> Option<Cube> {
        let index = self.random.below(self.cubes.len());
        (!self.cubes.is_empty()).then(|| self.cubes.swap_remove(index))
    }

    fn cubes(&self) -> &[Cube] {
        &self.cubes
    }
}
