//! Reading the benchmarks' files, which lie under `ADOPT_DATA`, and building relations of them.

use std::path::PathBuf;
use std::{env, fs};

use adopt_std::{Relation, Timestamp, Value};
use anyhow::{Context, Result};

pub(super) fn locate(path: &str) -> Result<PathBuf> {
    let root = env::var_os("ADOPT_DATA").context("set ADOPT_DATA to the folder of data sets")?;
    Ok(PathBuf::from(root).join(path))
}

pub(super) fn read(path: &str) -> Result<String> {
    let path = locate(path)?;
    fs::read_to_string(&path).with_context(|| format!("cannot read {}", path.display()))
}

/// The header and the rows of an unquoted file of integers, timestamps and NULLs.
pub(super) fn delimited(path: &str, separator: char) -> Result<(Vec<String>, Vec<Vec<Value>>)> {
    let text = read(path)?;
    let mut lines = text.lines().map(|line| line.split(separator));
    let header = lines.next().with_context(|| format!("{path} is empty"))?;
    let rows = lines.map(|fields| fields.map(field).collect()).collect::<Result<_>>()?;
    Ok((header.map(str::to_owned).collect(), rows))
}

fn field(text: &str) -> Result<Value> {
    Ok(match text.parse::<i64>() {
        Ok(number) => number.into(),
        Err(_) if text.is_empty() => Value::Null,
        Err(_) => text.parse::<Timestamp>()?.into(),
    })
}

/// A named relation, as a workload lists it.
pub(super) fn table(
    name: &str,
    columns: &[impl AsRef<str>],
    rows: impl IntoIterator<Item: IntoIterator<Item = Value>>,
) -> Result<(String, Relation)> {
    let names = columns.iter().map(AsRef::as_ref);
    let relation = Relation::from_values(names, rows.into_iter().map(Vec::from_iter))?;
    Ok((name.to_owned(), relation.named(name)))
}
