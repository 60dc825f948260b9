//! One trial: a database, a few queries that share its cached indexes, and a few runs of each.

use std::panic::{AssertUnwindSafe, catch_unwind};

use adopt_std::{ErrorKind, Value};

use super::database::Database;
use super::dice::Dice;
use super::draft::Draft;
use super::head::Generated;
use super::schedule::{Answer, Schedule, is_large};
use crate::sql::Sqlite;

/// Thousands of SQLite's instructions, past which a query is dropped as too slow.
const EFFORT: u64 = 600;

pub(crate) enum Verdict {
    Agreed { rows: usize },
    TooLarge,
    Failed(Failure),
}

/// Shrinking keeps to one kind of fault.
#[derive(PartialEq)]
pub(crate) enum Fault {
    Wrong,
    Error(ErrorKind),
    Panic,
}

pub(crate) struct Failure {
    pub(crate) fault: Fault,
    pub(crate) report: String,
}

pub(crate) fn trial(dice: &mut Dice) -> Verdict {
    let database = Database::new(dice);
    let mut sqlite = Sqlite::holding(&database.relations()).unwrap();
    let (mut rows, mut history) = (0, String::new());
    while history.is_empty() || dice.chance(65) {
        let mut draft = Draft::new(&database, dice);
        let (generated, parameters) = (draft.query(), draft.parameters);
        history += &format!("{}\n", generated.rule);
        let expected = match sqlite.rows_within(EFFORT, &generated.sql) {
            // SQLite expands each use of a block, and has a limit on that.
            Err(error) if error.to_string().starts_with("too many") => None,
            rows => rows.unwrap_or_else(|error| panic!("{error}: {}", generated.sql)),
        };
        let Some(expected) = expected else { continue };
        rows += expected.len();
        let names: Vec<_> = generated.columns.iter().map(|(name, _)| name.as_str()).collect();
        for run in 0.. {
            if run > 0 && !dice.chance(55) {
                break;
            }
            let schedule = Schedule::new(&generated.variables, dice);
            let run = AssertUnwindSafe(|| schedule.run(&generated.query, &parameters, &names));
            let (fault, found) = match catch_unwind(run) {
                Ok(Ok(answer)) if is_right(&answer, &expected, &generated) => continue,
                Ok(Ok(Answer::Rows(rows))) => (Fault::Wrong, sample(&rows)),
                Ok(Ok(Answer::Count(count))) => (Fault::Wrong, format!("a count of {count}")),
                Ok(Err(error)) => match error.kind() {
                    ErrorKind::Memory => return Verdict::TooLarge,
                    // A variable may get its places from a column that the generator joins it to later.
                    ErrorKind::Type if error.to_string().contains("a decimal has at most") => {
                        return Verdict::TooLarge;
                    }
                    ErrorKind::Time if is_large(&generated.query, &parameters) => {
                        return Verdict::TooLarge;
                    }
                    kind => (Fault::Error(kind), format!("the error: {error}")),
                },
                Err(_) => (Fault::Panic, "a panic".into()),
            };
            let report = format!(
                "found {found}\nexpected {}\n{}{history}{schedule:?}, parameters {parameters:?}\nSQL: {}",
                sample(&expected),
                database.describe(),
                generated.sql,
            );
            return Verdict::Failed(Failure { fault, report });
        }
    }
    Verdict::Agreed { rows }
}

fn sample(rows: &[Vec<Value>]) -> String {
    format!("{} rows: {:?}", rows.len(), &rows[..rows.len().min(12)])
}

/// Rows that tie may come in any order, and a limit may keep any of them. So each run of ties in
/// `expected` must hold the rows that the answer has in the same places.
fn is_right(answer: &Answer, expected: &[Vec<Value>], generated: &Generated) -> bool {
    let length = expected.len().min(generated.limit.unwrap_or(usize::MAX));
    let mut rest = match answer {
        Answer::Count(count) => return *count == length as u128,
        Answer::Rows(rows) if rows.len() != length => return false,
        Answer::Rows(rows) => rows.iter(),
    };
    let width = generated.columns.len();
    expected.chunk_by(|a, b| spelled(&a[width..]) == spelled(&b[width..])).all(|ties| {
        let mut offered: Vec<_> = ties.iter().map(|row| spelled(&row[..width])).collect();
        let mut taken: Vec<_> = rest.by_ref().take(ties.len()).map(|row| spelled(row)).collect();
        offered.sort();
        taken.sort();
        let mut offered = offered.iter();
        taken.iter().all(|row| offered.any(|candidate| candidate == row))
    })
}

/// Equal numbers are spelled alike, whatever their types, without any help from `Value`'s equality.
fn spelled(row: &[Value]) -> Vec<String> {
    let spell = |value| match Sqlite::image(value) {
        Value::Null => "NULL".to_owned(),
        Value::Text(text) => format!("'{text}"),
        Value::Float(float) if float.fract() == 0.0 => format!("{:.0}", float + 0.0),
        number => number.to_string(),
    };
    row.iter().map(spell).collect()
}
