//! Runs the `console` examples of the manual, and compares what they print.
//!
//! `$ cat FILE` makes that file. A line that starts with `>` continues a command. In the output,
//! a line of `...` stands for any number of lines.

use crate::shell::Shell;

#[test]
fn the_examples_of_the_notation_page_print_what_it_says() {
    check(include_str!("../../../docs/notation.md"));
}

#[test]
fn the_examples_of_the_command_page_print_what_it_says() {
    check(include_str!("../../../docs/command.md"));
}

#[test]
fn the_examples_of_the_checkpoints_page_print_what_it_says() {
    check(include_str!("../../../docs/checkpoints.md"));
}

#[test]
fn the_command_page_names_every_flag() {
    let page = include_str!("../../../docs/command.md");
    let help = Shell::new().adopt(["explain", "--help"]);
    let words = help.answer().split(|c: char| !c.is_ascii_lowercase() && c != '-');
    for flag in words.filter(|word| word.starts_with("--")) {
        assert!(page.contains(&format!("`{flag}")), "{flag}");
    }
}

fn check(page: &str) {
    let blocks = page.split("```console").skip(1).map(|rest| rest.split("```").next().unwrap());
    let examples: Vec<&str> = blocks.flat_map(|block| block.split("\n$ ").skip(1)).collect();
    assert!(!examples.is_empty());
    let mut shell = Shell::new();
    for example in examples {
        let example = example.replace("\n> ", " ");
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
}

fn agrees(shown: &[&str], printed: &[&str]) -> bool {
    match shown {
        [] => printed.is_empty(),
        ["...", rest @ ..] => (0..=printed.len()).any(|skip| agrees(rest, &printed[skip..])),
        [line, rest @ ..] => printed.first() == Some(line) && agrees(rest, &printed[1..]),
    }
}
