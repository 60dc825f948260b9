//! Derives from a query's conditions one row for each of its tables, such that together they are
//! likely to answer it.

use std::collections::BTreeMap;

use adopt_std::Value;
use fastrand::Rng;
use sqlparser::ast::BinaryOperator;

use crate::sql::{Condition, Field, Select};

/// What a query asks of one column.
#[derive(Clone, PartialEq)]
pub(super) enum Wish {
    Value(Value),
    /// Any value will do, but not NULL.
    Present,
    /// The id of the row that has this alias.
    IdOf(String),
}

/// The wishes for one row, by column.
pub(super) type Wishes = BTreeMap<String, Wish>;

/// The wishes of `select`, by alias. Where it leaves a choice, `rng` makes it.
pub(super) fn wishes(select: &Select, rng: &mut Rng) -> BTreeMap<String, Wishes> {
    let rows = select.tables.iter().map(|from| (from.alias.clone(), Wishes::new())).collect();
    let mut witness = Witness { rows, rng };
    witness.satisfy(&select.condition);
    witness.rows
}

struct Witness<'a> {
    rows: BTreeMap<String, Wishes>,
    rng: &'a mut Rng,
}

impl Witness<'_> {
    fn wish(&mut self, field: &Field) -> &mut Wish {
        let row = self.rows.entry(field.alias.clone()).or_default();
        row.entry(field.column.clone()).or_insert(Wish::Present)
    }

    fn satisfy(&mut self, condition: &Condition) {
        match condition {
            Condition::All(parts) => parts.iter().for_each(|part| self.satisfy(part)),
            Condition::Either(parts) => {
                let side = self.rng.usize(..2);
                self.satisfy(&parts[side]);
            }
            Condition::Not(inner) => {
                if let Condition::Like(field, _) | Condition::IsNull(field) = &**inner {
                    self.wish(field);
                }
            }
            Condition::Join(key, other) | Condition::Join(other, key) if key.column == "id" => {
                *self.wish(other) = Wish::IdOf(key.alias.clone());
            }
            // The queries also join each of the two columns to the key that both refer to.
            Condition::Join(..) => {}
            Condition::Compare(field, op, bound) => {
                let wish = self.wish(field);
                if let (Wish::Present, Some(value)) = (&wish, beside(bound, op)) {
                    *wish = Wish::Value(value);
                }
            }
            Condition::In(field, list) => {
                *self.wish(field) = Wish::Value(list[self.rng.usize(..list.len())].clone());
            }
            Condition::Like(field, pattern) => {
                let (wish, text) = (self.wish(field), pattern.replace('%', " "));
                *wish = Wish::Value(match wish {
                    Wish::Value(earlier) => format!("{earlier} {}", text.trim()).into(),
                    _ => text.trim().into(),
                });
            }
            Condition::IsNull(field) => *self.wish(field) = Wish::Value(Value::Null),
        }
    }
}

/// A value that stands in the relation `op` to `bound`; `None` if nearly any does. Text is only
/// ever bounded strictly by ratings, such as "7.0".
fn beside(bound: &Value, op: &BinaryOperator) -> Option<Value> {
    let step = match op {
        BinaryOperator::NotEq => return None,
        BinaryOperator::Gt => 1,
        BinaryOperator::Lt => -1,
        _ => return Some(bound.clone()),
    };
    match bound {
        Value::Integer(number) => Some((number + i128::from(step)).into()),
        _ => {
            let rating: f64 = bound.to_string().parse().ok()?;
            Some(format!("{:.1}", rating + 0.3 * f64::from(step)).into())
        }
    }
}
