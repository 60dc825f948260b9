//! What the public types promise to the compiler.

use std::fmt::Debug;

use adopt_std::{
    Backend, CancelToken, Column, Error, Expr, Input, Options, Param, Prepared, Query, Relation,
    Report, Row, Rows, Run, SortKey, Term, Value, Var,
};

const fn is_shared<T: Clone + Debug + Send + Sync + 'static>() {}
const fn is_movable<T: Debug + Send + 'static>() {}

const _: () = {
    is_shared::<(Backend, Column, Relation, Row, Value)>();
    is_shared::<(Expr, Input, Param, Prepared, Query, SortKey, Term, Var)>();
    is_shared::<(CancelToken, Error, Options, Report)>();
    is_movable::<(Rows, Run)>();
    #[cfg(feature = "notation")]
    is_shared::<adopt_std::notation::Program>();
    #[cfg(feature = "files")]
    is_shared::<(adopt_std::files::Reader, adopt_std::files::Warning)>();
    #[cfg(feature = "cluster")]
    is_shared::<adopt_std::Cluster>();
};

#[test]
fn a_comparison_of_references_is_a_condition_and_not_a_boolean() -> adopt_std::Result<()> {
    let pairs = Relation::from_pairs([(1, 1), (1, 2), (2, 3)]);
    let [a, b] = &Var::named(["a", "b"]);
    let rows = |condition: Expr| Query::new().join(&pairs, [a, b]).filter(condition).count();
    assert_eq!((rows(a.eq(b))?, rows(a.ne(b))?), (1, 2));

    let [next, last] = &[*a + 1, b.into()];
    assert_eq!((rows(next.eq(last))?, rows(next.ne(last))?), (2, 1));

    let [p, q] = &["p", "q"].map(Param::new);
    assert_eq!(p.ne(q).to_string(), "$p != $q");
    Ok(())
}
