//! Counters written by hand for cliques and cycles, whose source `ADOPT_BY_HAND` names.
//!
//! The program takes `FILE clique|cycle SIZE` and prints the count and the seconds, less loading.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use adopt_tests::graphs::Shape;
use anyhow::{Context, Result};

use super::output_of;
use crate::timing::Timed;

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

    pub(crate) fn count(&self, edges: &Path, shape: Shape) -> Result<Timed<u128>> {
        let family = shape.name.trim_end_matches(char::is_numeric);
        let size = shape.nodes().len().to_string();
        let output = output_of(Command::new(&self.0).arg(edges).args([family, &size]))?;
        let line = String::from_utf8(output.stdout)?;
        let (count, seconds) = line.trim().split_once(' ').context("no count and time")?;
        Ok((count.parse()?, seconds.parse()?))
    }
}
