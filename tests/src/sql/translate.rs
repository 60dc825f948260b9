//! Turns parsed SQL into builder calls, word for word: each column is a variable of its own, and
//! each join is a condition.

use adopt_std::{Expr, Query, Relation, Var, count, lit, min};
use anyhow::{Context, Result, bail};
use sqlparser::ast::BinaryOperator;

use super::parse::{Condition, Field, Output, Select};

impl Select {
    /// The query over `relations`. As in SQL, the case of a name does not matter.
    pub(crate) fn query(&self, relations: &[(String, Relation)]) -> Result<Query> {
        let mut used = Used::default();
        let condition = used.condition(&self.condition)?;
        let outputs: Vec<_> = self.outputs.iter().map(|output| used.output(output)).collect();
        let mut query = Query::new();
        for from in &self.tables {
            let found = relations.iter().find(|(name, _)| name.eq_ignore_ascii_case(&from.table));
            let (_, relation) = found.with_context(|| format!("no table {}", from.table))?;
            let terms = relation.names().iter().filter_map(|name| {
                let field = Field { alias: from.alias.clone(), column: name.to_lowercase() };
                used.0.contains(&field).then(|| (name.as_str(), used.var(&field)))
            });
            query = query.join_named(relation, terms);
        }
        Ok(query.filter(condition).select(outputs))
    }
}

/// The columns that have been mentioned.
#[derive(Default)]
struct Used(Vec<Field>);

impl Used {
    fn var(&mut self, field: &Field) -> Var {
        self.0.push(field.clone());
        Var::new(format!("{}_{}", field.alias, field.column))
    }

    fn output(&mut self, output: &Output) -> Expr {
        match output {
            Output::Count => count(),
            Output::Min(field) => min(self.var(field)),
        }
    }

    fn condition(&mut self, condition: &Condition) -> Result<Expr> {
        Ok(match condition {
            Condition::All(parts) => {
                let parts = parts.iter().map(|part| self.condition(part));
                parts.reduce(|a, b| Ok(a?.and(b?))).unwrap_or(Ok(lit(true)))?
            }
            Condition::Either(parts) => self.condition(&parts[0])?.or(self.condition(&parts[1])?),
            Condition::Not(inner) => !self.condition(inner)?,
            Condition::Join(left, right) => self.var(left).eq(self.var(right)),
            Condition::Compare(field, op, value) => {
                let compare = match op {
                    BinaryOperator::Eq => Expr::eq,
                    BinaryOperator::NotEq => Expr::ne,
                    BinaryOperator::Lt => Expr::lt,
                    BinaryOperator::LtEq => Expr::le,
                    BinaryOperator::Gt => Expr::gt,
                    BinaryOperator::GtEq => Expr::ge,
                    _ => bail!("unsupported operator {op}"),
                };
                compare(&self.var(field).into(), value.clone())
            }
            Condition::In(field, list) => self.var(field).is_in(list.iter().cloned()),
            Condition::Like(field, pattern) => self.var(field).like(pattern.as_str()),
            Condition::IsNull(field) => self.var(field).is_null(),
        })
    }
}
