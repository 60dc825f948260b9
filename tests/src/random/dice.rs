//! Random choices that are recorded, so that they can be replayed and simplified.
//!
//! Generators keep to one rule: a roll of 0 is the simplest choice, and ends any loop.

use fastrand::Rng;

/// The replays that shrinking one failure may use.
const SHRINK_ATTEMPTS: usize = 4000;

pub(crate) struct Dice {
    rolls: Vec<usize>,
    used: usize,
    /// Where the rolls past the recorded ones come from.
    supply: Supply,
}

enum Supply {
    Seeded(Rng),
    /// Once they run out, every roll is 0.
    Bytes(std::vec::IntoIter<u8>),
}

impl Supply {
    fn below(&mut self, sides: usize) -> usize {
        match self {
            Supply::Seeded(rng) => rng.usize(..sides),
            Supply::Bytes(bytes) => {
                let digits = bytes.take(if sides > 256 { 2 } else { 1 });
                digits.fold(0, |roll, byte| roll << 8 | usize::from(byte)) % sides
            }
        }
    }
}

impl Dice {
    pub(crate) fn seeded(seed: u64) -> Dice {
        Dice { rolls: Vec::new(), used: 0, supply: Supply::Seeded(Rng::with_seed(seed)) }
    }

    pub(crate) fn of_bytes(bytes: &[u8]) -> Dice {
        Dice { rolls: Vec::new(), used: 0, supply: Supply::Bytes(Vec::from(bytes).into_iter()) }
    }

    fn roll(&mut self, sides: usize, fresh: impl FnOnce(&mut Supply) -> usize) -> usize {
        if self.used == self.rolls.len() {
            self.rolls.push(fresh(&mut self.supply));
        }
        self.used += 1;
        let roll = &mut self.rolls[self.used - 1];
        *roll = (*roll).min(sides - 1);
        *roll
    }

    pub(crate) fn below(&mut self, sides: usize) -> usize {
        self.roll(sides, |supply| supply.below(sides))
    }

    pub(crate) fn chance(&mut self, percent: usize) -> bool {
        self.roll(2, |supply| usize::from(supply.below(256) * 100 / 256 + percent >= 100)) == 1
    }

    pub(crate) fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    /// One of the `choices` that pass `test`, if there is any.
    pub(crate) fn find<T: Clone>(&mut self, choices: &[T], test: impl Fn(&T) -> bool) -> Option<T> {
        let passing: Vec<_> = choices.iter().filter(|choice| test(choice)).collect();
        let roll = self.below(passing.len().max(1));
        passing.get(roll).copied().cloned()
    }

    /// Puts `item` anywhere in `list`.
    pub(crate) fn insert<T>(&mut self, list: &mut Vec<T>, item: T) {
        list.insert(list.len() - self.below(list.len() + 1), item);
    }
}

/// Deletes and lowers rolls for as long as `replay`, which is told the last failure, still fails.
pub(crate) fn shrink<F>(dice: Dice, failure: F, replay: impl Fn(&mut Dice, &F) -> Option<F>) -> F {
    let mut shrinker = Shrinker { best: dice.rolls, failure, replay, attempts: SHRINK_ATTEMPTS };
    loop {
        let before = shrinker.best.clone();
        for width in [64, 16, 8, 5, 3, 2, 1] {
            shrinker.sweep(width, |rolls, span| drop(rolls.drain(span)));
            shrinker.sweep(width, |rolls, span| rolls[span].fill(0));
        }
        shrinker.sweep(1, |rolls, span| rolls[span.start] /= 2);
        if shrinker.best == before {
            return shrinker.failure;
        }
    }
}

struct Shrinker<F, R> {
    best: Vec<usize>,
    failure: F,
    replay: R,
    attempts: usize,
}

impl<F, R: Fn(&mut Dice, &F) -> Option<F>> Shrinker<F, R> {
    /// Tries `edit` on spans of rolls, from the last to the first.
    fn sweep(&mut self, width: usize, edit: impl Fn(&mut Vec<usize>, std::ops::Range<usize>)) {
        for start in (0..self.best.len()).rev().step_by(width.div_ceil(3)) {
            while start < self.best.len() && self.attempts > 0 {
                let mut rolls = self.best.clone();
                edit(&mut rolls, start..self.best.len().min(start + width));
                if rolls == self.best || !self.improves(rolls) {
                    break;
                }
            }
        }
    }

    fn improves(&mut self, rolls: Vec<usize>) -> bool {
        self.attempts -= 1;
        let mut dice = Dice { rolls, ..Dice::of_bytes(&[]) };
        let Some(failure) = (self.replay)(&mut dice, &self.failure) else { return false };
        dice.rolls.truncate(dice.used);
        let size = |rolls: &[usize]| (rolls.len(), rolls.iter().sum::<usize>());
        let is_simpler = size(&dice.rolls) < size(&self.best);
        if is_simpler {
            (self.best, self.failure) = (dice.rolls, failure);
        }
        is_simpler
    }
}
