//! Ctrl-C, as the cancellation of a run.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use adopt_std::{CancelToken, Options};

/// How long an interrupted run may take to end by itself. Only a full pipe holds it up that long.
const GRACE: Duration = Duration::from_secs(3);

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
