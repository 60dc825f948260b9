//! The official SQL and answers, as `tpchgen` carries them.

use tpchgen::q_and_a::{answers_sf1, queries};

use crate::workload::answer::CUT_SHORT;

/// Rewrites the official dialect into one that DuckDB and SQLite share.
const DIALECT: [(&str, &str); 10] = [
    (" date '", " '"),
    ("extract(year from ", "year("),
    (" from 1 for 2", ", 1, 2"),
    ("count(o_orderkey)", "count(o_orderkey) as c_count"),
    (" (c_custkey, c_count)", ""),
    ("create view", "with"),
    ("total_revenue) as select", "total_revenue) as (select"),
    ("; select", ") select"),
    ("; drop view revenue:s", ""),
    ("revenue:s", "revenue"),
];

/// The validation parameters, which fill `:1`, `:2` and so on. Query 11's second depends on scale.
const PARAMETERS: [&str; 22] = [
    "90",
    "15,BRASS,EUROPE",
    "BUILDING,1995-03-15",
    "1993-07-01",
    "ASIA,1994-01-01",
    "1994-01-01,0.06,24",
    "FRANCE,GERMANY",
    "BRAZIL,AMERICA,ECONOMY ANODIZED STEEL",
    "green",
    "1993-10-01",
    "GERMANY",
    "MAIL,SHIP,1994-01-01",
    "special,requests",
    "1995-09-01",
    "1996-01-01",
    "Brand#45,MEDIUM POLISHED,49,14,23,45,19,3,36,9",
    "Brand#23,MED BOX",
    "300",
    "Brand#12,Brand#23,Brand#34,1,10,20",
    "forest,1994-01-01,CANADA",
    "SAUDI ARABIA",
    "13,31,23,29,30,18,17",
];

/// Arithmetic on parameters, which SQLite cannot do, or not exactly.
const FOLDED: [(&str, &str); 7] = [
    ("'1998-12-01' - interval '90' day (3)", "'1998-09-02'"),
    ("'1993-07-01' + interval '3' month", "'1993-10-01'"),
    ("'1993-10-01' + interval '3' month", "'1994-01-01'"),
    ("'1994-01-01' + interval '1' year", "'1995-01-01'"),
    ("'1995-09-01' + interval '1' month", "'1995-10-01'"),
    ("'1996-01-01' + interval '3' month", "'1996-04-01'"),
    ("0.06 - 0.01 and 0.06 + 0.01", "0.05 and 0.07"),
];

pub(super) fn sql(number: i32, share: &str) -> String {
    let replace = |sql: String, (from, to): &(&str, &str)| sql.replace(from, to);
    let template = queries::query(number).unwrap_or_default();
    let mut sql = template.split_whitespace().collect::<Vec<_>>().join(" ");
    sql = DIALECT.iter().fold(sql, replace);
    let parameters: Vec<_> = PARAMETERS[number as usize - 1].split(',').chain([share]).collect();
    for (index, parameter) in parameters.iter().enumerate().rev() {
        sql = sql.replace(&format!(":{}", index + 1), parameter);
    }
    sql = FOLDED.iter().fold(sql, replace);
    let limit = match number {
        2 | 18 | 21 => " limit 100",
        3 => " limit 10",
        10 => " limit 20",
        _ => "",
    };
    format!("{}{limit}", sql.trim_end_matches(';'))
}

/// The answer at scale factor 1.
pub(super) fn answer(number: i32) -> Vec<Vec<String>> {
    let lines = answers_sf1::answer(number).unwrap_or_default().trim().lines().skip(1);
    let mut rows: Vec<Vec<_>> =
        lines.map(|line| line.split('|').map(|cell| cell.trim().to_owned()).collect()).collect();
    for row in &mut rows {
        match number {
            // This copy has lost the last two digits of each part key.
            11 => row[0].push(CUT_SHORT),
            // The official figure ends in .02, from rounding early. The exact one ends in .054.
            17 => row[0] = format!("{}{CUT_SHORT}", &row[0][..row[0].len() - 1]),
            _ => {}
        }
    }
    rows
}
