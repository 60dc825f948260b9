//! Seeded random queries over random relations, under random options, against SQLite.
//!
//! A trial is a function of its dice, so a failure is shrunk by simplifying the rolls.
//! `ADOPT_SEEDS=5000..6000` makes the long test try other seeds.

mod body;
mod database;
mod dice;
mod domain;
mod draft;
mod expression;
mod head;
mod judge;
mod schedule;

use std::ops::Range;

use dice::{Dice, shrink};
use judge::{Verdict, trial};

/// Failures after which a test stops, so that one fault does not take all day to report.
const ENOUGH_FAILURES: usize = 4;

fn try_seeds(seeds: Range<u64>) {
    let (mut failures, mut with_rows) = (Vec::new(), 0);
    for seed in seeds.clone() {
        let mut dice = Dice::seeded(seed);
        match trial(&mut dice) {
            Verdict::Agreed { rows } => with_rows += u64::from(rows > 0),
            Verdict::Failed(failure) => {
                let failure = shrink(dice, failure, |dice, last| match trial(dice) {
                    Verdict::Failed(next) if next.fault == last.fault => Some(next),
                    _ => None,
                });
                failures.push(format!("seed {seed}: {}", failure.report));
            }
        }
        if failures.len() == ENOUGH_FAILURES {
            break;
        }
    }
    assert!(failures.is_empty(), "\n{}", failures.join("\n\n"));
    assert!(2 * with_rows > seeds.end - seeds.start, "only {with_rows} trials had any rows");
}

#[test]
fn random_queries_agree_with_sqlite() {
    try_seeds(0..1500);
}

#[test]
#[ignore = "slow"]
fn many_random_queries_agree_with_sqlite() {
    let seeds = std::env::var("ADOPT_SEEDS").unwrap_or("1500..12000".into());
    let (first, end) = seeds.split_once("..").expect("ADOPT_SEEDS is a range, such as 0..100");
    try_seeds(first.parse().unwrap()..end.parse().unwrap());
}
