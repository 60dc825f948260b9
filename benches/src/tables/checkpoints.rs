//! What checkpoints cost.
//!
//! The times of two long runs differ by more than the target, so the saves themselves are timed: they
//! are what a run does outside the stages of its report.

use std::fs;
use std::time::Duration;

use adopt_std::{Query, Run, Status, count};
use adopt_tests::graphs::Shape;
use anyhow::{Context, Result, ensure};

use crate::bench::{Bench, in_repository};
use crate::page::{Bytes, Seconds, Table, row};
use crate::timing::{median, on_threads, time};

/// Each interval, with the saves that are awaited.
const INTERVALS: [(Option<Duration>, usize); 2] =
    [(None, 1), (Some(Duration::from_millis(100)), 15)];

/// Few enough for at most one save in a call.
const CALL_STEPS: u64 = 1_000_000;

/// A run up to one of its saves.
struct Saving {
    seconds: f64,
    /// Outside the stages: opening the checkpoint, and the saves.
    lost: f64,
    pauses: Vec<f64>,
    file_bytes: u64,
}

pub(super) fn checkpoints(bench: &mut Bench) -> Result<Table> {
    let mut table =
        Table::new(&["Result", "Interval", "Time", "Saves", "Last file", "Median save", "Cost"]);
    let shape = Shape::named("cycle5").context("the shape is gone")?;
    let cycles = shape.matches(&bench.graph("zipf-scattered")?);
    let cases = [
        ("a count", cycles.clone().select([count()])),
        ("a count for each node", cycles.select((Shape::var('c'), count()))),
    ];
    let (percent, mut worst) = (|share: f64| format!("{:.2}%", 100.0 * share), 0.0_f64);
    for (name, query) in cases {
        for (interval, saves) in INTERVALS {
            let Saving { seconds, lost, pauses, file_bytes } = saving(&query, interval, saves)?;
            let every =
                interval.map_or("default".to_owned(), |it| Seconds(it.as_secs_f64()).to_string());
            let (cost, pause) = (lost / (seconds - lost), Seconds(median(pauses)));
            table.push(row![
                name,
                every,
                Seconds(seconds),
                saves,
                Bytes(file_bytes as f64),
                pause,
                percent(cost)
            ]);
            worst = if interval.is_none() { worst.max(cost) } else { worst };
        }
    }
    table.target("cost at the default interval: under 2%", percent(worst), worst < 0.02);
    Ok(table)
}

fn saving(query: &Query, interval: Option<Duration>, saves: usize) -> Result<Saving> {
    // The system's folder for temporary files may be in memory.
    let folder = tempfile::tempdir_in(in_repository("target"))?;
    let file = folder.path().join("checkpoint");
    let options = interval
        .into_iter()
        .fold(on_threads(1).checkpoint(&file), |options, every| options.checkpoint_every(every));
    let (mut run, mut seconds) = time(|| Ok(query.with_options(&options).start()?))?;
    let mut pauses = Vec::new();
    while pauses.len() < saves {
        let (written, before) = (fs::metadata(&file)?.modified()?, in_stages(&run));
        let (status, call) = time(|| Ok(run.advance(CALL_STEPS)?))?;
        ensure!(status == Status::Running, "the run has ended before its saves");
        seconds += call;
        if fs::metadata(&file)?.modified()? != written {
            pauses.push(call - (in_stages(&run) - before));
        }
    }
    Ok(Saving {
        seconds,
        lost: seconds - in_stages(&run),
        pauses,
        file_bytes: fs::metadata(&file)?.len(),
    })
}

fn in_stages(run: &Run) -> f64 {
    run.report().stages().map(|(_, time)| time.as_secs_f64()).sum()
}
