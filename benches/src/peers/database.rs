//! DuckDB and Kuzu, each in a Python process that `peers/driver.py` runs.
//!
//! An engine is asked to keep its own limits. One that overruns them is killed, and started again
//! with its data for the next statement.

use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::{Duration, Instant};
use std::{fmt, fs, io, thread};

use adopt_std::Relation;
use adopt_tests::graphs::Graph;
use adopt_tests::workload::Workload;
use anyhow::{Context, Result, bail};
use serde::Deserialize;
use serde_json::json;

use super::output_of;
use crate::bench::in_repository;
use crate::page::{Ratio, Seconds};
use crate::probe::status;
use crate::settings::{PEER_BYTES, Settings};
use crate::timing::Timed;

const THREADS: &str = "2";
/// How far an engine may overrun its own limits before it is killed.
const GRACE_BYTES: u64 = 1_000_000_000;
const GRACE_SECONDS: f64 = 1.0;
const LOAD_SECONDS: f64 = 600.0;
const POLL: Duration = Duration::from_millis(100);

/// How a statement ended.
#[derive(Deserialize)]
pub(crate) struct Outcome {
    pub(crate) seconds: f64,
    /// The answer, unless a limit was reached.
    pub(crate) rows: Option<Vec<Vec<String>>>,
    capped: Option<Limit>,
    error: Option<String>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Limit {
    Time,
    Memory,
}

impl Outcome {
    /// How many times as fast as the engine a run of `ours` seconds is.
    pub(crate) fn speed_up(&self, ours: f64) -> Ratio {
        Ratio { value: self.seconds / ours, is_lower_bound: self.capped.is_some() }
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.capped {
            None => Seconds(self.seconds).fmt(f),
            Some(Limit::Time) => write!(f, "over {}", Seconds(self.seconds)),
            Some(Limit::Memory) => write!(f, "over {} GB", PEER_BYTES / 1_000_000_000),
        }
    }
}

/// An engine with its data.
pub(crate) struct Database {
    engine: &'static str,
    script: String,
    driver: Option<Driver>,
}

impl Database {
    pub(crate) fn empty_duckdb() -> Database {
        Database { engine: "duckdb", script: "SELECT 1".into(), driver: None }
    }

    /// DuckDB with a copy of `relations`, which it reads from files that this writes to `folder`.
    pub(crate) fn duckdb(relations: &[(String, Relation)], folder: &Path) -> Result<Database> {
        let script =
            Workload { relations: relations.to_vec(), cases: Vec::new() }.export(folder)?;
        Ok(Database { engine: "duckdb", script, driver: None })
    }

    /// DuckDB and Kuzu, each with a copy of `graph`.
    pub(crate) fn both(graph: &Graph, folder: &Path) -> Result<[Database; 2]> {
        let duckdb = Database::duckdb(&graph.relations(), folder)?;
        let tables = [
            ("NODE", "node", "id INT32 PRIMARY KEY, tag INT32"),
            ("REL", "edge", "FROM node TO node"),
            ("REL", "arc", "FROM node TO node"),
        ];
        let load = tables.map(|(kind, name, columns)| {
            let file = folder.join(format!("{name}.csv"));
            let copy = format!("COPY {name} FROM {file:?} (HEADER=false)");
            format!("CREATE {kind} TABLE {name}({columns}); {copy};")
        });
        Ok([duckdb, Database { engine: "kuzu", script: load.concat(), driver: None }])
    }

    /// Times a statement, for at most `limit` seconds a run.
    pub(crate) fn time(&mut self, settings: &Settings, text: &str, limit: f64) -> Result<Outcome> {
        let first = self.run(text, limit)?;
        if first.0.capped.is_some() {
            return Ok(first.0);
        }
        let (outcome, seconds) = settings.repeat_after(first, || self.run(text, limit))?;
        Ok(Outcome { seconds, ..outcome })
    }

    fn run(&mut self, statement: &str, limit: f64) -> Result<Timed<Outcome>> {
        let mut driver = match self.driver.take() {
            Some(driver) => driver,
            None => self.start()?,
        };
        let mut outcome = driver.ask(statement, limit).context(self.engine)?;
        outcome.seconds = outcome.seconds.min(limit);
        self.driver = driver.child.try_wait()?.is_none().then_some(driver);
        let seconds = outcome.seconds;
        Ok((outcome, seconds))
    }

    fn start(&self) -> Result<Driver> {
        let mut driver = Driver::start(self.engine)?;
        let loaded = driver.ask(&self.script, LOAD_SECONDS).context(self.engine)?;
        loaded.rows.with_context(|| format!("{} reached a limit while loading", self.engine))?;
        Ok(driver)
    }
}

struct Driver {
    child: Child,
    replies: Receiver<io::Result<String>>,
}

impl Driver {
    fn start(engine: &str) -> Result<Driver> {
        let mut child = Command::new(python()?)
            .arg(in_repository("benches/peers/driver.py"))
            .args([engine, THREADS, &PEER_BYTES.to_string()])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()?;
        let lines = BufReader::new(child.stdout.take().context("no pipe")?).lines();
        let (sender, replies) = channel();
        thread::spawn(move || lines.into_iter().all(|line| sender.send(line).is_ok()));
        Ok(Driver { child, replies })
    }

    fn ask(&mut self, statement: &str, seconds: f64) -> Result<Outcome> {
        let request = json!({ "statement": statement, "seconds": seconds });
        writeln!(self.child.stdin.as_mut().context("no pipe")?, "{request}")?;
        let start = Instant::now();
        let limit = loop {
            match self.replies.recv_timeout(POLL) {
                Ok(line) => match serde_json::from_str(&line?)? {
                    Outcome { error: Some(error), .. } => bail!("{error}, in {statement}"),
                    outcome => return Ok(outcome),
                },
                Err(RecvTimeoutError::Disconnected) => bail!("the process died, in {statement}"),
                Err(RecvTimeoutError::Timeout) => {}
            }
            if start.elapsed().as_secs_f64() > seconds + GRACE_SECONDS {
                break Limit::Time;
            }
            if status(&self.child.id().to_string(), "VmRSS")? * 1024 > PEER_BYTES + GRACE_BYTES {
                break Limit::Memory;
            }
        };
        let seconds = start.elapsed().as_secs_f64();
        self.stop();
        Ok(Outcome { seconds, rows: None, capped: Some(limit), error: None })
    }

    fn stop(&mut self) {
        // Either call fails only if the process is gone already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

impl Drop for Driver {
    fn drop(&mut self) {
        self.stop();
    }
}

/// The Python of an environment that has the pinned peers, which is made on first use.
fn python() -> Result<PathBuf> {
    let (home, wanted) =
        (in_repository("target/peers"), in_repository("benches/peers/requirements.txt"));
    let (python, installed) = (home.join("bin/python"), home.join("requirements.txt"));
    if fs::read(&installed).ok() != Some(fs::read(&wanted)?) {
        eprintln!("installing the peers in {}", home.display());
        output_of(Command::new("python3").args(["-m", "venv"]).arg(&home))?;
        output_of(Command::new(&python).args(["-m", "pip", "install", "-r"]).arg(&wanted))?;
        fs::copy(wanted, installed)?;
    }
    Ok(python)
}
