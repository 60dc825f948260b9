//! How learning meets the control of a run: limits and progress, in steps.

use adopt_std::{Options, Query, Status};
use adopt_tests::graphs::{Graph, Hubs, Shape};
use anyhow::{Context, Result};

/// The rows of `query`, and the steps of its samples.
fn rows_and_samples(query: &Query) -> Result<(usize, u64)> {
    let mut run = query.with_options(&Options::new().threads(1)).start()?;
    let rows = run.collect()?.len();
    Ok((rows, run.report().blocks().iter().map(|block| block.join().sampling_steps()).sum()))
}

#[test]
fn a_limit_samples_orders_only_once_its_rows_are_slow_to_come() -> Result<()> {
    let graph = Graph::zipf(30_000, Hubs::Low);
    let cliques = Shape::named("clique4").context("a shape")?.matches(&graph);
    assert_eq!(rows_and_samples(&cliques.clone().limit(3))?, (3, 0));

    let all = cliques.count()? as usize;
    let (rows, samples) = rows_and_samples(&cliques.limit(1_000_000_000))?;
    assert!(rows == all && samples > 0, "{rows} of {all} rows, {samples} steps of samples");
    Ok(())
}

#[test]
#[ignore = "slow"]
fn progress_keeps_moving_on_a_filtered_clique() -> Result<()> {
    let shape = Shape::named("clique5").context("a shape")?;
    for hubs in Hubs::ALL {
        let graph = Graph::zipf(60_000, hubs);
        let query = shape.count(&graph).filter(Shape::var('c').le(graph.percentile(95)));
        let mut run = query.with_options(&Options::new().threads(1)).start()?;
        let mut seen = Vec::new();
        while run.advance(20_000)? == Status::Running {
            seen.push((run.progress(), run.report().steps() as f64));
        }
        let total = run.report().steps() as f64;
        assert!(seen.len() >= 10, "{hubs:?}: only {} calls", seen.len());
        assert!(seen.is_sorted_by(|a, b| a.0 <= b.0), "{hubs:?}: progress went back");
        let lags = seen.iter().map(|(progress, steps)| (progress - steps / total).abs());
        let lag = lags.fold(0.0, f64::max);
        assert!(lag < 0.35, "{hubs:?}: progress is {lag:.2} away from the share of the steps");
    }
    Ok(())
}
