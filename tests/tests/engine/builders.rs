//! What the builders mean where the rule notation does not reach.

use adopt_std::{
    Decimal, ErrorKind, Options, Param, Query, Relation, Term, Type, Value, Var, count, function,
    predicate, sum,
};

use crate::{answer, choose, clique, lines, numbers, triangles};

fn refusal(query: &Query) -> (ErrorKind, String) {
    let error = query.collect().unwrap_err();
    (error.kind(), error.to_string())
}

#[test]
fn every_way_to_run_gives_the_same_rows() {
    let (query, expected) = (triangles(clique(40)), choose(40, 3));
    assert_eq!(query.count().unwrap(), expected);
    assert_eq!(query.collect().unwrap().len() as u128, expected);
    assert_eq!(query.rows().unwrap().map(Result::unwrap).count() as u128, expected);
    let total: u128 = query.rows().unwrap().map(|row| row.unwrap().get::<u128>("a").unwrap()).sum();
    assert_eq!(total, (0..38).map(|a| a * choose(39 - a, 2)).sum());
}

#[test]
fn count_is_the_number_of_rows_after_the_head() {
    let (query, a) = (triangles(clique(10)), Var::new("a"));
    assert_eq!(query.clone().select([a]).count().unwrap(), 120);
    assert_eq!(query.clone().select([a]).distinct().count().unwrap(), 8);
    assert_eq!(query.clone().select((a, count())).having(count().gt(10)).count().unwrap(), 4);
    assert_eq!(query.clone().order_by([a]).limit(7).count().unwrap(), 7);
    assert_eq!(query.select([Var::new("z")]).count().unwrap_err().kind(), ErrorKind::Query);
}

#[test]
fn rows_are_read_as_tuples_of_their_own_width() {
    let trees = Relation::from_rows([(1, "ash", None), (2, "oak", Some(2.5))]).unwrap();
    let expected = [(1, "ash".to_owned(), None), (2, "oak".to_owned(), Some(2.5))];
    assert_eq!(trees.to_vec::<(u8, String, Option<f64>)>().unwrap(), expected);
    assert_eq!(numbers([4, 5]).to_vec::<i64>().unwrap(), [4, 5]);
    assert!(trees.to_vec::<(u8, String)>().unwrap_err().to_string().contains("width 3"));
    assert!(trees.to_vec::<(u8, String, f64)>().unwrap_err().to_string().contains("`c2`"));
}

#[test]
fn a_column_takes_its_type_from_all_of_its_values() {
    let ending_in = |last: Value| {
        let early = (0..150_000).map(|row| (row > 70_000).then_some(2).into());
        Relation::from_rows(early.chain([last]).map(|value| [value]))
    };
    let x = Var::new("x");
    let total =
        Query::new().join(ending_in("0.25".parse::<Decimal>().unwrap().into()).unwrap(), [x]);
    assert_eq!(answer(&total.select([sum(x)])), ["159998.25"]);
    assert!(ending_in("two".into()).unwrap_err().to_string().contains("`c0`"));
}

#[test]
fn a_query_of_nothing_has_one_row() {
    let x = Var::new("x");
    assert_eq!(answer(&Query::new().define(x, 5).select([x * 2])), ["10"]);
    assert_eq!(Query::new().filter(false).count().unwrap(), 0);
}

#[test]
fn closures_filter_and_compute() {
    let [a, b, c] = Var::named(["a", "b", "c"]);
    let int = |value: &Value| value.get::<i64>().unwrap();
    let query = triangles(clique(6))
        .filter(predicate([a, c], move |args| int(&args[1]) - int(&args[0]) == 2))
        .select([function(Type::Text, [b], |args| format!("via {}", args[0]))]);
    assert_eq!(answer(&query), ["via 1", "via 2", "via 3", "via 4"]);
}

#[test]
fn a_condition_across_atoms_is_checked_before_the_last_level() {
    let ([a, b, x, y], nodes) = (Var::named(["a", "b", "x", "y"]), 60);
    let labels =
        Relation::from_pairs((0..nodes).map(|node| (node, (node % 7 > 0).then_some(node % 5))));
    let all = triangles(clique(nodes)).join(&labels, [a, x]).join(&labels, [b, y]);
    let query = all.filter((x + y).eq(8).or(x.is_null().and(y.is_null())));
    let passes =
        |a: i32, b: i32| (a % 7 == 0) == (b % 7 == 0) && (a % 7 == 0 || a % 5 + b % 5 == 8);
    let pairs = (0..nodes).flat_map(|a| (a + 1..nodes).map(move |b| (a, b)));
    let expected: i32 = pairs.filter(|&(a, b)| passes(a, b)).map(|(_, b)| nodes - 1 - b).sum();
    assert_eq!(query.count().unwrap(), expected as u128);
}

#[test]
fn a_division_by_zero_counts_only_in_a_row_that_joins() {
    let [k, d] = Var::named(["k", "d"]);
    let r = Relation::from_pairs([(1, 0), (2, 5)]);
    let query =
        |key| Query::new().join(&r, [k, d]).join(numbers([key]), [k]).filter((10 / d).gt(1));
    assert_eq!(answer(&query(2)), ["2,5"]);
    assert_eq!(refusal(&query(1)).0, ErrorKind::DivisionByZero);

    let inner = Query::new().join(numbers([2]), [Var::new("y")]).filter(Var::new("y").eq(10 / d));
    let outer = Query::new().join(&r, [k, d]);
    assert_eq!(answer(&outer.clone().exists(inner.clone().filter(d.ne(0)))), ["2,5"]);
    assert_eq!(refusal(&outer.exists(inner)).0, ErrorKind::DivisionByZero);
}

#[test]
fn an_equality_with_a_computed_value_is_a_join() {
    let ([x, y], r) = (Var::named(["x", "y"]), numbers(0..300_000));
    let query = Query::new().join(&r, [x]).join(&r, [y]).filter(y.eq(x + 1));
    assert_eq!(query.count().unwrap(), 299_999);
}

#[test]
fn probes_compare_numbers_by_exact_value() {
    let x = Var::new("x");
    let decimals = ["0.10", "0.50", "2.00"].map(|text| [text.parse::<Decimal>().unwrap()]);
    let tables = [
        Relation::from_rows(decimals).unwrap(),
        Relation::from_rows([[0.1], [0.5], [2.0], [i64::MAX as f64]]).unwrap(),
        numbers([0, 2, i64::MAX]),
    ];
    for (outer, inner, matches) in
        [(0, 1, 2), (1, 0, 2), (0, 2, 1), (2, 0, 1), (1, 2, 1), (2, 1, 1)]
    {
        let query =
            Query::new().join(&tables[outer], [x]).exists(Query::new().join(&tables[inner], [x]));
        assert_eq!(query.count().unwrap(), matches, "{outer} in {inner}");
    }
}

#[test]
fn a_nested_query_may_read_any_query_around_it() {
    let [x, y, z] = Var::named(["x", "y", "z"]);
    let done = Relation::from_pairs([(1, 10), (1, 20), (2, 10)]);
    let undone =
        Query::new().join(numbers([10, 20]), [y]).not_exists(Query::new().join(&done, [x, y]));
    assert_eq!(answer(&Query::new().join(numbers(1..4), [x]).not_exists(undone)), ["1"]);

    let inner = Query::new().join(&done, [x, y]).filter(y.gt(10)).define(z, 7);
    assert_eq!(answer(&Query::new().join(numbers(1..3), [x]).optional(inner)), ["1,20,7", "2,,"]);
}

#[test]
fn inner_atoms_that_meet_only_in_the_outer_row_are_not_multiplied() {
    let [a, b, x, y] = Var::named(["a", "b", "x", "y"]);
    let pairs = Relation::from_pairs((0..100_000).map(|n| (n, n + 1)));
    let thirds = Relation::from_pairs((0..50_000).map(|n| (n, n % 3)));
    let outer = Query::new().join(&pairs, [a, b]);
    let inner = Query::new().join(&thirds, [a, x]).join(&thirds, [b, y]).filter(x.lt(y));
    let matches = (0..49_999).filter(|n| n % 3 < 2).count() as u128;
    let small = Options::new().memory_limit(64 << 20);
    let rows = |query: Query| query.with_options(&small).count().unwrap();
    assert_eq!(rows(outer.clone().exists(inner.clone())), matches);
    assert_eq!(rows(outer.clone().not_exists(inner.clone())), 100_000 - matches);
    assert_eq!(rows(outer.optional(inner).filter(x.is_null())), 100_000 - matches);
}

#[test]
fn a_nested_query_with_a_head_is_matched_by_its_result() {
    let [x, y] = Var::named(["x", "y"]);
    let inner = Query::new().join(Relation::from_pairs([(1, 10), (1, 20)]), [x, y]);
    let outer = Query::new().join(numbers(1..3), [x]);
    let totals = inner.clone().select((x, sum(y).alias("total")));
    assert_eq!(answer(&outer.clone().optional(totals)), ["1,30", "2,"]);
    let tens = Query::new().join(numbers([10, 30]), [y]);
    let seemingly_correlated = [
        inner.clone().select([y]),
        inner.clone().limit(1),
        tens.clone().not_exists(inner.clone()).select([y]),
        tens.union_all(inner.select([y])),
    ];
    for nested in seemingly_correlated {
        assert!(refusal(&outer.clone().exists(nested)).1.contains("`x`"));
    }
}

#[test]
fn what_follows_a_union_applies_to_all_of_it() {
    let x = Var::new("x");
    let part = |values: [i64; 2]| Query::new().join(numbers(values), [x]);
    let all = part([1, 5]).union_all(part([5, 9])).union_all(part([7, 1]));
    assert_eq!(answer(&all.clone().distinct().order_by([x.desc()]).limit(3)), ["5", "7", "9"]);
    assert_eq!(answer(&all.filter(x.lt(6)).select([sum(x)])), ["12"]);
}

#[test]
fn a_sub_query_runs_once_however_often_it_is_read() {
    let a = Var::new("a");
    let corners = triangles(clique(8)).select([a]).distinct();
    let mut run = Query::new().join(&corners, [a]).join(&corners, [a]).start().unwrap();
    assert_eq!(run.collect().unwrap().len(), 6);
    assert_eq!(run.report().blocks().len(), 2);
}

#[test]
fn parameters_are_constants_given_late() {
    let (start, b) = (Param::new("start"), Var::new("b"));
    let query = Query::new().join(clique(5), (start, b)).filter(b.le(start + 2)).prepare().unwrap();
    assert_eq!(lines(&query.bind(start, 1).collect().unwrap()), ["2", "3"]);
    assert_eq!(query.bind(start, "one").count().unwrap_err().kind(), ErrorKind::Type);
    assert!(query.count().unwrap_err().to_string().contains("`start`"));
}

#[test]
fn a_product_with_more_places_than_a_decimal_has_is_refused() {
    let long = Value::from(Decimal::new(0, 22).unwrap());
    let (long, x) = (Relation::from_values(["x"], [vec![long]]).unwrap(), Var::new("x"));
    let (kind, message) = refusal(&Query::new().join(&long, [x]).filter((x * x).ne(0)));
    assert_eq!(kind, ErrorKind::Type);
    assert!(message.contains("44 digits after the point"), "{message}");
}

#[test]
fn mistakes_are_named_before_the_run() {
    let trees =
        Relation::from_pairs([(1, "ash")]).with_names(["id", "name"]).unwrap().named("trees");
    let [id, name] = Var::named(["id", "name"]);
    let base = Query::new().join(&trees, [id, name]);
    let mistakes: [(Query, &[&str]); 5] = [
        (Query::new().join_named(&trees, [("nmae", name)]), &["trees", "`nmae`", "`name`"]),
        (Query::new().join(&trees, (id, name, Term::Any)), &["3 terms", "trees"]),
        (base.clone().filter(Var::new("nam").eq("ash")), &["`nam`", "`name`"]),
        (base.clone().join(&trees, [name]), &["column `name` of trees", "column `id` of trees"]),
        (base.clone().union_all(base.select(())), &["2 columns"]),
    ];
    for (query, words) in mistakes {
        let error = query.prepare().unwrap_err();
        assert!(
            error.is_input() && words.iter().all(|word| error.to_string().contains(word)),
            "{error}"
        );
    }
}
