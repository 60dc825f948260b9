//! A file that is written whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::{Error, ErrorKind, Result};

/// Writes beside a path, and takes its place on [`commit`](Self::commit).
///
/// If it is dropped before that, whatever was at the path stays as it was. A device or a pipe cannot
/// be replaced, and is written directly.
///
/// ```
/// use adopt_std::files::{CsvWriter, OutputFile};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("answer.csv");
/// let mut writer = CsvWriter::new(OutputFile::create(&path)?, ["n"]);
/// writer.write_row(&[7.into()])?;
/// assert!(!path.exists());
/// writer.finish()?.commit()?;
/// assert_eq!(std::fs::read_to_string(&path)?, "n\n7\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
#[must_use = "the file appears only on `commit`"]
pub struct OutputFile {
    file: File,
    draft: Option<TempPath>,
    target: PathBuf,
}

impl OutputFile {
    /// Starts a file. One that it replaces passes on its permissions, and a link to it stays a link.
    ///
    /// # Errors
    ///
    /// If the file or its folder cannot be written.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::open(path).map_err(|error| unwritable(path, error))
    }

    fn open(path: &Path) -> io::Result<Self> {
        let mut permissions = None;
        if path.exists() {
            // Renaming would get past a file's write protection, so ask for the right first.
            let file = File::options().write(true).open(path)?;
            let about = file.metadata()?;
            if !about.is_file() {
                return Ok(Self { file, draft: None, target: path.to_owned() });
            }
            permissions = Some(about.permissions());
        }
        let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let folder = target.parent().ok_or(io::ErrorKind::InvalidInput)?;
        // Unlike tempfile's own files, this one gets the permissions of any other new file.
        let draft = tempfile::Builder::new()
            .prefix(".adopt-")
            .make_in(folder, |at| File::create_new(at))?;
        let (file, draft) = draft.into_parts();
        permissions.map_or(Ok(()), |permissions| file.set_permissions(permissions))?;
        Ok(Self { file, draft: Some(draft), target })
    }

    /// Puts the file in its place, once all of it is on the disk.
    ///
    /// # Errors
    ///
    /// If it cannot be flushed or renamed. Whatever was at the path then stays.
    pub fn commit(self) -> Result<()> {
        let Self { file, draft: Some(draft), target } = self else { return Ok(()) };
        let synced = file.sync_all();
        drop(file);
        let placed = synced.and_then(|()| Ok(draft.persist(&target)?));
        placed.map_err(|error| unwritable(&target, error))
    }
}

fn unwritable(path: &Path, error: io::Error) -> Error {
    Error::new(ErrorKind::Write, format!("cannot write {}", path.display())).with_source(error)
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
