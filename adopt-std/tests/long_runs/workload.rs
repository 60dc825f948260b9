//! Queries of every kind that a run may be stopped in, and files for them to read.
//!
//! The command's tests share this file.

/// Each relation is in the file of its name with `.csv` after it. `e` is read as undirected.
pub(crate) const RELATIONS: [&str; 4] = ["e", "node", "word", "point"];

pub(crate) const CYCLES: &str = "q(count()) :- e(a,b), e(b,c), e(c,d), e(a,d), a < b < c < d";

/// Its last digits depend on the order of the additions, unless they are exact.
pub(crate) const GROUPS: &str = "
    q(kind, count(), count(price), sum(price), avg(ratio), sum(ratio), min(day), max(name),
      count(distinct c)) :-
    e(a,b), e(b,c), e(a,c), node(a, _, kind), node(b, name, _, price, ratio, day)";

pub(crate) const BLOCKS: &str = "
    around(a, count() as n) :- e(a,b), e(b,c), e(a,c).
    around(a, count() as n) :- e(a,b), e(b,c), e(c,d), e(a,d), a < b < d.
    mean(avg(n)) :- around(_, n).
    q(kind, count(), sum(n)) :- around(a, n), mean(m), n > m, e(a,b), e(b,c), node(c, _, kind).";

pub(crate) const LISTING: &str = "q(a, c, kind) :- e(a,b), e(b,c), e(a,c), node(b, _, kind), a < c";

/// The contents of the files, in the order of [`RELATIONS`], for a skewed graph of this many nodes.
pub(crate) fn files(nodes: u32) -> [String; 4] {
    let mut random = fastrand::Rng::with_seed(8);
    let mut node = || (random.f64().powi(2) * f64::from(nodes)) as u32;
    let edges: Vec<(u32, u32)> = (0..nodes * 10).map(|_| (node(), node())).collect();
    let pairs = |show: &dyn Fn(u32) -> String| {
        let lines = edges.iter().map(|&(from, to)| format!("{},{}\n", show(from), show(to)));
        format!("from,to\n{}", lines.collect::<String>())
    };
    let about = |id: u32| {
        let kind = ["ash", "elm", "oak", ""][id as usize % 4];
        let price = if id.is_multiple_of(7) { String::new() } else { format!("{id}.25") };
        let (power, day) = (id as i32 % 30 - 15, id % 28 + 1);
        format!("{},n{id},{kind},{price},{id}.1e{power},2001-02-{day:02}\n", id * 1000)
    };
    let point = |id: u32| match id {
        0..6 => ["NaN", "0e0", "-0e0", "inf", "-inf", ""][id as usize].to_owned(),
        _ => format!("{}e-1", id as i32 - 20),
    };
    [
        pairs(&|id| (id * 1000).to_string()),
        format!("id,name,kind,price,ratio,day\n{}", (0..nodes).map(about).collect::<String>()),
        pairs(&|id| format!("w{id}")),
        pairs(&point),
    ]
}
