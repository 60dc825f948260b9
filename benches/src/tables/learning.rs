//! What learning must withstand: many attributes, rewritten queries, worst cases and long runs.

use std::time::Duration;

use adopt_std::{Policy, Status};
use adopt_tests::graphs::{Hubs, Instance, trial};
use adopt_tests::workload::Workload;
use anyhow::{Result, ensure};

use super::orders::{learning_shapes, sized_zipf};
use super::relational::collect_with;
use crate::bench::{Bench, check_count};
use crate::page::{Bytes, Count, Ratio, Seconds, Table, row};
use crate::timing::{median, on_threads, once_cached};

const POLICIES: [(&str, Policy); 2] = [("default", Policy::Sampled), ("paper", Policy::Paper)];

const PATTERN_TARGET_SECONDS: f64 = 0.05;
const PATTERN_TIMEOUT: Duration = Duration::from_millis(200);
const WRITINGS: u64 = 6;
const WORST_CASE_SIZE: usize = 10_000;
/// A run on a worst case is stopped at this many steps for each row of its result.
const STEPS_PER_ROW: u64 = 2_000;
const LEARNER_TARGET_BYTES: f64 = 10e6;

pub(super) fn large_patterns(bench: &mut Bench) -> Result<Table> {
    let header = ["Attributes", "Patterns", "Policy", "Median", "Slowest", "Over 50 ms", "Stopped"];
    let mut table = Table::new(&header);
    for size in [16, 24, 32] {
        let cases = Workload::load(&format!("hprd:{size}"))?.cases;
        let cases = &cases[..bench.settings.scaled(cases.len()).min(cases.len())];
        let mut answers = vec![None; cases.len()];
        for (name, policy) in POLICIES {
            let (mut times, mut stopped) = (Vec::new(), 0);
            for ((case, known), seed) in
                cases.iter().zip(&mut answers).zip((0..bench.settings.seeds).cycle())
            {
                let options = on_threads(2).policy(policy).seed(seed).timeout(PATTERN_TIMEOUT);
                // The first run builds the indexes.
                let first = collect_with(case, &options)?;
                let (answer, seconds) =
                    if first.0.is_some() { collect_with(case, &options)? } else { first };
                times.push(seconds);
                let Some(answer) = answer else {
                    stopped += 1;
                    continue;
                };
                case.check(&answer)?;
                let rows: Vec<_> = answer.rows().map(|row| row.values()).collect();
                ensure!(
                    *known.get_or_insert(rows.clone()) == rows,
                    "policies differ on {}",
                    case.name
                );
            }
            let slow = times.iter().filter(|&&seconds| seconds >= PATTERN_TARGET_SECONDS).count();
            let over = if stopped > 0 { "over " } else { "" };
            let slowest = format!("{over}{}", Seconds(times.iter().copied().fold(0.0, f64::max)));
            table.push(row![
                size,
                cases.len(),
                name,
                Seconds(median(times)),
                slowest,
                slow,
                stopped
            ]);
            if matches!(policy, Policy::Sampled) {
                table.target(&format!("{size} attributes: each under 50 ms"), slowest, slow == 0);
            }
        }
    }
    Ok(table)
}

pub(super) fn rewriting(bench: &mut Bench) -> Result<Table> {
    let header = ["Shape", "Fastest", "Slowest", "Spread of time", "Spread of steps"];
    let (mut table, mut spreads) = (Table::new(&header), Vec::new());
    for shape in learning_shapes().into_iter().filter(|shape| bench.settings.wants_shape(shape)) {
        let (graph, _) = sized_zipf(shape, Hubs::Scattered)?;
        let queries: Vec<_> = (0..WRITINGS).map(|way| shape.shuffled_count(&graph, way)).collect();
        let run = |way: usize, seed| once_cached(&queries[way], &on_threads(1).seed(seed));
        let (runs, times): (Vec<_>, Vec<_>) =
            bench.settings.in_turns(queries.len(), run)?.into_iter().unzip();
        let (counts, steps): (Vec<_>, Vec<_>) =
            runs.iter().map(|run| (run.count, run.report.steps() as f64)).unzip();
        ensure!(counts.iter().all(|&count| count == counts[0]), "{}: {counts:?}", shape.name);
        let ((fastest, slowest), (fewest, most)) = (extremes(&times), extremes(&steps));
        let (time, steps) = (Ratio::exact(slowest / fastest), Ratio::exact(most / fewest));
        table.push(row![shape.name, Seconds(fastest), Seconds(slowest), time, steps]);
        spreads.push(time);
    }
    table.at_most("spread of time, worst case", Ratio::greatest(&spreads), 1.2);
    Ok(table)
}

fn extremes(values: &[f64]) -> (f64, f64) {
    values.iter().fold((f64::INFINITY, 0.0), |(least, most), &it| (least.min(it), most.max(it)))
}

pub(super) fn worst_case(bench: &mut Bench) -> Result<Table> {
    let header = ["Degree", "Policy", "Steps", "Steps at 10x the rows", "Growth"];
    let (mut table, mut growths) = (Table::new(&header), Vec::new());
    let size = bench.settings.scaled(WORST_CASE_SIZE) as u32;
    for degree in 3..=5 {
        let [small, large] = [size, 10 * size].map(|size| Instance::loomis_whitney(degree, size));
        for (name, policy) in POLICIES {
            let mut runs = Vec::new();
            for seed in 0..bench.settings.seeds {
                let (few, _) = limited_steps(&small, policy, seed)?;
                let (many, is_lower_bound) = limited_steps(&large, policy, seed)?;
                runs.push((few, many, Ratio { value: many as f64 / few as f64, is_lower_bound }));
            }
            let worst = runs.into_iter().max_by(|a, b| a.2.value.total_cmp(&b.2.value));
            let (few, many, growth) = worst.expect("there is a seed");
            table.push(row![degree, name, Count(few.into()), Count(many.into()), growth]);
            growths.extend(matches!(policy, Policy::Sampled).then_some(growth));
        }
    }
    table.at_most("growth of steps, worst seed", Ratio::greatest(&growths), 15.0);
    Ok(table)
}

/// The steps of one run, and whether it was stopped there.
fn limited_steps(instance: &Instance, policy: Policy, seed: u64) -> Result<(u64, bool)> {
    let (options, limit) =
        (on_threads(1).policy(policy).seed(seed), STEPS_PER_ROW * instance.count as u64);
    let Some(run) = trial(&instance.query(), &options, limit)? else { return Ok((limit, true)) };
    ensure!(run.count == instance.count, "{} rows, not {}", run.count, instance.count);
    Ok((run.report.steps(), false))
}

pub(super) fn learner_memory(bench: &mut Bench) -> Result<Table> {
    let mut table =
        Table::new(&["Case", "Policy", "Steps", "Episodes", "Cubes and tree", "Finished"]);
    for (name, shape) in bench.listed(&[("twitter", "cycle5")]) {
        let (query, mut limit) = (shape.count(&bench.graph(name)?), u64::MAX);
        for (policy_name, policy) in POLICIES {
            let mut run = query.with_options(&on_threads(2).policy(policy)).start()?;
            let finished = !matches!(run.advance(limit)?, Status::Running);
            if let Some(row) = finished.then(|| run.collect()).transpose()?.and_then(|it| it.row(0))
            {
                check_count(name, shape, row.get(0)?)?;
            }
            let report = run.report();
            let peak = report.blocks().iter().map(|block| block.join().peak_bytes() as f64).sum();
            let (steps, episodes) = (Count(report.steps().into()), Count(report.episodes().into()));
            let (case, finished) =
                (format!("{} on {name}", shape.name), if finished { "yes" } else { "no" });
            table.push(row![case, policy_name, steps, episodes, Bytes(peak), finished]);
            if matches!(policy, Policy::Sampled) {
                table.target(
                    "cubes and tree: under 10 MB",
                    Bytes(peak),
                    peak < LEARNER_TARGET_BYTES,
                );
                limit = report.steps();
            }
        }
    }
    Ok(table)
}
