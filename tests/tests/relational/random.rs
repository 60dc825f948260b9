//! Seeded random queries against SQLite. `ADOPT_SEEDS=5000..6000` makes the long test try others.

use adopt_tests::random::check_seeds;

#[test]
fn random_queries_agree_with_sqlite() {
    check_seeds(0..400);
}

#[test]
#[ignore = "slow"]
fn many_random_queries_agree_with_sqlite() {
    let seeds = std::env::var("ADOPT_SEEDS").unwrap_or("400..800".into());
    let (first, end) = seeds.split_once("..").expect("ADOPT_SEEDS is a range, such as 0..100");
    check_seeds(first.parse().unwrap()..end.parse().unwrap());
}
