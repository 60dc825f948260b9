//! What the case files cannot show: where the caret points, and the limits of nesting.

use adopt_std::notation::Program;
use adopt_std::{ErrorKind, Relation, Result};

fn count(text: &str) -> Result<u128> {
    let r = Relation::from_rows([(1,), (2,)])?;
    Program::parse(text)?.query([("r", &r)])?.count()
}

#[test]
fn the_caret_stands_under_the_fault() {
    for (text, carets, fragment) in [
        ("", "^", "expected a rule"),
        ("r(x), ", "     ^", "the end of the query"),
        ("r(x) r(y)", "     ^", "expected `,`"),
        ("r(x y)", "    ^", "`,` or `)`"),
        ("q(x :- r(x)", " ^", "never closed"),
        ("r(x))", "    ^", "closes nothing"),
        ("not { r(x }", "       ^", "not closed"),
        ("q(x) :- .", "        ^", "expected an atom"),
        ("q :- r(x)", "  ^^", "expected `(`"),
        ("r('a')", "  ^", "double quotes"),
        ("r(\"a)", "  ^", "no closing"),
        (r#"r("a\d")"#, "    ^^", "escape"),
        ("r(`a)", "  ^", "back quote"),
        ("r($)", "  ^", "needs a name"),
        ("r(1x)", "  ^^", "no number"),
        ("r(x), x > 1e999", "          ^^^^^", "too large"),
        ("r(x), x > _", "          ^", "only stand in an atom"),
        ("r(x) limit -1", "           ^", "whole number"),
        ("r(x), x is 1", "           ^", "`null`"),
        ("r(x), x between 1, 2", "                 ^", "`and`"),
        ("r(é), 木 > 1", "      ^^", "no atom binds `木`"),
    ] {
        let message = count(text).unwrap_err().to_string();
        assert!(message.contains(fragment), "{message}");
        assert!(message.ends_with(&format!("| {carets}")), "{message}");
    }
}

#[test]
fn an_error_gives_its_line_and_column() {
    let message = count("# é\r\nq(x) :-\r\n  r(x), s(x).").unwrap_err().to_string();
    assert!(message.contains("(line 3, column 9)") && !message.contains("q(x)"), "{message}");
}

#[test]
fn every_prefix_of_a_program_is_an_answer_or_an_error() {
    let text = "p(x, count(distinct y) as `é`) :- r(x), optional { r(y), -1.5e0 < y <= x }, \"é\\\"\" \
                like \"%\".\r\n# 木\ndistinct q(x) :- p(x: x), not r(3), x not in (3) order by x desc limit 9";
    for (end, _) in text.char_indices() {
        assert!(count(&text[..end]).map_or_else(|error| error.is_input(), |rows| rows <= 4));
    }
    assert_eq!(count(text).unwrap(), 2);
}

/// Programs that nest `depth` levels deep, each in its own way. At an even depth all give two rows.
fn nested(depth: usize) -> Vec<String> {
    let around = |open: &str, core: &str, close: &str| {
        format!("r(x), {}{core}{}", open.repeat(depth), close.repeat(depth))
    };
    let rules: String = (0..depth).map(|i| format!("p{}(x) :- p{i}(x). ", i + 1)).collect();
    let chain = (0..depth.min(1000)).rev();
    let definitions: String = chain.map(|i| format!("x{} = x{i}, ", i + 1)).collect();
    vec![
        around("(", "x > 0", ")"),
        around("not ", "x > 0", ""),
        around("not (", "x > 0", ")"),
        around("- ", "x", "") + " > 0",
        around("abs(", "x", ")") + " > 0",
        around("1 + (", "x", ")") + " > 0",
        around("", "x", " + x") + " > 0",
        around("", "x", " is null") + " = false",
        around("x < 0 or (", "x > 0", ")"),
        around("if(x < 0, false, ", "true", ")"),
        around("not { r(x), ", "x > 0", " }"),
        around("exists { r(x), ", "x > 0", " }"),
        around("optional { r(x), ", "x > 0", " }"),
        format!("p0(x) :- r(x). {rules}"),
        format!("{definitions}r(x0)"),
    ]
}

#[test]
fn two_hundred_levels_of_nesting_work() {
    for text in nested(200) {
        assert_eq!(count(&text).map_err(|e| e.to_string()), Ok(2), "{}", &text[..40]);
    }
}

#[test]
#[ignore = "slow"]
fn deeper_nesting_is_refused_and_never_overflows_the_stack() {
    for text in [300, 30_000].into_iter().flat_map(nested) {
        let error = count(&text).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit, "{}", &text[..40]);
        assert!(error.to_string().len() < 1000, "a long line is cut to the place of the fault");
    }
}

#[test]
fn long_lists_and_runs_of_and_or_or_are_not_nesting() {
    let run = |item: fn(usize) -> String, glue| (0..5000).map(item).collect::<Vec<_>>().join(glue);
    assert_eq!(count(&format!("r(x), {}", run(|i| format!("x = {i}"), " or "))).unwrap(), 2);
    assert_eq!(count(&format!("r(x), not ({})", run(|i| format!("x > {i}"), " and "))).unwrap(), 2);
    assert_eq!(count(&format!("r(x), x in ({})", run(|i| i.to_string(), ","))).unwrap(), 2);
    let rules: String = (0..2000).map(|i| format!("q(x) :- r(x), x = {i}. ")).collect();
    assert_eq!(count(&rules).unwrap(), 2);
}

#[test]
#[ignore = "slow"]
fn expressions_that_double_at_each_level_are_refused() {
    let chains = format!("r(x), {}true{}", "false <= (".repeat(60), ") <= true".repeat(60));
    let definitions: String = (0..60).map(|i| format!(", x{} = x{i} + x{i}", i + 1)).collect();
    for text in [chains, format!("r(x0){definitions}")] {
        assert_eq!(count(&text).unwrap_err().kind(), ErrorKind::Limit);
    }
}

#[test]
fn rules_that_are_read_twice_at_each_level_run_once() {
    let rules: String = (0..60).map(|i| format!("p{}(x) :- p{i}(x), p{i}(x). ", i + 1)).collect();
    assert_eq!(count(&format!("p0(x) :- r(x). {rules}")).unwrap(), 2);
}
