//! Random expressions. Each grows from one operand, with others from a scope or from constants.

use adopt_std::{Expr, Param, Type, Value, coalesce, function, if_else, predicate};

use super::domain::{DOMAINS, Domain, Family, INEXACT};
use super::draft::{Draft, Shape, Twin, list};
use crate::sql::Sqlite;

type Operator = (&'static str, fn(Expr, Expr) -> Expr);

const COMPARISONS: [Operator; 7] = [
    ("<", |a, b| a.lt(b)),
    ("!=", |a, b| a.ne(b)),
    ("=", |a, b| a.eq(b)),
    ("<=", |a, b| a.le(b)),
    (">", |a, b| a.gt(b)),
    (">=", |a, b| a.ge(b)),
    ("!=", |a, b| a.ne(b)),
];
const ARITHMETIC: [Operator; 3] = [("+", |a, b| a + b), ("-", |a, b| a - b), ("*", |a, b| a * b)];
const CONNECTIVES: [Operator; 3] = [("OR", Expr::or), ("AND", Expr::and), ("OR", Expr::or)];
const PATTERN_PIECES: [&str; 9] = ["%", "a", "_", "b", "%", "é", "k1", "A", "\\"];

pub(crate) fn literal(value: &Value) -> String {
    match Sqlite::image(value) {
        Value::Null => "NULL".into(),
        Value::Text(text) => format!("'{}'", text.replace('\'', "''")),
        number => format!("({})", number.to_string().replace("inf", "9e999")),
    }
}

fn constant(value: impl Into<Value>, domain: Domain) -> Twin {
    let value = value.into();
    Twin::new(value.clone(), literal(&value), domain)
}

fn infix((symbol, apply): Operator, a: Twin, b: Twin, shape: impl Into<Shape>) -> Twin {
    Twin::new(apply(a.expr, b.expr), format!("({} {symbol} {})", a.sql, b.sql), shape)
}

fn truth(expr: Expr, sql: String) -> Twin {
    Twin::new(expr, sql, Domain::Booleans)
}

fn is_integer(twin: &Twin) -> bool {
    matches!(twin.shape.domain, Domain::Small | Domain::Sparse) && twin.shape.is_short()
}

pub(crate) fn is_short_number(twin: &Twin) -> bool {
    twin.shape.family() == Family::Number && twin.shape.is_short()
}

/// The shape of a column that holds the values of both.
pub(crate) fn mixed(a: Shape, b: Shape) -> Shape {
    let is_fraction = a.domain != b.domain && matches!(a.domain, Domain::Small | Domain::Sparse);
    Shape { domain: if is_fraction { b.domain } else { a.domain }, bits: a.bits.max(b.bits) }
}

impl Draft<'_> {
    pub(crate) fn expression(&mut self, scope: &[Twin]) -> Twin {
        let operand = self.operand(scope);
        self.grown(operand, scope)
    }

    pub(crate) fn condition(&mut self, scope: &[Twin]) -> Twin {
        let operand = self.expression(scope);
        self.condition_on(operand, scope)
    }

    fn operand(&mut self, scope: &[Twin]) -> Twin {
        if scope.is_empty() || self.dice.chance(3) {
            let domain = self.dice.pick(&DOMAINS);
            return constant(domain.value(self.width, self.dice), domain);
        }
        // The latest variables are the likeliest, so that nested bodies mostly speak of their own.
        let back = self.dice.below(scope.len()).min(self.dice.below(2 * scope.len()));
        scope[scope.len() - 1 - back].clone()
    }

    /// A value that can be compared with `shape`, and that may be outside the data.
    pub(crate) fn value_for(&mut self, shape: Shape) -> (Value, Domain) {
        let other = self.dice.chance(25);
        let domain = self.dice.find(&DOMAINS, |domain| other && domain.family() == shape.family());
        let domain = domain.unwrap_or(shape.domain);
        let is_null = self.dice.chance(4);
        (if is_null { Value::Null } else { domain.value(self.width + 1, self.dice) }, domain)
    }

    /// Something to compare with `operand`.
    fn peer(&mut self, operand: &Twin, scope: &[Twin]) -> Twin {
        let fits = |it: &Twin| it.shape.family() == operand.shape.family() && it.sql != operand.sql;
        if let Some(twin) = self.dice.find(scope, fits).filter(|_| self.dice.chance(60)) {
            return twin;
        }
        let (value, domain) = self.value_for(operand.shape);
        if !self.dice.chance(10) {
            return constant(value, domain);
        }
        let (parameter, sql) = (Param::new(self.alias("p")), literal(&value));
        self.parameters.push((parameter, [domain.value(self.width, self.dice), value]));
        Twin::new(parameter, sql, domain)
    }

    /// Something that can share a column with `shape`, without either being rounded.
    pub(crate) fn companion(&mut self, shape: Shape, scope: &[Twin]) -> Twin {
        if self.dice.chance(10) {
            return constant(Value::Null, shape.domain);
        }
        let fits = |it: &Twin| it.shape.family() == shape.family() && it.shape.is_short();
        let domain = if shape.is_short() { shape.domain } else { Domain::Small };
        let twin = self.dice.find(scope, fits).filter(|_| shape.is_short() && self.dice.chance(70));
        twin.unwrap_or_else(|| constant(domain.value(self.width, self.dice), domain))
    }

    /// `operand`, within any number of operators.
    pub(crate) fn grown(&mut self, mut operand: Twin, scope: &[Twin]) -> Twin {
        while operand.sql.len() < 400 && self.dice.chance(self.rates.growth) {
            operand = match (self.dice.below(8), operand.shape.family()) {
                (0..=4, Family::Number) if operand.shape.is_short() => {
                    self.arithmetic(operand, scope)
                }
                (0..=4, Family::Text) => self.of_text(operand),
                (0..=4, Family::Time) => {
                    let shape = Shape { domain: Domain::Small, bits: 12 };
                    Twin::new(
                        operand.expr.year() - 1970,
                        format!("(year({}) - 1970)", operand.sql),
                        shape,
                    )
                }
                (5, _) => self.condition_on(operand, scope),
                _ => self.conditional(operand, scope),
            };
        }
        operand
    }

    fn conditional(&mut self, operand: Twin, scope: &[Twin]) -> Twin {
        let other = self.companion(operand.shape, scope);
        let shape = mixed(operand.shape, other.shape);
        let [a, b] = if self.dice.chance(30) { [other, operand] } else { [operand, other] };
        if !self.dice.chance(50) {
            return Twin::new(
                coalesce([a.expr, b.expr]),
                format!("coalesce({}, {})", a.sql, b.sql),
                shape,
            );
        }
        let subject = self.operand(scope);
        let test = self.test(subject, scope);
        let sql = format!("iif({}, {}, {})", test.sql, a.sql, b.sql);
        Twin::new(if_else(test.expr, a.expr, b.expr), sql, shape)
    }

    fn arithmetic(&mut self, operand: Twin, scope: &[Twin]) -> Twin {
        let other = self.companion(operand.shape, scope);
        let bits = operand.shape.bits + other.shape.bits;
        let shape = Shape { bits, ..mixed(operand.shape, other.shape) };
        match self.dice.below(7) {
            0..=3 if self.dice.chance(40) => {
                infix(self.dice.pick(&ARITHMETIC), other, operand, shape)
            }
            0..=3 => infix(self.dice.pick(&ARITHMETIC), operand, other, shape),
            4 => Twin::new(-operand.expr, format!("(- {})", operand.sql), operand.shape),
            5 => Twin::new(operand.expr.abs(), format!("abs({})", operand.sql), operand.shape),
            _ => {
                let (guard, quotient) = self.division(operand, other);
                // SQLite's own quotient is NULL where the guard fails.
                Twin { expr: if_else(guard.expr, quotient.expr, Value::Null), ..quotient }
            }
        }
    }

    /// The condition that `b` is not zero, and the quotient or remainder that needs it.
    pub(crate) fn division(&mut self, a: Twin, b: Twin) -> (Twin, Twin) {
        let guard = truth(b.expr.ne(0), format!("({} != 0)", b.sql));
        if is_integer(&a) && is_integer(&b) && self.dice.chance(50) {
            let shape = a.shape;
            return (guard, infix(("%", |a, b| a % b), a, b, shape));
        }
        let shape = Shape { domain: Domain::Floats, bits: INEXACT };
        (guard, Twin::new(a.expr / b.expr, format!("(1.0 * {} / {})", a.sql, b.sql), shape))
    }

    fn of_text(&mut self, Twin { expr, sql, shape }: Twin) -> Twin {
        let (start, length) = (self.dice.below(4) + 1, self.dice.below(4));
        match self.dice.below(4) {
            0 | 1 => Twin::new(
                expr.substring(start, length),
                format!("substr({sql}, {start}, {length})"),
                shape,
            ),
            2 => Twin::new(expr.substring_from(start), format!("substr({sql}, {start})"), shape),
            _ => {
                let length =
                    |values: &[Value]| values[0].get::<String>().ok().map(|it| it.chars().count());
                Twin::new(
                    function(Type::Integer, [expr], length),
                    format!("length({sql})"),
                    Domain::Small,
                )
            }
        }
    }

    /// A test of `operand`, perhaps negated or combined with others.
    pub(crate) fn condition_on(&mut self, operand: Twin, scope: &[Twin]) -> Twin {
        let mut condition = self.test(operand, scope);
        while condition.sql.len() < 400 && self.dice.chance(self.rates.growth) {
            condition = if self.dice.chance(30) {
                truth(!condition.expr, format!("(NOT {})", condition.sql))
            } else {
                let subject = self.operand(scope);
                let other = self.test(subject, scope);
                infix(self.dice.pick(&CONNECTIVES), condition, other, Domain::Booleans)
            };
        }
        condition
    }

    fn test(&mut self, operand: Twin, scope: &[Twin]) -> Twin {
        let (peer, Twin { expr, sql, shape }) = (self.peer(&operand, scope), operand.clone());
        match (self.dice.below(16), shape.family()) {
            (1..=5, Family::Boolean) => operand,
            (1..=4, Family::Text) => {
                let pieces = (0..=self.dice.below(3)).map(|_| self.dice.pick(&PATTERN_PIECES));
                let pattern = constant(pieces.collect::<String>(), Domain::Words);
                infix(("LIKE", Expr::like), operand, pattern, Domain::Booleans)
            }
            (5, Family::Text) => infix(("LIKE", Expr::like), operand, peer, Domain::Booleans),
            (0..=7, _) => infix(self.dice.pick(&COMPARISONS), operand, peer, Domain::Booleans),
            (8 | 9, _) => infix(self.dice.pick(&COMPARISONS), peer, operand, Domain::Booleans),
            (10, _) => truth(expr.is_null(), format!("({sql} IS NULL)")),
            (11, _) => truth(expr.is_not_null(), format!("({sql} IS NOT NULL)")),
            (12, _) => {
                let high = self.peer(&operand, scope);
                let sql = format!("({sql} BETWEEN {} AND {})", peer.sql, high.sql);
                truth(expr.between(peer.expr, high.expr), sql)
            }
            (13 | 14, _) => self.membership(operand, scope),
            _ => {
                let alike = predicate([expr, peer.expr], |it| it[0].is_null() == it[1].is_null());
                truth(alike, format!("(({sql} IS NULL) = ({} IS NULL))", peer.sql))
            }
        }
    }

    fn membership(&mut self, operand: Twin, scope: &[Twin]) -> Twin {
        let scope = if self.dice.chance(20) { scope } else { &[] };
        let length = self.dice.pick(&[1, 2, 3, 3, 12, 0]);
        let members: Vec<_> = (0..length).map(|_| self.peer(&operand, scope)).collect();
        let sql = format!("({} IN ({}))", operand.sql, list(members.iter().map(|it| &it.sql)));
        let test = operand.expr.is_in(members.into_iter().map(|member| member.expr));
        if self.dice.chance(30) { truth(!test, format!("(NOT {sql})")) } else { truth(test, sql) }
    }
}
