//! The settings of a run that is spread over several processes.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use crate::{Error, ErrorKind, Result};

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(20);
/// Several heartbeats fit in the shortest timeout.
const MIN_TIMEOUT: Duration = Duration::from_secs(1);
const MAX_TIMEOUT: Duration = Duration::from_secs(365 * 24 * 60 * 60);

/// This process's place among several that run one query on the same data, and get the same answer.
///
/// The processes prove to each other that they hold the same secret. Their traffic is not encrypted.
///
/// ```
/// use adopt_std::{Cluster, Options};
///
/// let second = Cluster::new(["127.0.0.1:7400", "127.0.0.1:7401"], 1, "a long random secret")?;
/// let options = Options::new().cluster(second);
/// # Ok::<(), adopt_std::Error>(())
/// ```
#[derive(Clone)]
pub struct Cluster {
    pub(crate) addresses: Arc<[String]>,
    pub(crate) process: usize,
    pub(crate) secret: Arc<[u8]>,
    pub(crate) timeout: Duration,
}

impl Cluster {
    /// Process number `process`, from 0, of those at `addresses`, each a `host:port`. It will listen
    /// on its own address and no other.
    ///
    /// # Errors
    ///
    /// If an address is malformed or repeated, `process` is not among them, or the secret is empty.
    pub fn new(
        addresses: impl IntoIterator<Item: Into<String>>,
        process: usize,
        secret: impl AsRef<[u8]>,
    ) -> Result<Cluster> {
        let addresses: Arc<[String]> = addresses.into_iter().map(Into::into).collect();
        let wrong = |message: String| Err(Error::new(ErrorKind::Query, message));
        for (place, address) in addresses.iter().enumerate() {
            let (host, port) = address.rsplit_once(':').unwrap_or_default();
            if host.is_empty() || !matches!(port.parse::<u16>(), Ok(1..)) {
                return wrong(format!("the cluster's address `{address}` is not a HOST:PORT"));
            }
            if addresses[..place].contains(address) {
                return wrong(format!("the cluster lists the address {address} twice"));
            }
        }
        if process >= addresses.len() {
            let count = addresses.len();
            return wrong(format!(
                "there is no process {process} among {count}; they count from 0"
            ));
        }
        if secret.as_ref().is_empty() {
            return wrong("the cluster's secret is empty".into());
        }
        Ok(Cluster { addresses, process, secret: secret.as_ref().into(), timeout: DEFAULT_TIMEOUT })
    }

    /// How long to wait for a process that is missing at the start, or that falls silent later.
    /// The default is 20 seconds, and the least is 1.
    #[must_use]
    pub fn timeout(self, timeout: Duration) -> Cluster {
        Cluster { timeout: timeout.clamp(MIN_TIMEOUT, MAX_TIMEOUT), ..self }
    }

    /// A process as messages name it.
    pub(crate) fn label(&self, process: usize) -> String {
        match self.addresses.get(process) {
            Some(address) => format!("process {process} ({address})"),
            None => format!("process {process}"),
        }
    }
}

impl fmt::Debug for Cluster {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cluster")
            .field("addresses", &self.addresses)
            .field("process", &self.process)
            .field("timeout", &self.timeout)
            .finish_non_exhaustive()
    }
}
