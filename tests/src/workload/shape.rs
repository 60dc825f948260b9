//! What every workload consists of, and how a peer gets its data.

use std::fmt::Write as _;
use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;

use adopt_std::{Query, Relation, Type, Value};
use anyhow::{Context, Result};

use super::answer::matches_published;

/// Named relations, and queries over them.
pub struct Workload {
    /// The relations, under the names that the SQL uses.
    pub relations: Vec<(String, Relation)>,
    /// The queries.
    pub cases: Vec<Case>,
}

/// One query, in both forms.
pub struct Case {
    /// Its name within the workload.
    pub name: String,
    /// The query, over the workload's relations.
    pub query: Query,
    /// The same in SQL, which DuckDB runs. SQLite does too, but for the casts of STATS.
    pub sql: String,
    /// The rows that the benchmark's authors give, in order, if they give any.
    pub published: Option<Vec<Vec<String>>>,
}

impl Case {
    /// Fails if there is a published answer and `answer` is not it.
    pub fn check(&self, answer: &Relation) -> Result<()> {
        let Some(published) = &self.published else { return Ok(()) };
        matches_published(answer, published).with_context(|| self.name.clone())
    }
}

/// The published answer of a query that counts.
pub(super) fn one_count(count: &str) -> Vec<Vec<String>> {
    vec![vec![count.to_owned()]]
}

impl Workload {
    /// Writes each relation to a CSV file in `folder`, and returns the script that loads them
    /// into DuckDB.
    pub fn export(&self, folder: impl AsRef<Path>) -> Result<String> {
        fs::create_dir_all(&folder)?;
        let mut script = String::new();
        for (name, relation) in &self.relations {
            let path = folder.as_ref().join(format!("{name}.csv"));
            write_csv(relation, &path)?;
            let columns: Vec<_> = (relation.names().iter().zip(relation.columns()))
                .map(|(name, column)| format!("\"{name}\" {}", sql_type(column)))
                .collect();
            writeln!(script, "CREATE TABLE \"{name}\" ({});", columns.join(", "))?;
            let path = path.display().to_string().replace('\'', "''");
            let format = "HEADER false, AUTO_DETECT false, ALLOW_QUOTED_NULLS false";
            writeln!(script, "COPY \"{name}\" FROM '{path}' ({format});")?;
        }
        Ok(script)
    }
}

/// As narrow as the benchmarks' own schemas, so that the peer is not slowed by its types.
fn sql_type(column: &adopt_std::Column) -> String {
    match column.ty() {
        Type::Integer if column.iter().all(|value| value.get::<Option<i32>>().is_ok()) => {
            "INTEGER".into()
        }
        Type::Integer => "BIGINT".into(),
        Type::Boolean => "BOOLEAN".into(),
        Type::Float => "DOUBLE".into(),
        Type::Decimal { scale } => format!("DECIMAL(15, {scale})"),
        Type::Date => "DATE".into(),
        Type::Timestamp { .. } => "TIMESTAMP".into(),
        _ => "VARCHAR".into(),
    }
}

fn write_csv(relation: &Relation, path: &Path) -> Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    for row in relation.rows() {
        for (index, value) in row.values().iter().enumerate() {
            let separator = if index == 0 { "" } else { "," };
            match value {
                Value::Text(text) => write!(file, "{separator}\"{}\"", text.replace('"', "\"\""))?,
                _ => write!(file, "{separator}{value}")?,
            }
        }
        writeln!(file)?;
    }
    Ok(file.flush()?)
}
