//! Backends in whole queries: their keys, their orders and their failures.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

use adopt_core::{Key, SliceCursor, Source, Table, TrieCursor};
use adopt_std::{Backend, ErrorKind, Input, Options, Query, Relation, Term, Var, count, sum};

use crate::{answer, lines, triangles};

/// A table with no fast path and no bounds, one of whose reads fails.
#[derive(Clone)]
struct Flaky<T> {
    inner: T,
    reads_left: Arc<AtomicI64>,
    orders: Option<Vec<Vec<usize>>>,
}

impl<T> Flaky<T> {
    fn new(inner: T) -> Flaky<T> {
        Flaky { inner, reads_left: Arc::new(AtomicI64::new(-1)), orders: None }
    }

    fn read(&self) -> io::Result<()> {
        if self.reads_left.fetch_sub(1, Relaxed) == 0 {
            Err(io::Error::other("bad sector"))
        } else {
            Ok(())
        }
    }
}

impl<K: Key> Source for Flaky<Table<K>> {
    type Key = K;
    type Error = io::Error;
    type Cursor = Flaky<SliceCursor<K>>;

    fn arity(&self) -> usize {
        self.inner.arity()
    }

    fn open(&mut self, columns: &[usize]) -> io::Result<Self::Cursor> {
        let Ok(inner) = self.inner.open(columns);
        self.read().map(|()| Flaky { inner, reads_left: self.reads_left.clone(), orders: None })
    }

    fn orders(&self) -> Option<Vec<Vec<usize>>> {
        self.orders.clone()
    }
}

impl<K: Key> TrieCursor for Flaky<SliceCursor<K>> {
    type Key = K;
    type Error = io::Error;

    fn open(&mut self, from: K) -> io::Result<Option<K>> {
        self.read().map(|()| self.inner.open(from).unwrap())
    }

    fn seek(&mut self, target: K) -> io::Result<Option<K>> {
        self.read().map(|()| self.inner.seek(target).unwrap())
    }

    fn up(&mut self) {
        self.inner.up();
    }

    fn multiplicity(&mut self) -> io::Result<u64> {
        self.read().map(|()| self.inner.multiplicity().unwrap())
    }
}

/// A bag of edges, with loops, between `nodes`.
fn edges<K: Copy>(nodes: &[K]) -> Vec<[K; 2]> {
    let mut random = fastrand::Rng::with_seed(3);
    let mut node = || nodes[random.usize(..nodes.len())];
    (0..4 * nodes.len()).map(|_| [node(), node()]).collect()
}

fn queries(e: &Input, stored: &Relation) -> Vec<Query> {
    let [a, b, c] = Var::named(["a", "b", "c"]);
    let path = Query::new().join(e, [a, b]).join(stored, [b, c]);
    let halves = Relation::from_rows([[0.5], [1.0], [2.0]]).unwrap();
    vec![
        triangles(e).filter(a.le(b)),
        Query::new().join(e, [a, a]),
        Query::new().join(e, (2, b)),
        Query::new().join(e, (Term::Any, b)).filter(b.gt(1).and(b.lt(1_i128 << 100))),
        Query::new().join(e, (1_i128 << 100, b)),
        Query::new().join(e, [a, b]).join(halves, [a]).select([b]),
        path.clone().filter((a % 2).eq(0)).select([b.into(), sum(a), count()]),
        path.clone().not_exists(Query::new().join(e, [c, a])),
        Query::new().join(stored, [a]).optional(Query::new().join(e, [b, a])),
    ]
}

fn assert_like_stored<K>(nodes: &[K])
where
    K: Key + Into<i128> + TryFrom<i128> + Into<adopt_std::Value>,
{
    let (stored, table) = (Relation::from_rows(edges(nodes)).unwrap(), Table::new(edges(nodes)));
    let expected: Vec<_> = queries(&(&stored).into(), &stored).iter().map(answer).collect();
    for backend in [Backend::new(table.clone()), Backend::new(Flaky::new(table))] {
        let actual: Vec<_> = queries(&backend.into(), &stored).iter().map(answer).collect();
        assert_eq!(actual, expected, "{nodes:?}");
    }
}

#[test]
fn a_backend_answers_like_a_relation_whatever_its_keys() {
    assert_like_stored(&[0_u32, 1, 2, 3, 9]);
    assert_like_stored(&[0_u32, 1, 2, 7, u32::MAX]);
    assert_like_stored(&[i8::MIN, -1, 1, 2, i8::MAX]);
    assert_like_stored(&[i32::MIN, 0, 1, 2, i32::MAX]);
    assert_like_stored(&[i64::MIN, -5, 1, 2, i64::MAX]);
    assert_like_stored(&[1, 2, 1 << 40, u64::MAX - 1, u64::MAX]);
}

#[test]
fn going_on_after_a_failed_read_loses_no_row_and_repeats_none() {
    let rows = edges(&[1_u64, 2, 3, 1 << 50]);
    let expected = answer(&triangles(Relation::from_rows(rows.clone()).unwrap()));
    for options in [Options::new().threads(1), Options::new().threads(2).budget(5)] {
        for read in 0.. {
            let source = Flaky::new(Table::new(rows.clone()));
            source.reads_left.store(read, Relaxed);
            let mut run =
                triangles(Backend::new(source.clone()).named("disk")).start(&options).unwrap();
            let Err(error) = run.collect() else {
                assert!(read > 50 && source.reads_left.load(Relaxed) >= 0);
                break;
            };
            assert!(error.kind() == ErrorKind::Read && error.to_string().contains("disk"));
            assert_eq!(lines(&run.collect().unwrap()), expected, "read {read}");
        }
    }
}

#[test]
fn a_backend_that_serves_no_fitting_order_is_named() {
    let source =
        Flaky { orders: Some(vec![vec![0, 1]]), ..Flaky::new(Table::new([[1_u32, 2], [2, 1]])) };
    let (e, [a, b]) = (Backend::new(source).named("forward"), Var::named(["a", "b"]));
    assert_eq!(Query::new().join(&e, [a, b]).join(&e, [b]).count().unwrap(), 2);
    let error = Query::new().join(&e, [a, b]).join(&e, [b, a]).count().unwrap_err();
    assert!(error.to_string().contains("forward"), "{error}");
}
