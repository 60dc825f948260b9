//! Reads the part of SQL that the benchmarks use: tables, conditions, and ungrouped aggregates.
//!
//! Anything else is an error, so that no clause is dropped in silence.

use adopt_std::{Timestamp, Value};
use anyhow::{Result, bail, ensure};
use sqlparser::ast::{self, BinaryOperator, Expr, SelectItem, SetExpr, Statement, TableFactor};
use sqlparser::dialect::GenericDialect;
use sqlparser::parser::Parser;

/// `SELECT outputs FROM tables WHERE conditions`.
pub(crate) struct Select {
    pub(crate) outputs: Vec<Output>,
    pub(crate) tables: Vec<From>,
    pub(crate) condition: Condition,
}

pub(crate) enum Output {
    Count,
    Min(Field),
}

pub(crate) struct From {
    pub(crate) table: String,
    pub(crate) alias: String,
}

/// `alias.column`, in lower case.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Field {
    pub(crate) alias: String,
    pub(crate) column: String,
}

pub(crate) enum Condition {
    All(Vec<Condition>),
    Either(Box<[Condition; 2]>),
    Not(Box<Condition>),
    Join(Field, Field),
    Compare(Field, BinaryOperator, Value),
    In(Field, Vec<Value>),
    Like(Field, String),
    IsNull(Field),
}

pub(crate) struct TableSchema {
    pub(crate) name: String,
    pub(crate) columns: Vec<ColumnSchema>,
}

pub(crate) struct ColumnSchema {
    pub(crate) name: String,
    pub(crate) is_integer: bool,
    pub(crate) is_nullable: bool,
}

impl TableSchema {
    pub(crate) fn names(&self) -> Vec<&str> {
        self.columns.iter().map(|column| column.name.as_str()).collect()
    }
}

/// The tables of a script of `CREATE TABLE`s.
pub(crate) fn schema(script: &str) -> Result<Vec<TableSchema>> {
    let column = |column: &ast::ColumnDef| ColumnSchema {
        name: column.name.value.clone(),
        is_integer: column.data_type.to_string().contains("INT"),
        is_nullable: !column.options.iter().any(|it| it.option == ast::ColumnOption::NotNull),
    };
    let table = |statement| match statement {
        Statement::CreateTable(table) => Ok(TableSchema {
            name: table.name.to_string(),
            columns: table.columns.iter().map(column).collect(),
        }),
        _ => bail!("not a table: {statement}"),
    };
    Parser::parse_sql(&GenericDialect, script)?.into_iter().map(table).collect()
}

impl Select {
    pub(crate) fn parse(sql: &str) -> Result<Select> {
        let statements = Parser::parse_sql(&GenericDialect, sql)?;
        let [Statement::Query(query)] = &statements[..] else { bail!("not one query: {sql}") };
        let SetExpr::Select(select) = &*query.body else { bail!("not a plain SELECT: {sql}") };
        let ending = select.selection.as_ref().map(ToString::to_string);
        let ending = ending.or(select.from.last().map(ToString::to_string)).unwrap_or_default();
        ensure!(query.to_string().ends_with(&ending), "a clause follows WHERE: {sql}");
        Ok(Select {
            outputs: select.projection.iter().map(output).collect::<Result<_>>()?,
            tables: select.from.iter().map(from).collect::<Result<_>>()?,
            condition: Condition::All(
                select.selection.iter().map(condition).collect::<Result<_>>()?,
            ),
        })
    }
}

fn output(item: &SelectItem) -> Result<Output> {
    let (SelectItem::UnnamedExpr(call) | SelectItem::ExprWithAlias { expr: call, .. }) = item
    else {
        bail!("not an expression: {item}")
    };
    let call = call.to_string().to_lowercase();
    let argument = call.strip_prefix("min(").and_then(|rest| rest.strip_suffix(')'));
    match argument.and_then(|field| field.split_once('.')) {
        Some((alias, column)) => {
            Ok(Output::Min(Field { alias: alias.into(), column: column.into() }))
        }
        None if call == "count(*)" => Ok(Output::Count),
        None => bail!("neither COUNT(*) nor MIN of a column: {item}"),
    }
}

fn from(from: &ast::TableWithJoins) -> Result<From> {
    match &from.relation {
        TableFactor::Table { name, alias: Some(alias), .. } if from.joins.is_empty() => {
            Ok(From { table: name.to_string(), alias: alias.name.value.to_lowercase() })
        }
        _ => bail!("not a table with an alias: {from}"),
    }
}

fn condition(expr: &Expr) -> Result<Condition> {
    let compare =
        |left, op, right| anyhow::Ok(Condition::Compare(field(left)?, op, constant(right)?));
    let (negated, condition) = match expr {
        Expr::Nested(inner) => (false, condition(inner)?),
        Expr::BinaryOp { left, op, right } => match (op, field(right)) {
            (BinaryOperator::And, _) => {
                (false, Condition::All(vec![condition(left)?, condition(right)?]))
            }
            (BinaryOperator::Or, _) => {
                (false, Condition::Either(Box::new([condition(left)?, condition(right)?])))
            }
            (BinaryOperator::Eq, Ok(other)) => (false, Condition::Join(field(left)?, other)),
            _ => (false, compare(left, op.clone(), right)?),
        },
        Expr::Between { expr, negated, low, high } => {
            let above = compare(expr, BinaryOperator::GtEq, low)?;
            (*negated, Condition::All(vec![above, compare(expr, BinaryOperator::LtEq, high)?]))
        }
        Expr::In { expr, target: ast::InTarget::List(list), negated, .. } => (
            *negated,
            Condition::In(field(expr)?, list.iter().map(constant).collect::<Result<_>>()?),
        ),
        Expr::Like { expr, pattern, negated, escape_char: None, .. } => {
            (*negated, Condition::Like(field(expr)?, constant(pattern)?.to_string()))
        }
        Expr::IsNull(inner) => (false, Condition::IsNull(field(inner)?)),
        Expr::IsNotNull(inner) => (true, Condition::IsNull(field(inner)?)),
        _ => bail!("unsupported condition: {expr}"),
    };
    Ok(if negated { Condition::Not(Box::new(condition)) } else { condition })
}

fn field(expr: &Expr) -> Result<Field> {
    match expr {
        Expr::CompoundIdentifier(parts) if parts.len() == 2 => Ok(Field {
            alias: parts[0].value.to_lowercase(),
            column: parts[1].value.to_lowercase(),
        }),
        _ => bail!("not a column"),
    }
}

fn constant(expr: &Expr) -> Result<Value> {
    match expr {
        Expr::Value(literal) if let ast::Value::SingleQuotedString(text) = &literal.value => {
            Ok(text.as_str().into())
        }
        Expr::Cast { expr, data_type: ast::DataType::Timestamp(..), .. } => {
            Ok(constant(expr)?.to_string().parse::<Timestamp>()?.into())
        }
        _ => match expr.to_string().parse::<i64>() {
            Ok(number) => Ok(number.into()),
            Err(_) => bail!("unsupported constant: {expr}"),
        },
    }
}
