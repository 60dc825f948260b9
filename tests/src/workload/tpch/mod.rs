//! TPC-H's 22 queries with their validation parameters, on the rows of `tpchgen`, plain or skewed.
//!
//! This is not an audited TPC-H benchmark.

mod queries;
mod skew;
mod tables;
mod text;

use anyhow::Result;

use super::shape::{Case, Workload};
use queries::Queries;
use skew::Skew;

pub(super) fn uniform(scale: f64) -> Result<Workload> {
    load(scale, None)
}

pub(super) fn skewed(scale: f64) -> Result<Workload> {
    load(scale, Some(Skew::default()))
}

fn load(scale: f64, skew: Option<Skew>) -> Result<Workload> {
    let is_official = scale == 1.0 && skew.is_none();
    let relations = tables::generate(scale, skew)?;
    // Query 11 keeps the parts that hold this share of the stock.
    let share = format!("{:.10}", 0.0001 / scale);
    let share = share.trim_end_matches('0');
    let queries = Queries::new(&relations, share.parse()?).all();
    let case = |(number, query)| Case {
        name: format!("q{number}"),
        query,
        sql: text::sql(number, share),
        published: is_official.then(|| text::answer(number)),
    };
    Ok(Workload { relations, cases: (1..).zip(queries).map(case).collect() })
}
