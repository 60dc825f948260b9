//! What passes between the command and a person: messages, the progress bar and Ctrl-C.

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use adopt_std::{CancelToken, Error, ErrorKind, Options, Result};
use indicatif::{ProgressBar, ProgressStyle};

use crate::printable::printable;

/// A run that ends sooner shows no bar.
const QUIET_START: Duration = Duration::from_millis(300);

/// How long an interrupted run may take to end by itself. Only a full pipe holds it up that long.
const GRACE: Duration = Duration::from_secs(3);

/// The positions of the progress bar.
const TICKS: u64 = 1000;

/// Writes to standard error, where a failure has nobody left to tell.
pub(crate) fn say(message: &str) {
    let lines: Vec<_> = message.lines().map(printable).collect();
    let _ = writeln!(io::stderr(), "{}", lines.join("\n"));
}

/// Writes to standard output. Unlike `print!`, it survives a closed pipe.
pub(crate) fn show(text: &str) -> Result<()> {
    let mut out = io::stdout();
    let written = out.write_all(text.as_bytes()).and_then(|()| out.flush());
    written.map_err(|cause| unwritable("standard output", cause))
}

pub(crate) fn unwritable(what: impl std::fmt::Display, cause: io::Error) -> Error {
    Error::new(ErrorKind::Write, format!("cannot write {what}")).with_source(cause)
}

/// Ctrl-C. It ends the process at once, until there is a run that may have files to tidy up.
pub(crate) struct Interrupt {
    token: CancelToken,
    is_running: Arc<AtomicBool>,
}

impl Interrupt {
    pub(crate) fn install() -> Self {
        let (token, is_running) = (CancelToken::new(), Arc::new(AtomicBool::new(false)));
        let interrupt = Self { token: token.clone(), is_running: Arc::clone(&is_running) };
        // Where no handler can be set, Ctrl-C still ends the process, only less tidily.
        let _ = ctrlc::set_handler(move || {
            if is_running.load(Ordering::SeqCst) {
                token.cancel();
                std::thread::sleep(GRACE);
            }
            std::process::exit(crate::INTERRUPTED.into());
        });
        interrupt
    }

    /// From now on Ctrl-C cancels the runs that have these options.
    pub(crate) fn cancelling(&self, options: Options) -> Options {
        self.is_running.store(true, Ordering::SeqCst);
        options.cancel_token(&self.token)
    }
}

/// A bar on standard error, if that is a terminal. It is wiped when dropped.
pub(crate) struct Progress(ProgressBar);

impl Progress {
    pub(crate) fn new() -> Self {
        let style = ProgressStyle::with_template("{wide_bar} {percent:>3}% {elapsed:>4} ");
        Self(ProgressBar::new(TICKS).with_style(style.expect("the template is well-formed")))
    }

    /// Makes the bar follow the run that has these options.
    pub(crate) fn following(&self, options: Options) -> Options {
        let (bar, start) = (self.0.clone(), Instant::now());
        options.on_progress(move |share| {
            if start.elapsed() > QUIET_START && !bar.is_finished() {
                bar.set_position((share * TICKS as f64) as u64);
            }
        })
    }

    /// Takes the bar away for good, before other output comes to the same screen.
    pub(crate) fn wipe(&self) {
        if !self.0.is_finished() {
            self.0.finish_and_clear();
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.wipe();
    }
}
