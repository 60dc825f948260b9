//! Runs a workload's queries again and again and prints their times: something to profile.
//!
//! ```text
//! cargo run --release -p adopt-tests --features relational --example repeat -- tpch:0.1 q3,q9 20 1
//! ```
//!
//! The arguments are a workload, its queries or `all`, the runs of each, and the threads. A query's
//! first run starts with no index.

use std::time::{Duration, Instant};

use adopt_std::Options;
use adopt_tests::workload::{Case, Workload};
use anyhow::{Context, Result};

fn main() -> Result<()> {
    let mut args = std::env::args().skip(1);
    let name = args.next().context("usage: repeat WORKLOAD [QUERIES] [RUNS] [THREADS]")?;
    let wanted = args.next().unwrap_or("all".into());
    let runs: usize = args.next().map_or(Ok(3), |runs| runs.parse())?;
    let options = Options::new().threads(args.next().map_or(Ok(1), |threads| threads.parse())?);

    let workload = Workload::load(&name)?;
    println!(
        "{:20}{:>10}{:>10}{:>8}{:>13}  last run, ms",
        "", "first ms", "best ms", "rows", "steps"
    );
    let mut total = Duration::ZERO;
    for case in &workload.cases {
        if wanted == "all" || wanted.split(',').any(|name| name == case.name) {
            workload.relations.iter().for_each(|(_, relation)| relation.clear_indexes());
            total += repeat(case, runs.max(1), &options).with_context(|| case.name.clone())?;
        }
    }
    println!("{:30}{:10.1}", "total", millis(total));
    Ok(())
}

/// Prints the line of one query, and returns its best time.
fn repeat(case: &Case, runs: usize, options: &Options) -> Result<Duration> {
    let (mut times, mut details) = (Vec::new(), String::new());
    for _ in 0..runs {
        let start = Instant::now();
        let mut run = case.query.with_options(options).start()?;
        let answer = run.collect()?;
        times.push(start.elapsed());
        case.check(&answer)?;
        let report = run.report();
        let stages = report.stages().map(|(stage, time)| format!("  {stage} {:.1}", millis(time)));
        details = format!("{:8}{:13}{}", answer.len(), report.steps(), stages.collect::<String>());
    }
    let best = times.iter().copied().fold(Duration::MAX, Duration::min);
    println!("{:20}{:10.1}{:10.1}{details}", case.name, millis(times[0]), millis(best));
    Ok(best)
}

fn millis(time: Duration) -> f64 {
    time.as_secs_f64() * 1e3
}
