//! A store on disk as a backend. Queries read it in place, and a failed read is an ordinary error.

mod store;

use adopt_std::{Backend, ErrorKind, Query, Var};
use redb::Database;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let file = tempfile::NamedTempFile::new()?;
    // With no cache, each lookup goes to the file.
    let database = Database::builder().set_cache_size(0).create(file.path())?;
    store::insert(&database, &Vec::from_iter((0..500).flat_map(|v| [[v, v + 1], [v, v + 2]])))?;

    let edges = Backend::new(store::source(&database)?).named("edges.redb");
    let [a, b, c] = Var::named(["a", "b", "c"]);
    let triangles = Query::new().join(&edges, [a, b]).join(&edges, [b, c]).join(&edges, [a, c]);
    let count = triangles.count()?;
    println!("{count} triangles");
    assert_eq!(count, 499);

    file.as_file().set_len(0)?;
    let error = triangles.count().expect_err("the file is gone");
    println!("with the file cut off: {error}");
    assert_eq!(error.kind(), ErrorKind::Read);
    Ok(())
}

#[test]
#[ignore = "slow"]
fn it_conforms_and_runs() {
    // A source cannot outlive its database.
    let mut databases = Vec::new();
    let stored = |rows: &[[u32; 2]]| {
        let memory = redb::backends::InMemoryBackend::new();
        let database = databases.push_mut(Database::builder().create_with_backend(memory).unwrap());
        store::insert(database, rows).unwrap();
        store::source(database).unwrap()
    };
    adopt_core::conformance::check(stored).unwrap();
    main().unwrap();
}
