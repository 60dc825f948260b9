//! The stated limits: a query at one runs on a small stack, and one past it is refused.

use adopt_core::MAX_ATTRIBUTES;
use adopt_std::{ErrorKind, Expr, MAX_ATOMS, MAX_DEPTH, Query, Relation, Var};

use crate::{answer, numbers};

fn assert_refused(query: &Query) {
    assert_eq!(query.count().unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn attributes() {
    let ring = Relation::from_pairs([(0, 1), (1, 0)]);
    let cycle = |len: usize| {
        let var = |i: usize| Var::new(format!("v{}", i % len));
        (0..len).fold(Query::new(), |query, i| query.join(&ring, [var(i), var(i + 1)]))
    };
    assert_eq!(cycle(MAX_ATTRIBUTES).count().unwrap(), 2);
    assert_refused(&cycle(MAX_ATTRIBUTES + 1));
}

#[test]
fn atoms() {
    let (x, r) = (Var::new("x"), numbers(0..3));
    let star = |atoms| (0..atoms).fold(Query::new(), |query, _| query.join(&r, [x]));
    assert_eq!(star(MAX_ATOMS).count().unwrap(), 3);
    assert_refused(&star(MAX_ATOMS + 1));
    assert_eq!(star(1).exists(star(1000)).count().unwrap(), 3);
}

#[test]
fn depth_of_expressions() {
    let x = Var::new("x");
    let nested = |depth| (1..depth).fold(Expr::from(x), |sum, _| sum + 1);
    let query = |depth| Query::new().join(numbers([1]), [x]).select([nested(depth)]);
    assert_eq!(answer(&query(MAX_DEPTH)), [MAX_DEPTH.to_string()]);
    assert_refused(&query(100_000));
    let chain = (0..5000).fold(x.eq(-1), |any, i| any.or(x.eq(i)));
    assert_eq!(Query::new().join(numbers([1, 5000]), [x]).filter(chain).count().unwrap(), 1);
}

#[test]
#[ignore = "slow"]
fn depth_of_definitions() {
    let var = |i: usize| Var::new(format!("d{i}"));
    let backwards = |depth| {
        let base = Query::new().join(numbers([4]), [var(0)]).select([var(depth)]);
        (0..depth).rev().fold(base, |query, i| query.define(var(i + 1), var(i)))
    };
    assert_eq!(answer(&backwards(MAX_DEPTH)), ["4"]);
    assert_refused(&backwards(2000));
}

#[test]
fn depth_of_queries() {
    let (x, r) = (Var::new("x"), numbers(0..3));
    let base = || Query::new().join(&r, [x]);
    let nestings: [&dyn Fn(Query) -> Query; 4] = [
        &|inner| base().exists(inner),
        &|inner| base().optional(inner),
        &|inner| base().join(inner, [x]),
        &|inner| base().filter(false).union_all(inner),
    ];
    for nest in nestings {
        let nested = |depth| (0..depth).fold(base(), |inner, _| nest(inner));
        assert_eq!(nested(MAX_DEPTH).count().unwrap(), 3);
        assert_refused(&nested(20_000));
        let too_deep = base().union_all(base()).exists(nested(MAX_DEPTH));
        assert_refused(&too_deep.union_all(base()));
    }
}

#[test]
#[ignore = "slow"]
fn sharing_cannot_make_a_query_exponential() {
    let (x, r) = (Var::new("x"), numbers(0..3));
    let base = Query::new().join(&r, [x]);
    let doubled =
        |twice: fn(&Query, Var) -> Query| (0..60).fold(base.clone(), |inner, _| twice(&inner, x));
    assert_eq!(doubled(|q, x| Query::new().join(q, [x]).join(q, [x])).count().unwrap(), 3);
    assert_refused(
        &base.clone().exists(doubled(|q, _| Query::new().exists(q.clone()).exists(q.clone()))),
    );

    let var = |i| Var::new(format!("x{i}"));
    let first = base.clone().define(var(0), x);
    assert_refused(&(0..60).fold(first, |query, i| query.define(var(i + 1), var(i) + var(i))));
}
