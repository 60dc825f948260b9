//! Runs the calls of the command that the manual and `--help` show.
//!
//! In a `console` block, `$ cat FILE` makes that file, and a backslash continues a command on the next
//! line. The output is compared, and in it a line of `...` stands for any number of lines.

use std::fs;
use std::path::{Path, PathBuf};

use crate::shell::Shell;

fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

pub(crate) fn page(path: impl AsRef<Path>) -> String {
    fs::read_to_string(repository().join(path)).unwrap()
}

/// The README and the pages of the manual, by their paths in the repository.
fn pages() -> impl Iterator<Item = PathBuf> {
    let docs = fs::read_dir(repository().join("docs")).unwrap();
    let docs = docs.map(|entry| Path::new("docs").join(entry.unwrap().file_name()));
    docs.filter(|path| path.extension().is_some_and(|end| end == "md")).chain(["README.md".into()])
}

pub(crate) fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    let fenced = page.split("```").skip(1).step_by(2);
    fenced.filter_map(|block| block.strip_prefix(language)).collect()
}

#[test]
fn the_console_examples_of_every_page_print_what_it_says() {
    let examples: usize = pages().map(|path| check(&page(path))).sum();
    assert!(examples > 0);
}

#[test]
fn every_page_with_rust_in_it_is_a_doctest() {
    let doctests = page("tests/src/lib.rs");
    for path in pages().filter(|path| !blocks(&page(path), "rust").is_empty()) {
        let name = path.file_name().unwrap().to_str().unwrap();
        assert!(doctests.contains(&format!("/{name}\")")), "{name}");
    }
}

#[test]
fn the_command_page_names_every_flag() {
    let page = page("docs/command.md");
    let help = Shell::new().adopt(["explain", "--help"]);
    let words = help.answer().split(|c: char| !c.is_ascii_lowercase() && c != '-');
    for flag in words.filter(|word| word.starts_with("--")) {
        assert!(page.contains(&format!("`{flag}")), "{flag}");
    }
}

#[cfg(unix)]
#[test]
fn the_examples_of_the_help_and_the_readme_succeed() {
    let shell = Shell::new()
        .with("edges.txt", "1 2\n2 3\n3 1\n")
        .with("query.txt", "e(a,b), e(b,c)")
        .with("people.csv", "id,name\n1,Ada\n2,NA\n")
        .with("orders.csv", "customer,price\n1,4.50\n");
    let readme = page("README.md");
    let lines = blocks(&readme, "sh").into_iter().flat_map(str::lines);
    let mut scripts =
        vec![Vec::from_iter(lines.filter(|line| line.starts_with("adopt "))).join("\n")];
    for call in ["--help", "run --help", "explain --help", "demo --help"] {
        let help = shell.adopt(call.split(' '));
        let (_, examples) = help.answer().split_once("Examples:\n").unwrap();
        let lines = examples.lines().take_while(|line| !line.is_empty());
        scripts.push(Vec::from_iter(lines.filter(|line| line.starts_with("    "))).join("\n"));
    }
    for script in scripts {
        // A demo takes seconds and has tests of its own. With `--help` last, its flags are parsed.
        let lines = script.lines().map(|line| match line.contains("adopt demo") {
            true => format!("{} --help\n", line.split(" #").next().unwrap()),
            false => format!("{line}\n"),
        });
        let outcome = shell.script(&lines.collect::<String>());
        assert_eq!((outcome.status, outcome.err.as_str()), (Some(0), ""), "{script}");
    }
}

/// Runs the `console` examples of a page, and tells how many there are.
fn check(page: &str) -> usize {
    let blocks = blocks(page, "console").into_iter();
    let examples: Vec<&str> = blocks.flat_map(|block| block.split("\n$ ").skip(1)).collect();
    let mut shell = Shell::new();
    for example in &examples {
        let example = example.replace("\\\n", "");
        let (call, shown) = example.split_once('\n').unwrap_or((&example, ""));
        let shown: Vec<&str> = shown.trim_end().lines().collect();
        let words = shlex::split(call).unwrap();
        if let ["cat", name] = words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            shell = shell.with(name, shown.join("\n") + "\n");
            continue;
        }
        assert_eq!(words[0], "adopt");
        let outcome = shell.adopt(words[1..].iter().map(String::as_str));
        let printed = outcome.out + &outcome.err;
        assert!(agrees(&shown, &printed.lines().collect::<Vec<_>>()), "{call}\n{printed}");
    }
    examples.len()
}

fn agrees(shown: &[&str], printed: &[&str]) -> bool {
    match shown {
        [] => printed.is_empty(),
        ["...", rest @ ..] => (0..=printed.len()).any(|skip| agrees(rest, &printed[skip..])),
        [line, rest @ ..] => printed.first() == Some(line) && agrees(rest, &printed[1..]),
    }
}
