//! A join, an order or a cube that is not well formed gets an error that names the culprit.

use adopt_core::{
    Attribute, Count, Cube, Error, Join, Ordered, Policy, Run, RunError, Span, Table,
};

/// The error of a join that has the atom `edges(a, b)`, and whatever `spoil` adds.
fn refusal(
    spoil: impl FnOnce(&mut Join<Table<u32>>, adopt_core::SourceId, [Attribute; 2]),
) -> Error {
    let mut join = Join::new();
    let (edges, attributes) = (join.source(Table::new([[1, 2]])), join.attributes());
    join.atom(edges, attributes);
    spoil(&mut join, edges, attributes);
    let Err(RunError::Join(error)) = join.count() else { panic!("it should be refused") };
    error
}

#[test]
fn a_malformed_join_is_refused() {
    let stranger = Attribute::new(200);
    assert_eq!(
        refusal(|join, edges, [a, _]| _ = join.atom(edges, [a])),
        Error::Arity { atom: 1, attributes: 1, columns: 2 }
    );
    assert_eq!(
        refusal(|join, edges, [_, b]| _ = join.atom(edges, [b, b])),
        Error::RepeatedAttribute { atom: 1, attribute: 1 }
    );
    assert_eq!(
        refusal(|join, _, _| _ = join.attribute()),
        Error::UnboundAttribute { attribute: 2 }
    );
    assert_eq!(
        refusal(|join, _, [a, _]| _ = join.less(a, stranger)),
        Error::UnknownAttribute { attribute: 200 }
    );
}

#[test]
fn a_malformed_order_or_cube_is_refused() {
    let run = |order: &[usize]| {
        let mut join = Join::new();
        let (edges, attributes) = (join.source(Table::new([[1u32, 2]])), join.attributes::<2>());
        join.atom(edges, attributes);
        Run::new(join, Policy::fixed(order.iter().copied().map(Attribute::new)), 1).unwrap()
    };
    for order in [&[0][..], &[0, 0], &[0, 2], &[0, 1, 1]] {
        assert_eq!(run(order).deal(), Err(RunError::Join(Error::NotAnOrder)));
    }
    let (mut run, mut count) = (run(&[1, 0]), Count::default());
    let refused = run.replace_cubes(vec![Cube::new([Span::point(1)])]);
    assert_eq!(refused, Err(Error::CubeArity { found: 1, expected: 2 }));
    run.finish(&mut count).unwrap();
    assert_eq!(count.get(), Ok(1));
}

#[test]
fn what_a_source_cannot_serve_is_refused() {
    let join = |build: fn(&mut Join<Ordered<u32>>, adopt_core::SourceId, [Attribute; 2])| {
        let mut join = Join::new();
        let row = Ordered::new(|from: [u32; 2]| Ok((from <= [1, 1]).then_some(([1, 1], 1))));
        let (row, attributes) = (join.source(row), join.attributes());
        build(&mut join, row, attributes);
        join
    };
    let both_ways = join(|join, row, [a, b]| _ = join.atom(row, [a, b]).atom(row, [b, a]));
    assert_eq!(both_ways.count(), Err(RunError::Join(Error::NoOrder { atom: 1 })));
    let with_rows = join(|join, row, [a, b]| _ = join.atom_with_rows(row, [a, b]));
    assert_eq!(with_rows.count(), Err(RunError::Join(Error::NoRows { atom: 0 })));
    let forwards = join(|join, row, [a, b]| _ = join.atom(row, [a, b]));
    let mut backwards = Run::new(forwards, Policy::fixed([1, 0].map(Attribute::new)), 1).unwrap();
    assert_eq!(backwards.deal(), Err(RunError::Join(Error::UnservedOrder { atom: 0 })));
}
