//! Runs the binary in a scratch folder.

use std::fs;
use std::io::Write;
use std::process::{Command, Stdio};

use tempfile::TempDir;

pub(crate) const TRIANGLES: &str = "q(count()) :- e(a,b), e(b,c), e(a,c), a < b < c";

/// Takes hours on [`Shell::with_even_numbers`], and finds no row.
pub(crate) const ENDLESS: &str = "q(count()) :- r(a), r(b), r(c), r(d), (a+b+c+d) % 2 = 1";

pub(crate) struct Shell(TempDir);

#[derive(Debug)]
pub(crate) struct Outcome {
    pub(crate) status: Option<i32>,
    pub(crate) out: String,
    pub(crate) err: String,
}

impl Shell {
    pub(crate) fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// With e.txt: the complete graph on `nodes` nodes, each edge from its larger end.
    pub(crate) fn with_clique(nodes: u32) -> Self {
        let edges = (0..nodes).flat_map(|a| (0..a).map(move |b| format!("{a}\t{b}\n")));
        Self::new().with("e.txt", edges.collect::<String>())
    }

    /// With r.txt: 2, 4, ..., 2000.
    pub(crate) fn with_even_numbers() -> Self {
        Self::new().with("r.txt", (1..=1000).map(|i| format!("{}\n", 2 * i)).collect::<String>())
    }

    pub(crate) fn with(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        fs::write(self.0.path().join(name), content).unwrap();
        self
    }

    pub(crate) fn path(&self) -> &std::path::Path {
        self.0.path()
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    pub(crate) fn file_names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// The binary with these arguments, and with all three streams piped.
    pub(crate) fn command<'a>(&self, arguments: impl IntoIterator<Item = &'a str>) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_adopt"));
        command.args(arguments).current_dir(self.0.path());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub(crate) fn adopt<'a>(&self, arguments: impl IntoIterator<Item = &'a str>) -> Outcome {
        self.command(arguments).output().unwrap().into()
    }

    /// `adopt run QUERY`, then the words of `rest`.
    pub(crate) fn run(&self, query: &str, rest: &str) -> Outcome {
        self.adopt(["run", query].into_iter().chain(rest.split_whitespace()))
    }

    /// Runs a script of `sh`, up to its first failure. In it, `adopt` is the binary.
    #[cfg(unix)]
    pub(crate) fn script(&self, script: &str) -> Outcome {
        let script = format!("set -e\nadopt() {{ \"$0\" \"$@\"; }}\n{script}");
        let mut sh = Command::new("sh");
        sh.args(["-c", &script, env!("CARGO_BIN_EXE_adopt")]).current_dir(self.path());
        sh.output().unwrap().into()
    }

    pub(crate) fn feed<'a>(
        &self,
        input: &str,
        arguments: impl IntoIterator<Item = &'a str>,
    ) -> Outcome {
        let mut child = self.command(arguments).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        child.wait_with_output().unwrap().into()
    }
}

impl From<std::process::Output> for Outcome {
    fn from(output: std::process::Output) -> Self {
        let [out, err] = [output.stdout, output.stderr].map(|b| String::from_utf8(b).unwrap());
        Self { status: output.status.code(), out, err }
    }
}

impl Outcome {
    /// Standard output, of a call that must have succeeded.
    #[track_caller]
    pub(crate) fn answer(&self) -> &str {
        assert_eq!(self.status, Some(0), "{self:?}");
        &self.out
    }

    /// Asserts this status, no answer, and a message that holds each fragment.
    #[track_caller]
    pub(crate) fn fails(&self, status: i32, fragments: &[&str]) {
        assert_eq!((self.status, self.out.as_str()), (Some(status), ""), "{self:?}");
        assert!(
            fragments.iter().all(|part| self.err.contains(part)),
            "{fragments:?}: {}",
            self.err
        );
    }

    #[track_caller]
    pub(crate) fn stats(&self) -> serde_json::Value {
        self.answer();
        serde_json::from_str(self.err.lines().last().unwrap()).unwrap()
    }
}
