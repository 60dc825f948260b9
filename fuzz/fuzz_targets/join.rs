//! The anytime join against the naive one, under any schedule of orders, budgets, splits, pauses
//! and failed reads.
#![no_main]

use adopt_tests::scenario::{Scale, Scenario};

libfuzzer_sys::fuzz_target!(|input: (u8, &[u8])| {
    let (scale, max_matches) = match input.0 {
        0..128 => (Scale::Tiny, 300),
        128..255 => (Scale::Graph, 600),
        255 => (Scale::Hubs, 3000),
    };
    let mut scenario = Scenario::generate(scale, input.1);
    let matches = scenario.fit(max_matches);
    scenario.check(&matches);
});
