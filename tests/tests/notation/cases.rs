//! Runs every file of `cases/`: under each attribute order, with one thread and several, and with a
//! budget of 1.

use std::collections::BTreeSet;
use std::fs;

use adopt_std::notation::Program;
use adopt_std::{Options, Policy, Relation, Result, Value, Var};
use itertools::Itertools;

use crate::case_file::{self, Case, Expected};

#[test]
#[ignore = "slow"]
fn every_case_has_its_answer_under_every_schedule() {
    let wanted = std::env::var("CASE").unwrap_or_default();
    let folder = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/cases")).unwrap();
    let (mut checked, mut failures) = (0, Vec::new());
    for path in folder.map(|entry| entry.unwrap().path()).sorted() {
        let name = path.file_name().unwrap().to_string_lossy();
        if !name.ends_with(".case") || !name.contains(&wanted) {
            continue;
        }
        // Shown only on a panic, when it tells in which file that was.
        println!("{name}");
        for case in case_file::parse(&fs::read_to_string(&path).unwrap()) {
            checked += 1;
            failures.extend(first_failure(&case).map(|why| format!("{name}:{}: {why}", case.line)));
        }
    }
    assert!(checked > 0, "no case was found");
    assert!(
        failures.is_empty(),
        "{} of {checked} failed:\n\n{}",
        failures.len(),
        failures.join("\n\n")
    );
}

fn first_failure(case: &Case) -> Option<String> {
    let mut attributes = BTreeSet::new();
    let by_default = answer(case, Options::new(), &mut attributes);
    // An order names only variables, and not attributes such as `rows of r`.
    attributes.retain(|name| case.query.contains(name));
    let failure = |schedule: &str, answer: Result<Vec<String>>| {
        let Case { query, expected, .. } = case;
        let why =
            || format!("{query}\n  with {schedule}\n  expected {expected:?}\n  got {answer:?}");
        (!is_right(case, &answer)).then(why)
    };
    failure("the defaults", by_default).or_else(|| {
        schedules(&attributes)
            .find_map(|(name, options)| failure(&name, answer(case, options, &mut BTreeSet::new())))
    })
}

fn schedules(attributes: &BTreeSet<String>) -> impl Iterator<Item = (String, Options)> {
    let learned = [Policy::Sampled, Policy::Paper]
        .map(|learning| (format!("{learning:?}"), Options::new().policy(learning)));
    let fixed = attributes.iter().permutations(attributes.len()).map(|order| {
        (format!("order {order:?}"), Options::new().order(order.into_iter().map(Var::new)))
    });
    let settings = [(1, None), (1, Some(1)), (3, None), (3, Some(1))];
    learned.into_iter().chain(fixed).cartesian_product(settings).map(
        |((name, options), (threads, budget))| {
            let options = budget.into_iter().fold(options.threads(threads), Options::budget);
            (format!("{name}, {threads} threads, budget {budget:?}"), options)
        },
    )
}

/// The header and the rows, as a case file spells them. Notes the attributes that were joined.
fn answer(case: &Case, options: Options, attributes: &mut BTreeSet<String>) -> Result<Vec<String>> {
    let relations = case.relations.iter().map(|(name, relation)| (name.as_str(), relation));
    let query = Program::parse(&case.query)?.query(relations)?;
    let mut run =
        query.with_options(&case.timeout.into_iter().fold(options, Options::timeout)).start()?;
    let rows = run.collect();
    attributes.extend(run.report().blocks().iter().flat_map(|block| block.attributes()).cloned());
    Ok(lines(&rows?))
}

fn lines(rows: &Relation) -> Vec<String> {
    let spell = |value: Value| match value {
        Value::Null => "NULL".to_owned(),
        Value::Text(text) => format!("\"{text}\""),
        other => other.to_string(),
    };
    let body = rows.rows().map(|row| row.values().into_iter().map(spell).join(","));
    [rows.names().join(",")].into_iter().chain(body).collect()
}

fn is_right(case: &Case, answer: &Result<Vec<String>>) -> bool {
    match (&case.expected, answer) {
        (Expected::Lines(wanted), Ok(got)) if case.query.contains("order by") => wanted == got,
        (Expected::Lines(wanted), Ok(got)) => {
            wanted[0] == got[0] && wanted[1..].iter().sorted().eq(got[1..].iter().sorted())
        }
        (Expected::RowCount(wanted), Ok(got)) => got.len() - 1 == *wanted,
        (Expected::Error { kind, fragments }, Err(error)) => {
            let message = error.to_string();
            format!("{:?}", error.kind()) == *kind
                && fragments.iter().all(|part| message.contains(part))
        }
        _ => false,
    }
}
