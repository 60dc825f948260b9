//! Reads a `.case` file. `cases/README.md` describes the format.

use std::collections::BTreeMap;
use std::time::Duration;

use adopt_std::Relation;
use adopt_std::files::Reader;

/// One query, with the files as they were when it was asked.
pub(crate) struct Case {
    pub(crate) line: usize,
    pub(crate) relations: BTreeMap<String, Relation>,
    pub(crate) query: String,
    pub(crate) timeout: Option<Duration>,
    pub(crate) expected: Expected,
}

#[derive(Debug)]
pub(crate) enum Expected {
    /// The header, then the rows.
    Lines(Vec<String>),
    RowCount(usize),
    Error {
        kind: String,
        fragments: Vec<String>,
    },
}

struct Directive<'t> {
    line: usize,
    word: &'t str,
    /// What follows the word, up to the first bar.
    argument: &'t str,
    lines: Vec<&'t str>,
}

pub(crate) fn parse(text: &str) -> Vec<Case> {
    let (mut cases, mut relations) = (Vec::new(), BTreeMap::new());
    let (mut query, mut timeout) = (None, None);
    for Directive { line, word, argument, lines } in directives(text) {
        let all_lines = || [argument].into_iter().chain(lines.iter().copied()).map(String::from);
        let expected = match word {
            "gives" => Expected::Lines(all_lines().collect()),
            "counts" => Expected::RowCount(argument.parse().unwrap()),
            "fails" => {
                Expected::Error { kind: argument.into(), fragments: all_lines().skip(1).collect() }
            }
            _ => {
                match word {
                    "file" => relations.extend([file(argument, &lines)]),
                    "timeout" => timeout = Some(Duration::from_secs_f64(argument.parse().unwrap())),
                    "query" if query.is_none() => {
                        query = Some(all_lines().collect::<Vec<_>>().join("\n"))
                    }
                    _ => panic!("line {line}: `{word}` cannot stand here"),
                }
                continue;
            }
        };
        let query =
            query.take().unwrap_or_else(|| panic!("line {line}: an answer without a query"));
        cases.push(Case {
            line,
            relations: relations.clone(),
            query,
            timeout: timeout.take(),
            expected,
        });
    }
    assert!(query.is_none(), "the last query has no answer");
    cases
}

fn directives(text: &str) -> Vec<Directive<'_>> {
    let mut directives = Vec::<Directive>::new();
    for (line, content) in (1..).zip(text.lines()) {
        if let Some(indented) = content.strip_prefix("  ") {
            directives.last_mut().expect("a directive comes first").lines.push(indented);
        } else if !content.is_empty() && !content.starts_with('#') {
            let (word, rest) = content.split_once(' ').unwrap_or((content, ""));
            let mut parts = rest.split(" | ");
            let argument = parts.next().unwrap_or_default();
            directives.push(Directive { line, word, argument, lines: parts.collect() });
        }
    }
    directives
}

fn file(argument: &str, lines: &[&str]) -> (String, Relation) {
    let (name, flags) = argument.split_once(' ').unwrap_or((argument, ""));
    let reader = flags.split_whitespace().fold(Reader::new(), |reader, flag| match flag {
        "header" => reader.header(true),
        "no-header" => reader.header(false),
        "undirected" => reader.edge_list(),
        "distinct" => reader,
        _ => panic!("a file cannot be `{flag}`"),
    });
    let text: String = lines.iter().map(|line| expand(line)).collect();
    let mut relation = reader.read_from(name, text.as_bytes()).unwrap().named(name);
    if flags.contains("undirected") {
        relation = relation.undirected().unwrap();
    } else if flags.contains("distinct") {
        relation = relation.distinct().unwrap();
    }
    (name.to_owned(), relation)
}

/// The text that one line of a `file` directive stands for.
fn expand(line: &str) -> String {
    let (template, range) = line.split_once(" for i in ").unwrap_or((line, "0..=0"));
    let (range, step) = range.split_once(" by ").unwrap_or((range, "1"));
    let (first, last) = range.split_once("..=").expect("a range such as 1..=9");
    let [first, last, step] = [first, last, step].map(|number| number.parse::<usize>().unwrap());
    let marks = [("<BOM>", "\u{feff}"), ("<CR>", "\r"), ("<TAB>", "\t"), ("<NOTHING>", "")];
    let template =
        marks.iter().fold(format!("{template}\n"), |text, (mark, c)| text.replace(mark, c));
    (first..=last).step_by(step).map(|i| template.replace("$i", &i.to_string())).collect()
}
