//! Joins that are built to be hard, each with the count that its construction gives.

use adopt_std::{Column, Query, Relation, Var, count};

use super::connected_orders;

/// Relations, each of which is joined once, by the names of its columns.
pub struct Instance {
    /// The relations under their names in SQL.
    pub relations: Vec<(String, Relation)>,
    /// The rows of the join.
    pub count: u128,
}

impl Instance {
    /// The Loomis-Whitney join of `degree` attributes: one relation on all but each of them. It
    /// holds the rows over `0..=size` with at most one value other than 0.
    ///
    /// The result grows linearly with `size`, and any join of two of the relations quadratically.
    /// Degree 3 is the skewed triangle.
    pub fn loomis_whitney(degree: usize, size: u32) -> Instance {
        let relation = |absent: usize| {
            let attributes = (0..degree).filter(move |&attribute| attribute != absent);
            let column = |attribute: usize| {
                let axes = attributes.clone().map(|axis| u32::from(axis == attribute));
                let keys = axes.flat_map(|on_axis| (1..=size).map(move |key| key * on_axis));
                (attribute, keys.chain([0]).collect())
            };
            attributes.clone().map(column).collect()
        };
        Instance::new((0..degree).map(relation), degree as u128 * u128::from(size) + 1)
    }

    /// A 4-clique over six relations, whose keys fall in four regions of `size + 1` values.
    ///
    /// Each attribute is the bottleneck of one region. There the other three form a complete
    /// graph, and each of them is joined to two thirds of the bottleneck's keys, so that no key
    /// suits all three. An order spends about `size²` steps in a region if it binds the bottleneck
    /// first or second, and `size³` if not; so every order is bad in two regions. One spare key per
    /// region gives every row a partner, so that no semi-join removes it, and makes the result.
    pub fn regions(size: u32) -> Instance {
        let pairs = (0..4).flat_map(|x| (x + 1..4).map(move |y| (x, y)));
        let relation = |(x, y): (usize, usize)| {
            let (left, right) = (0..4).flat_map(|region| region_rows(size, region, x, y)).unzip();
            vec![(x, left), (y, right)]
        };
        Instance::new(pairs.map(relation), 4 * u128::from(size))
    }

    /// Each relation comes as its columns: the number of an attribute, and keys.
    fn new(relations: impl Iterator<Item = Vec<(usize, Vec<u32>)>>, count: u128) -> Instance {
        let relation = |(index, columns): (usize, Vec<(usize, Vec<u32>)>)| {
            let columns =
                columns.into_iter().map(|(x, keys)| (format!("x{x}"), Column::from(keys)));
            let relation = Relation::from_columns(columns).expect("the columns are equally long");
            (format!("r{index}"), relation)
        };
        Instance { relations: relations.enumerate().map(relation).collect(), count }
    }

    /// The query that counts the rows of the join.
    pub fn query(&self) -> Query {
        let atoms = self.relations.iter().zip(self.atoms());
        let join =
            |query: Query, ((_, relation), vars): (&(_, Relation), _)| query.join(relation, vars);
        atoms.fold(Query::new(), join).select([count()])
    }

    /// The same in SQL.
    pub fn sql(&self) -> String {
        let names: Vec<&str> = self.relations.iter().map(|(name, _)| name.as_str()).collect();
        format!("SELECT count(*) FROM {}", names.join(" NATURAL JOIN "))
    }

    /// The orders in which each attribute is joined to an earlier one.
    pub fn orders(&self) -> Vec<Vec<Var>> {
        connected_orders(&self.atoms())
    }

    /// Drops the relations' indexes, so that the next query builds its own.
    pub fn without_indexes(&self) -> &Instance {
        self.relations.iter().for_each(|(_, relation)| relation.clear_indexes());
        self
    }

    fn atoms(&self) -> Vec<Vec<Var>> {
        let vars = |relation: &Relation| relation.names().iter().map(Var::new).collect();
        self.relations.iter().map(|(_, relation)| vars(relation)).collect()
    }
}

/// The rows of the relation on attributes `x` and `y` in the region that `bottleneck` limits.
fn region_rows(size: u32, bottleneck: usize, x: usize, y: usize) -> Vec<(u32, u32)> {
    let first = bottleneck as u32 * (size + 1);
    let spare = first + size;
    let suits = |attribute: usize, key: u32, bottleneck_key: u32| {
        let third = (attribute + 3 - bottleneck) % 4;
        bottleneck_key != spare && (key == spare || bottleneck_key as usize % 3 != third)
    };
    let is_row = |&(left, right): &(u32, u32)| match bottleneck {
        _ if bottleneck == x => suits(y, right, left),
        _ if bottleneck == y => suits(x, left, right),
        _ => (left == spare) == (right == spare),
    };
    let keys = first..=spare;
    keys.clone()
        .flat_map(|left| keys.clone().map(move |right| (left, right)))
        .filter(is_row)
        .collect()
}
