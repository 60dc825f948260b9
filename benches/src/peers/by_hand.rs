//! Counters written by hand for cliques and cycles, whose source `ADOPT_BY_HAND` names.
//!
//! The program takes `FILE clique|cycle SIZE` and prints the count and the seconds, less loading.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use adopt_tests::graphs::Shape;
use anyhow::{Context, Result, ensure};

use super::output_of;
use crate::settings::{PEER_BYTES, PEER_SECONDS};
use crate::timing::Timed;

/// More than it takes to load the largest graph.
const LOAD_SECONDS: f64 = 2.0;
/// The status with which `timeout` tells that it stopped the program.
const TIMED_OUT: i32 = 124;

pub(crate) struct ByHand(PathBuf);

impl ByHand {
    pub(crate) fn build(program: PathBuf) -> Result<ByHand> {
        let source = env::var_os("ADOPT_BY_HAND")
            .context("set ADOPT_BY_HAND to the Rust file of the hand-written counters")?;
        output_of(
            Command::new("rustc").args(["-O", "--edition=2021", "-o"]).arg(&program).arg(source),
        )?;
        Ok(ByHand(program))
    }

    /// The count, unless it takes over `limit` seconds.
    pub(crate) fn count(
        &self,
        edges: &Path,
        shape: Shape,
        limit: f64,
    ) -> Result<Timed<Option<u128>>> {
        let family = shape.name.trim_end_matches(char::is_numeric);
        let size = shape.nodes().len().to_string();
        let mut capped = Command::new("timeout");
        capped.arg((limit + LOAD_SECONDS).min(PEER_SECONDS).to_string());
        capped.args(["prlimit", &format!("--as={PEER_BYTES}")]);
        let output = capped.arg(&self.0).arg(edges).args([family, &size]).output()?;
        if output.status.code() == Some(TIMED_OUT) {
            return Ok((None, limit.min(PEER_SECONDS - LOAD_SECONDS)));
        }
        ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let line = String::from_utf8(output.stdout)?;
        let (count, seconds) = line.trim().split_once(' ').context("no count and time")?;
        Ok((Some(count.parse()?), seconds.parse()?))
    }
}
