//! One join over three kinds of storage: redb, a `BTreeMap` with another key type, and a relation.

#[path = "redb/store.rs"]
mod store;

use std::collections::BTreeMap;

use adopt_core::Ordered;
use adopt_std::{Backend, Options, Query, Relation, Var, sum};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let file = tempfile::NamedTempFile::new()?;
    let database = redb::Database::create(file.path())?;
    store::insert(&database, &[[1, 10], [1, 10], [1, 11], [2, 11], [2, 12], [3, 10]])?;
    let orders = Backend::new(store::source(&database)?).named("orders");

    let by_item = BTreeMap::from([([10, 450], 1), ([11, 1200], 1), ([12, -100], 1)]);
    let prices: Ordered<i64> = Ordered::new(move |from: [i64; 2]| {
        Ok(by_item.range(from..).next().map(|(&row, &times)| (row, times)))
    });
    let prices = Backend::new(prices).named("prices");

    let towns = Relation::from_pairs([(1, "Ghent"), (2, "Turin"), (3, "Ghent")]);

    let [customer, item, price, town] = Var::named(["customer", "item", "price", "town"]);
    let revenue = Query::new()
        .join(&orders, [customer, item])
        .join(&prices, [item, price])
        .join(&towns, [customer, town])
        .filter(price.gt(0))
        .select((town, sum(price)))
        .order_by([town]);
    let answer = revenue.prepare()?.with_options(&Options::new().threads(2)).collect()?;
    let answer: Vec<(String, i64)> = answer.to_vec()?;
    println!("revenue by town: {answer:?}");
    assert_eq!(answer, [("Ghent".into(), 3 * 450 + 1200), ("Turin".into(), 1200)]);
    Ok(())
}

#[test]
fn it_runs() {
    main().unwrap();
}
