//! A run as a value: budgets, back-pressure, threads, stopping, and what it tells on the way.

use std::collections::HashSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use adopt_std::{
    CancelToken, ErrorKind, Options, Param, Query, Relation, Run, Status, Term, Type, Var, count,
    count_distinct, function, predicate, sum,
};

use crate::{choose, clique, fruitless, lines, numbers, product, triangles};

fn counted(run: &mut Run) -> u128 {
    run.partial().unwrap().row(0).unwrap().get(0).unwrap()
}

#[test]
fn a_run_advances_a_budget_at_a_time_on_any_thread() {
    let mut run = triangles(clique(200)).select([count()]).start().unwrap();
    let (mut calls, mut progress, mut partial) = (0, 0.0, Vec::new());
    loop {
        let status;
        (status, run) = thread::spawn(move || (run.advance(2000).unwrap(), run)).join().unwrap();
        assert!(run.progress() >= progress);
        (calls, progress) = (calls + 1, run.progress());
        partial.push(counted(&mut run));
        if status == Status::RowsReady {
            break;
        }
    }
    let total = choose(200, 3);
    assert!(calls > 5 && progress == 1.0, "{calls} calls");
    assert!(partial.is_sorted() && partial.iter().any(|&part| 0 < part && part < total));
    assert_eq!(lines(&run.take_rows().unwrap()), [total.to_string()]);
    assert_eq!(run.advance(1).unwrap(), Status::Finished);
}

#[test]
fn rows_are_found_only_as_they_are_asked_for() {
    let (query, [a, b, ..]) = product(&numbers(0..1000));
    let seen = Arc::new(AtomicUsize::new(0));
    let counter = seen.clone();
    let query =
        query.filter(predicate([a, b], move |_| counter.fetch_add(1, Relaxed) < usize::MAX));
    assert_eq!(query.rows().unwrap().take(5000).map(Result::unwrap).count(), 5000);
    assert!(seen.load(Relaxed) < 1_000_000);
}

#[test]
fn a_row_with_a_huge_weight_is_streamed_and_limited() {
    let (x, ones) = (Var::new("x"), numbers([1; 256]));
    let query = (0..10).fold(Query::new(), |query, _| query.join(&ones, [x]));
    assert_eq!(query.count().unwrap(), 1 << 80);
    assert_eq!(query.rows().unwrap().take(10_000).count(), 10_000);
    assert_eq!(query.clone().limit(5000).rows().unwrap().count(), 5000);
    assert_eq!(query.collect().unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn a_limit_stops_the_join() {
    let (query, [a, ..]) = product(&numbers(0..100_000));
    for options in [Options::new().threads(1), Options::new().threads(4).budget(100)] {
        let limited = query.clone().limit(3).with_options(&options);
        assert_eq!(limited.collect().unwrap().len(), 3);
        assert_eq!(limited.rows().unwrap().count(), 3);
        assert_eq!(limited.count().unwrap(), 3);
    }
    let outer = Query::new().join(numbers(0..100_000), [a]);
    let wide = outer.optional(Query::new().join(numbers(0..100_000), [Var::new("z")]));
    assert_eq!(wide.limit(3).collect().unwrap().len(), 3);
}

#[test]
fn a_timeout_stops_a_run_that_finds_no_row() {
    let options = Options::new().timeout(Duration::from_millis(20));
    assert_eq!(fruitless().with_options(&options).collect().unwrap_err().kind(), ErrorKind::Time);
}

/// A condition that cancels the run when first asked, and the number of times that it was asked.
fn cancelling(token: &CancelToken, vars: &[Var]) -> (adopt_std::Expr, Arc<AtomicUsize>) {
    let (token, calls) = (token.clone(), Arc::new(AtomicUsize::new(0)));
    let counter = calls.clone();
    let condition = predicate(vars.to_vec(), move |_| {
        token.cancel();
        counter.fetch_add(1, Relaxed) == usize::MAX
    });
    (condition, calls)
}

#[test]
fn cancelling_takes_effect_within_a_chunk_in_every_stage() {
    let ([x, y], r) = (Var::named(["x", "y"]), numbers(0..500_000));
    let base = Query::new().join(&r, [x]);
    type Filtered<'q> = &'q dyn Fn(adopt_std::Expr) -> Query;
    let stages: [(&[Var], Filtered<'_>); 4] = [
        (&[x], &|condition| base.clone().filter(condition)),
        (&Var::named(["a", "c"]), &|condition| {
            triangles(clique(400))
                .join(clique(400), Var::named(["c", "d"]))
                .join(clique(400), Var::named(["d"]))
                .filter(condition)
        }),
        (&[x, y], &|condition| base.clone().join(&r, [y]).filter(condition)),
        (&[x, y], &|condition| {
            base.clone().not_exists(Query::new().join(&r, [y]).filter(condition))
        }),
    ];
    for (vars, query) in stages {
        let token = CancelToken::new();
        let (condition, calls) = cancelling(&token, vars);
        let stopped =
            query(condition).with_options(&Options::new().threads(2).cancel_token(&token)).count();
        assert_eq!(stopped.unwrap_err().kind(), ErrorKind::Cancelled);
        assert!(calls.load(Relaxed) <= 2 * 2048);
    }
}

#[test]
fn a_cancelled_run_still_gives_its_partial_result() {
    let token = CancelToken::new();
    let mut run = triangles(clique(200))
        .select([count()])
        .with_options(&Options::new().cancel_token(&token))
        .start()
        .unwrap();
    while counted(&mut run) == 0 {
        run.advance(1000).unwrap();
    }
    token.cancel();
    assert_eq!(run.collect().unwrap_err().kind(), ErrorKind::Cancelled);
    assert!((1..choose(200, 3)).contains(&counted(&mut run)));
}

/// A key far from all others makes the groups, or the pairs of a distinct count, change their index.
#[test]
fn a_partial_result_is_exact_if_the_groups_were_stopped_in_a_batch() {
    const FAR_AT: i64 = 50_000;
    for is_grouped_by_it in [true, false] {
        let (token, x) = (CancelToken::new(), Var::new("x"));
        let canceller = token.clone();
        let spread =
            function(Type::Integer, [x], move |args| match args[0].get::<i64>().unwrap() {
                FAR_AT => {
                    canceller.cancel();
                    1 << 60
                }
                x => x % if is_grouped_by_it { FAR_AT * 2 } else { 3 },
            });
        let key = if is_grouped_by_it { spread.clone() } else { x.into() };
        let query = Query::new().join(numbers(0..2 * FAR_AT), [x]).select((
            key,
            count(),
            count_distinct(spread),
        ));
        let mut run =
            query.with_options(&Options::new().threads(1).cancel_token(&token)).start().unwrap();
        assert_eq!(run.collect().unwrap_err().kind(), ErrorKind::Cancelled);
        let groups = run.partial().unwrap().to_vec::<(i64, u64, u64)>().unwrap();
        let far = if is_grouped_by_it { 1 << 60 } else { FAR_AT };
        assert!(groups.iter().any(|group| group.0 == far));
        assert!(groups.iter().all(|&(_, rows, distinct)| (rows, distinct) == (1, 1)));
    }
}

#[test]
fn a_run_that_is_cancelled_after_its_join_keeps_its_progress_and_refuses_a_partial_result() {
    let (token, a) = (CancelToken::new(), Var::new("a"));
    let canceller = token.clone();
    let in_head = predicate([count()], move |_| {
        canceller.cancel();
        true
    });
    let query = triangles(clique(100)).select((a, count())).having(in_head).order_by([a]);
    let mut run = query.with_options(&Options::new().cancel_token(&token)).start().unwrap();
    let mut progress = 0.0;
    while run.advance(1000).is_ok() {
        progress = run.progress();
        assert!(run.take_rows().is_none());
    }
    assert!(progress > 0.0 && run.progress() >= progress);
    assert_eq!(run.partial().unwrap_err().kind(), ErrorKind::Cancelled);
}

#[test]
fn a_cancellation_stops_the_copies_of_a_row_that_wait_to_be_taken() {
    let (token, (rows, [a, ..])) = (CancelToken::new(), product(&numbers(0..1000)));
    let options = Options::new().cancel_token(&token);
    let mut run = rows.select([a]).with_options(&options).start().unwrap();
    while run.advance(1000).unwrap() != Status::RowsReady {}
    assert!(run.take_rows().is_some());
    token.cancel();
    assert_eq!(run.advance(1000).unwrap_err().kind(), ErrorKind::Cancelled);
}

#[test]
fn a_memory_limit_is_an_error_only_for_what_is_kept() {
    let options = Options::new().memory_limit(4 << 20);
    let (rows, [a, b, c, d]) = product(&numbers(0..1000));
    let kept =
        [rows.clone(), rows.clone().select([a, b, c]).distinct(), rows.clone().order_by([d])];
    for query in kept {
        assert_eq!(query.with_options(&options).collect().unwrap_err().kind(), ErrorKind::Memory);
    }
    let sorted = triangles(Relation::from_pairs((0..1_000_000).map(|i| (i % 1009, i))));
    assert_eq!(sorted.with_options(&options).count().unwrap_err().kind(), ErrorKind::Memory);
    let (mut run, mut streamed) =
        (rows.limit(2_000_000).with_options(&options).start().unwrap(), 0);
    while let Some(batch) = run.next_batch().unwrap() {
        streamed += batch.len();
    }
    assert_eq!(streamed, 2_000_000);
}

#[test]
#[ignore = "slow"]
fn a_panic_in_a_closure_reaches_the_caller_and_harms_no_relation() {
    let (edges, [a, b, c]) = (clique(300), Var::named(["a", "b", "c"]));
    for vars in [vec![a], vec![a, b, c]] {
        let explosive = predicate(vars, |args| args[0] != 250.into() || panic!("boom"));
        let query = triangles(&edges).filter(explosive).select([count()]);
        let mut run = query.with_options(&Options::new().threads(3)).start().unwrap();
        let payload = catch_unwind(AssertUnwindSafe(|| run.collect())).unwrap_err();
        assert_eq!(payload.downcast_ref(), Some(&"boom"));
        assert_eq!(run.collect().unwrap_err().kind(), ErrorKind::Panicked);
        assert_eq!(triangles(&edges).count().unwrap(), choose(300, 3));
    }
}

/// The names of the threads on which a query's condition ran.
fn threads_of(nodes: i32, options: &Options) -> HashSet<Option<String>> {
    let names = Arc::new(Mutex::new(HashSet::new()));
    let seen = names.clone();
    let noting = predicate(Var::named(["a", "b", "c"]), move |_| {
        seen.lock().unwrap().insert(thread::current().name().map(String::from));
        true
    });
    let query = triangles(clique(nodes)).filter(noting).with_options(options);
    assert_eq!(query.count().unwrap(), choose(nodes as u128, 3));
    names.lock().unwrap().clone()
}

#[test]
fn a_small_query_stays_on_its_thread_and_a_large_one_in_its_pool() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).thread_name(|_| "ours".into());
    let options = Options::new().pool(Arc::new(pool.build().unwrap()));
    let caller = thread::current().name().map(String::from);
    assert_eq!(threads_of(15, &options), HashSet::from([caller.clone()]));
    assert_eq!(threads_of(120, &options), HashSet::from([caller, Some("ours".into())]));
}

#[test]
fn concurrent_queries_share_relations_and_prepared_queries() {
    let (first, [b, c]) = (Param::new("first"), Var::named(["b", "c"]));
    let edges = clique(120);
    let query = Query::new().join(&edges, (first, b)).join(&edges, [b, c]).join(&edges, (first, c));
    let prepared = query.prepare().unwrap();
    thread::scope(|scope| {
        for thread in 0..4 {
            let prepared = &prepared;
            scope.spawn(move || {
                for node in (thread..100_u32).step_by(4) {
                    assert_eq!(
                        prepared.bind(first, node).count().unwrap(),
                        choose(119 - u128::from(node), 2)
                    );
                }
            });
        }
    });
}

#[test]
fn progress_is_reported_up_to_the_end() {
    let reports = Arc::new(Mutex::new(Vec::new()));
    let seen = reports.clone();
    let options = Options::new().on_progress(move |share| seen.lock().unwrap().push(share));
    let (x, big) = (Var::new("x"), numbers(0..100_000));
    let total = Query::new().join(&big, [x]).join(&big, [Term::Any]).select([sum(x)]);
    assert_eq!(lines(&total.with_options(&options).collect().unwrap()), ["499995000000000"]);
    let reports = reports.lock().unwrap();
    assert!(reports.is_sorted() && reports.last() == Some(&1.0));
}

/// The largest distance between a run's progress and the share of its steps that it has taken.
fn lag_of_progress(query: &Query) -> f64 {
    let mut run =
        query.clone().select([count()]).with_options(&Options::new().threads(1)).start().unwrap();
    let mut seen = Vec::new();
    while run.advance(50_000).unwrap() == Status::Running {
        seen.push((run.progress(), run.report().steps() as f64));
    }
    assert!(seen.len() >= 10, "only {} calls", seen.len());
    let total = run.report().steps() as f64;
    seen.iter().map(|(progress, steps)| (progress - steps / total).abs()).fold(0.0, f64::max)
}

#[test]
#[ignore = "slow"]
fn progress_follows_the_work_wherever_the_hubs_are() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut skewed = || (20_000.0 * random.f64().powi(4)) as i64;
    let edges: Vec<(i64, i64)> = (0..150_000).map(|_| (skewed(), skewed())).collect();
    for sign in [1, -1] {
        let edges = Relation::from_pairs(edges.iter().map(|(a, b)| (sign * a, sign * b)));
        let lag = lag_of_progress(&triangles(edges.undirected().unwrap()));
        assert!(lag < 0.25, "{lag}");
    }
}

#[test]
fn one_thread_and_one_seed_repeat_their_episodes() {
    let steps = |seed| {
        let query =
            triangles(Relation::from_pairs((0..30_000_i64).map(|i| (i * i % 997, i * 31 % 1009))));
        let mut run = query
            .select([count()])
            .with_options(&Options::new().threads(1).seed(seed))
            .start()
            .unwrap();
        run.collect().unwrap();
        (run.report().steps(), run.report().episodes())
    };
    assert_eq!(steps(7), steps(7));
}
