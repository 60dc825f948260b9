//! The counts of STATS-CEB (Han et al., PVLDB 15(4)) that need only five of its eight tables.

use anyhow::{Context, Result};

use super::data;
use super::shape::{Case, Workload, one_count};
use crate::sql::Select;

const TABLES: [&str; 5] = ["badges", "postLinks", "posts", "tags", "users"];

/// A short name, the file, and the fields of a line that hold the SQL and the count.
const FILES: [(&str, &str, usize, usize); 3] = [
    ("whole", "stats_CEB.sql", 1, 0),
    ("part", "StatsSubQueriesBayes.sql", 0, 2),
    ("single", "stats_CEB_single_table_sub_query.sql", 0, 2),
];

/// The queries over at least `least_tables` tables.
pub(super) fn load(least_tables: usize) -> Result<Workload> {
    let mut relations = Vec::new();
    for name in TABLES {
        let (header, rows) = data::delimited(&format!("stats/{name}.csv"), ',')?;
        relations.push(data::table(name, &header, rows)?);
    }
    let is_present = |table: &str| TABLES.iter().any(|name| name.eq_ignore_ascii_case(table));
    let mut cases = Vec::new();
    for (prefix, file, sql, count) in FILES {
        for (index, line) in data::read(&format!("stats/queries/{file}"))?.lines().enumerate() {
            let name = format!("{prefix}-{}", index + 1);
            let field = |at| line.split("||").nth(at).with_context(|| format!("{name} is short"));
            let select = Select::parse(field(sql)?)?;
            let tables = &select.tables;
            if tables.len() >= least_tables && tables.iter().all(|from| is_present(&from.table)) {
                let (sql, published) = (field(sql)?.to_owned(), Some(one_count(field(count)?)));
                cases.push(Case { name, query: select.query(&relations)?, sql, published });
            }
        }
    }
    Ok(Workload { relations, cases })
}
