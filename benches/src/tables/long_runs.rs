//! One long run of the `adopt` command: with checkpoints, and shared between two processes.

use std::net::TcpListener;
use std::path::PathBuf;
use std::process::{Command, Output};
use std::thread;

use adopt_tests::graphs::{Shape, public_file};
use anyhow::{Context, Result, ensure};
use serde::Deserialize;

use crate::bench::{Bench, check_count, file_of, in_repository};
use crate::page::{Count, Ratio, Seconds, Table, row};
use crate::peers::output_of;
use crate::timing::Timed;

/// The longest run of the benchmarks, as a graph and a shape.
pub(super) const LONG_RUN: (&str, &str) = ("twitter", "cycle5");

/// An interval so short that the cost of its checkpoints stands out from the noise.
const SHORT_INTERVAL: &str = "0.1";

/// What `--stats` prints.
#[derive(Deserialize)]
struct Stats {
    query_seconds: f64,
    steps: u128,
}

/// The command, set to count one shape on one thread.
struct LongRun {
    program: PathBuf,
    graph: &'static str,
    shape: Shape,
}

impl LongRun {
    fn build(bench: &Bench) -> Result<LongRun> {
        let (graph, shape) =
            *bench.listed(&[LONG_RUN]).first().context("the case is filtered out")?;
        let build = "build --release -p adopt-std --bin adopt --features cli,cluster --target-dir";
        let mut cargo = Command::new(env!("CARGO"));
        output_of(cargo.current_dir(in_repository("")).args(build.split(' ')).arg("target"))?;
        Ok(LongRun { program: in_repository("target/release/adopt"), graph, shape })
    }

    fn start(&self, options: &[&str]) -> Result<(Output, Stats)> {
        let edges = format!("edge={}", public_file(file_of(self.graph)?)?.display());
        let mut command = Command::new(&self.program);
        command.args(["run", &self.shape.rule(), &edges, "--undirected", "--stats"]);
        command.args(["--threads", "1"]).args(options);
        let output = output_of(command.env("ADOPT_CLUSTER_SECRET", "a secret for loopback only"))?;
        let stats = serde_json::from_str(last_line(&output.stderr)?)?;
        Ok((output, stats))
    }

    /// Runs it, and checks the answer that it prints.
    fn time(&self, options: &[&str]) -> Result<Timed<Stats>> {
        let (output, stats) = self.start(options)?;
        let count = last_line(&output.stdout)?.parse()?;
        ensure!(check_count(self.graph, self.shape, count)?, "no count is known for the long run");
        let seconds = stats.query_seconds;
        Ok((stats, seconds))
    }
}

fn last_line(bytes: &[u8]) -> Result<&str> {
    str::from_utf8(bytes)?.lines().last().context("the command printed nothing")
}

pub(super) fn checkpoints(bench: &mut Bench) -> Result<Table> {
    let mut table = Table::new(&["Checkpoints", "Time", "Over none"]);
    let (run, settings) = (LongRun::build(bench)?, &bench.settings);
    let (_, plain) = settings.repeat(|| run.time(&[]))?;
    table.push(row!["none", Seconds(plain), ""]);
    let mut cost_of = |name: &str, interval: &[&str]| -> Result<Ratio> {
        let (_, seconds) = settings.repeat(|| {
            // A file that an earlier run left would be resumed.
            let folder = tempfile::tempdir_in(in_repository("target"))?;
            let file = folder.path().join("checkpoint");
            run.time(&[&["--checkpoint", &file.to_string_lossy()], interval].concat())
        })?;
        let cost = Ratio::exact(seconds / plain);
        table.push(row![name, Seconds(seconds), cost]);
        Ok(cost)
    };
    let by_default = cost_of("at the default interval", &[])?;
    cost_of(&format!("every {SHORT_INTERVAL} s"), &["--checkpoint-every", SHORT_INTERVAL])?;
    table.at_most("time at the default interval", Some(by_default), 1.02);
    Ok(table)
}

pub(super) fn processes(bench: &mut Bench) -> Result<Table> {
    let mut table = Table::new(&["Processes", "Time", "Steps of each"]);
    let (run, settings) = (LongRun::build(bench)?, &bench.settings);
    let (alone, one) = settings.repeat(|| run.time(&[]))?;
    table.push(row![1, Seconds(one), Count(alone.steps)]);
    let (steps, two) = settings.repeat(|| {
        let addresses = free_addresses()?;
        let options = |process| ["--cluster", &addresses, "--process", process];
        thread::scope(|scope| {
            let second = scope.spawn(|| run.start(&options("1")));
            let (first, seconds) = run.time(&options("0"))?;
            let (_, second) = second.join().expect("waiting for a process does not panic")?;
            Ok((format!("{} and {}", Count(first.steps), Count(second.steps)), seconds))
        })
    })?;
    table.push(row![2, Seconds(two), steps]);
    table.at_least("gain from a second process", Some(Ratio::exact(one / two)), 1.7);
    Ok(table)
}

/// Two ports on loopback that were free a moment ago.
fn free_addresses() -> Result<String> {
    let (first, second) = (TcpListener::bind("127.0.0.1:0")?, TcpListener::bind("127.0.0.1:0")?);
    Ok(format!("{},{}", first.local_addr()?, second.local_addr()?))
}
