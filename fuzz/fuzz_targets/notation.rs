//! Any text as a program. It is refused with a message, or gives one answer under two schedules.
#![no_main]

use std::time::Duration;

use adopt_std::files::Reader;
use adopt_std::notation::Program;
use adopt_std::{Error, ErrorKind, Options, Policy, Query, Relation};

#[rustfmt::skip]
const PHRASES: &[&str] = &[
    "q(a) :- ", "q(a, count()) :- ", "r(a, b) :- ", "q(", ") :- ", "distinct ", " as ", ".\n",
    "e(a, b)", ", e(b, c)", ", e(c, a)", ", e(a, _)", ", r(b, a)", ", t(a, s, p, d, f, y)",
    "t(name: s, id: a)", ", not ", ", exists ", ", optional ", "{ e(b, z) }", "{", "}",
    ", a < b", ", x = ", " != ", " <= ", " + ", " * ", " / ", " % ", " and ", " or ", " not ",
    " in (1, 2)", " like \"a%\"", " between 1 and ", " is null", " is not null",
    " order by ", " desc", " limit 2", "count(", "count(distinct ", "sum(", "min(", "max(", "avg(",
    "sum(p)", "if(y, ", "coalesce(", "year(d)", "substring(s, ", "abs(", "null", "true", "1.50",
    "2e-3", "1e308", "170141183460469231731687303715884105727", "-9223372036854775808",
    "0.00000000000000000000000000000000000001", "date \"1995-03-15\"",
    "timestamp \"2014-09-11 14:33:06\"", "\"é\\n\"", "`a b`", "$p", "((((((((", "))))))))",
];

const THINGS: &str = "id,name,price,day,weight,sold
1,ash,4.50,1995-03-15,1e3,true
2,,-0.01,,NaN,false
2,élan,,2024-02-29,-0.0,
";

thread_local! {
    static EDGES: Relation = Relation::from_pairs([(1, 2), (2, 3), (3, 1), (1, 2), (0, 0)]);
    static TABLE: Relation = Reader::new().read_from("t.csv", THINGS.as_bytes()).unwrap();
}

fn sorted_rows(query: &Query, options: Options) -> Result<Vec<String>, Error> {
    let options = options.threads(1).timeout(Duration::from_millis(200)).memory_limit(1 << 26);
    let rows = query.prepare()?.with_options(&options).collect()?;
    let mut rows: Vec<_> = rows.rows().take(10_000).map(|row| row.values()).collect();
    rows.sort();
    Ok(rows.iter().map(|row| format!("{row:?}")).collect())
}

fn answer(text: &str) -> Result<(), Error> {
    let (edges, table) = (EDGES.with(Relation::clone), TABLE.with(Relation::clone));
    let query = Program::parse(text)?.query([("e", &edges), ("t", &table)])?;
    let rows = sorted_rows(&query, Options::new())?;
    let again = sorted_rows(&query, Options::new().policy(Policy::Paper).budget(1))?;
    if rows.len() == 10_000 || text.to_lowercase().contains("limit") {
        return Ok(());
    }
    assert_eq!(rows, again, "{text}");
    Ok(())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = adopt_fuzz::spell(bytes, PHRASES);
    let text = String::from_utf8_lossy(&text);
    if let Err(error) = answer(&text) {
        use ErrorKind::{DivisionByZero, Memory, Overflow, Time};
        let is_of_the_run = matches!(error.kind(), DivisionByZero | Memory | Overflow | Time);
        assert!(error.is_input() || is_of_the_run, "{text}: {error:?}");
        assert!(!error.to_string().is_empty(), "{text}");
    }
});
