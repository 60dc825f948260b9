//! How closely a run keeps to a deadline and to a memory limit, whichever stage it is in.

use std::time::Duration;

use adopt_std::{
    Column, ErrorKind, Options, Query, Relation, Var, count, count_distinct, min, sum,
};
use anyhow::{Context, Result, ensure};

use crate::bench::Bench;
use crate::page::{Bytes, Ratio, Seconds, Table, row};
use crate::probe;
use crate::timing::{Timed, median, on_threads, time};

const ROWS: usize = 2_000_000;

/// Deadlines for each case, spread evenly over the time that it takes.
const DEADLINES: u32 = 8;

/// Memory limits for each case, as shares of what it takes without one.
const LIMITS: [f64; 3] = [0.4, 0.7, 0.95];

/// Below this, the threads and their batches, which no limit counts, would be most of the peak.
const LEAST_LIMIT: f64 = 16e6;

/// A query that spends its time in some stage, and its rows as a multiple of the table's.
type Case = (&'static str, fn(&Relation, [Var; 4]) -> Query, usize);

/// The variables are for the table's columns, and one more.
const CASES: [Case; 10] = [
    (
        "filter, no row",
        |t, [id, _, text, _]| all(t).filter(text.like("%x%y%").or((id % 7).eq(9))),
        0,
    ),
    (
        "encoding texts",
        |t, [id, key, text, other]| all(t).join(t, [other, key, text]).select([id]),
        1,
    ),
    (
        "tries and join",
        |t, [id, _, _, other]| {
            Query::new().join(t, [id]).join(t, [other]).filter(other.eq(id * 7 % t.len() as i64))
        },
        1,
    ),
    (
        "probe, no row",
        |t, [_, key, _, other]| all(t).not_exists(Query::new().join(t, [other, key])),
        0,
    ),
    ("grouping numbers", |t, [id, key, ..]| all(t).select((key, count(), sum(id))), 1),
    ("grouping texts", |t, [id, _, text, _]| all(t).select((text, min(id))), 1),
    ("counting distinct", |t, [id, key, ..]| all(t).select((id, count_distinct(key))), 1),
    ("ordering", |t, [_, _, text, _]| all(t).order_by([text]), 1),
    ("output", |t, [.., other]| all(t).join(Relation::from_pairs([(0, 0), (1, 1)]), [other]), 2),
    ("union", |t, _| all(t).union_all(all(t)), 2),
];

fn variables() -> [Var; 4] {
    Var::named(["id", "key", "text", "other"])
}

fn all(table: &Relation) -> Query {
    let [id, key, text, _] = variables();
    Query::new().join(table, [id, key, text])
}

/// Each column has every value once: dense numbers, sparse ones, and texts.
pub(crate) fn unique_rows(rows: usize) -> Result<Relation> {
    let scattered = |id: usize| (id as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) as i64;
    let keys = Vec::from_iter((0..rows).map(scattered));
    // A string for each row would leave the allocator with free memory, in which a run's could hide.
    let digits = String::from_iter(keys.iter().map(|key| format!("{key:016x}")));
    let texts = Column::from(Vec::from_iter((0..rows).map(|row| &digits[16 * row..][..16])));
    Ok(Relation::from_columns([
        ("id", Vec::from_iter(0..rows).into()),
        ("key", keys.into()),
        ("text", texts),
    ])?)
}

/// Runs a case without any index, and says whether it came to its end and was not stopped by `limit`.
pub(crate) fn run(
    case: usize,
    table: &Relation,
    options: &Options,
    limit: ErrorKind,
) -> Result<Timed<bool>> {
    let (name, query, multiple) = CASES[case];
    table.clear_indexes();
    let query = query(table, variables()).with_options(options);
    let (answer, seconds) = time(|| Ok(query.collect()))?;
    if answer.as_ref().is_err_and(|error| error.kind() == limit) {
        return Ok((false, seconds));
    }
    let rows = answer?.len();
    ensure!(rows == multiple * table.len(), "{name} gives {rows} rows");
    Ok((true, seconds))
}

pub(super) fn cancellation(bench: &mut Bench) -> Result<Table> {
    let mut table = Table::new(&["Case", "Whole run", "Median delay", "Longest delay"]);
    let (data, mut worst) = (unique_rows(bench.settings.scaled(ROWS))?, 0.0_f64);
    for (case, (name, ..)) in CASES.iter().enumerate() {
        let (_, whole) = run(case, &data, &on_threads(2), ErrorKind::Time)?;
        let delay = |place: u32| {
            let deadline = whole * (f64::from(place) + 0.5) / f64::from(DEADLINES);
            let options = on_threads(2).timeout(Duration::from_secs_f64(deadline));
            Ok((run(case, &data, &options, ErrorKind::Time)?.1 - deadline).max(0.0))
        };
        let delays = (0..DEADLINES).map(delay).collect::<Result<Vec<_>>>()?;
        let longest = delays.iter().copied().fold(0.0, f64::max);
        table.push(row![name, Seconds(whole), Seconds(median(delays)), Seconds(longest)]);
        worst = worst.max(longest);
    }
    table.target("longest delay: within 50 ms", Seconds(worst), worst <= 0.05);
    Ok(table)
}

pub(super) fn memory_limit(bench: &mut Bench) -> Result<Table> {
    let mut table =
        Table::new(&["Case", "Without a limit", "Stopped", "Highest peak over its limit"]);
    let rows = bench.settings.scaled(ROWS).to_string();
    for (case, (name, ..)) in CASES.iter().enumerate() {
        let under = |limit: usize| {
            probe::take(&["limit", &case.to_string(), &rows, &limit.to_string()]).map(|it| it.0)
        };
        let needed = under(usize::MAX)?.peak_bytes as f64;
        let (mut ratios, mut stopped) = (Vec::new(), 0);
        for limit in LIMITS.map(|share| (share * needed).max(LEAST_LIMIT)) {
            let reading = under(limit as usize)?;
            ratios.push(Ratio::exact(reading.peak_bytes as f64 / limit));
            stopped += usize::from(reading.count == 0);
        }
        let highest = Ratio::greatest(&ratios).context("no limit was tried")?;
        table.push(row![name, Bytes(needed), format!("{stopped} of {}", LIMITS.len()), highest]);
    }
    Ok(table)
}
