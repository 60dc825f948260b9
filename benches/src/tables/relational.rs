//! Relational workloads beside DuckDB, both on two threads.

use std::time::Duration;

use adopt_std::{ErrorKind, Options, Relation};
use adopt_tests::graphs::Instance;
use adopt_tests::workload::{Case, Workload, agree};
use anyhow::{Context, Result, ensure};

use crate::bench::Bench;
use crate::page::{Count, Ratio, Seconds, Table, row};
use crate::peers::database::{Database, Outcome};
use crate::settings::{PEER_SECONDS, Settings};
use crate::timing::{Timed, on_threads, once, time};

/// The Join Order Benchmark's rows, as a share of IMDb's.
const JOB_SCALE: f64 = 0.02;

/// The non-zero values of each attribute of a Loomis-Whitney join.
const LOOMIS_WHITNEY_SIZE: usize = 10_000;

pub(super) fn tpch(bench: &mut Bench) -> Result<Table> {
    let (mut table, first, cached) = warehouse(bench, "tpch")?;
    table.time_at_most("first run, geometric mean", Ratio::mean(&first), 2.5);
    table.time_at_most("first run, worst case", Ratio::least(&first), 6.0);
    table.time_at_most("cached indexes, geometric mean", Ratio::mean(&cached), 1.25);
    Ok(table)
}

pub(super) fn skewed_tpch(bench: &mut Bench) -> Result<Table> {
    let (mut table, _, cached) = warehouse(bench, "skewed-tpch")?;
    table.time_at_most("cached indexes, geometric mean", Ratio::mean(&cached), 1.0);
    Ok(table)
}

/// The table of a workload's queries, and their speed-ups without and with cached indexes.
fn warehouse(bench: &Bench, family: &str) -> Result<(Table, Vec<Ratio>, Vec<Ratio>)> {
    let settings = &bench.settings;
    let workload = Workload::load(&format!("{family}:{}", settings.scale))?;
    let mut duckdb = Database::duckdb(&workload.relations, &bench.scratch("workload"))?;
    let speed_ups = ["Speed-up over DuckDB, first run", "Speed-up over DuckDB, cached indexes"];
    let header = ["Query", "adopt, first run", "adopt, cached indexes", "DuckDB"];
    let mut table = Table::new(&[&header[..], &speed_ups].concat());
    let (mut first, mut cached) = (Vec::new(), Vec::new());
    for case in &workload.cases {
        let (answer, cold) = settings.repeat(|| {
            workload.relations.iter().for_each(|(_, relation)| relation.clear_indexes());
            collect(case, PEER_SECONDS)
        })?;
        let (again, warm) = settings.repeat(|| collect(case, PEER_SECONDS))?;
        let theirs = duckdb.time(settings, &case.sql, settings.peer_limit(cold))?;
        for answer in [answer, again] {
            check(
                case,
                &answer.with_context(|| format!("{} ran out of time", case.name))?,
                &theirs,
            )?;
        }
        let ratios = [cold, warm].map(|ours| theirs.speed_up(ours));
        table.push(row![case.name, Seconds(cold), Seconds(warm), theirs, ratios[0], ratios[1]]);
        first.push(ratios[0]);
        cached.push(ratios[1]);
    }
    Ok((table, first, cached))
}

/// One run of a case, which has no answer if it is not done within `limit` seconds.
fn collect(case: &Case, limit: f64) -> Result<Timed<Option<Relation>>> {
    let options = on_threads(2).timeout(Duration::from_secs_f64(limit));
    collect_with(case, &options)
}

pub(super) fn collect_with(case: &Case, options: &Options) -> Result<Timed<Option<Relation>>> {
    time(|| match case.query.with_options(options).collect() {
        Err(error) if error.kind() == ErrorKind::Time => Ok(None),
        answer => Ok(Some(answer.with_context(|| case.name.clone())?)),
    })
}

fn check(case: &Case, answer: &Relation, theirs: &Outcome) -> Result<()> {
    case.check(answer)?;
    let Some(rows) = &theirs.rows else { return Ok(()) };
    agree(answer, rows).with_context(|| format!("{} differs from DuckDB's", case.name))
}

pub(super) fn join_sets(bench: &mut Bench) -> Result<Table> {
    let header =
        ["Set", "Queries", "adopt", "DuckDB", "adopt is slower on", "Speed-up over DuckDB"];
    let mut table = Table::new(&header);
    let job = format!("job:{}", JOB_SCALE * bench.settings.scale);
    let sets = [("LSQB", "lsqb:0.1"), ("STATS", "stats:joins"), ("Join Order Benchmark", &job)];
    for (set, name) in sets {
        let workload = Workload::load(name)?;
        let mut duckdb = Database::duckdb(&workload.relations, &bench.scratch("workload"))?;
        // A set has hundreds of short queries, and only their total matters.
        let mut settings = bench.settings.clone();
        settings.repeat_for /= workload.cases.len().isqrt() as f64;
        let mut totals = Totals::default();
        for case in &workload.cases {
            totals.add(&settings, case, &mut duckdb)?;
        }
        let Totals { ours, theirs, slower, we_stopped, they_stopped } = totals;
        let ratio = Ratio { value: theirs / ours, is_lower_bound: !they_stopped.is_empty() };
        table.push(row![set, workload.cases.len(), Seconds(ours), Seconds(theirs), slower, ratio]);
        if we_stopped.is_empty() {
            table.time_at_most(&format!("{set}, in total"), Some(ratio), 1.0);
        } else {
            table.target(&format!("{set}, in total"), "adopt did not finish", false);
        }
        table.note(&format!("In {set}, adopt was stopped on"), &we_stopped);
        table.note(&format!("In {set}, DuckDB was stopped on"), &they_stopped);
    }
    Ok(table)
}

/// The times of a set's queries. A stopped run counts with the time that it had.
#[derive(Default)]
struct Totals {
    ours: f64,
    theirs: f64,
    slower: usize,
    we_stopped: Vec<String>,
    they_stopped: Vec<String>,
}

impl Totals {
    fn add(&mut self, settings: &Settings, case: &Case, duckdb: &mut Database) -> Result<()> {
        let run = || collect(case, settings.peer_limit(0.0));
        run()?;
        let (answer, ours) = settings.repeat(run)?;
        let theirs = duckdb.time(settings, &case.sql, settings.peer_limit(ours))?;
        match answer {
            Some(answer) => check(case, &answer, &theirs)?,
            None => self.we_stopped.push(case.name.clone()),
        }
        if theirs.rows.is_none() {
            self.they_stopped.push(case.name.clone());
        }
        self.ours += ours;
        self.theirs += theirs.seconds;
        self.slower += usize::from(ours > theirs.seconds);
        Ok(())
    }
}

pub(super) fn loomis_whitney(bench: &mut Bench) -> Result<Table> {
    let header =
        ["Degree", "Rows of a relation", "Count", "adopt", "DuckDB", "Speed-up over DuckDB"];
    let (mut table, mut ratios, settings) = (Table::new(&header), Vec::new(), &bench.settings);
    for degree in 3..=5 {
        let instance =
            Instance::loomis_whitney(degree, settings.scaled(LOOMIS_WHITNEY_SIZE) as u32);
        let cold = || once(&instance.without_indexes().query(), &on_threads(2));
        let (run, ours) = settings.repeat(cold)?;
        let mut duckdb = Database::duckdb(&instance.relations, &bench.scratch("workload"))?;
        let theirs = duckdb.time(settings, &instance.sql(), settings.peer_limit(ours))?;
        let count = instance.count;
        ensure!(run.count == count, "degree {degree} has {count} rows, not {}", run.count);
        ensure!(theirs.rows.iter().all(|rows| *rows == [[count.to_string()]]), "DuckDB miscounts");
        let (rows, ratio) = (instance.relations[0].1.len() as u128, theirs.speed_up(ours));
        table.push(row![degree, Count(rows), Count(count), Seconds(ours), theirs, ratio]);
        ratios.push(ratio);
    }
    table.at_least("speed-up, worst case", Ratio::least(&ratios), 5.0);
    Ok(table)
}
