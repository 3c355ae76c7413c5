//! Where a grammar's files come from. Loading touches the disk nowhere else.

use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};

use crate::diagnostic::Problem;

pub(crate) const MAX_FILE_BYTES: u64 = 256 << 20;

#[derive(Default)]
pub(crate) enum Files<'a> {
    #[default]
    Disk,
    /// The caller's reader, and nothing else.
    Through(&'a mut dyn FnMut(&Path) -> io::Result<Vec<u8>>),
}

impl Files<'_> {
    pub fn read(&mut self, path: &Path) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        match self {
            Self::Disk => _ = std::fs::File::open(path)?.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)?,
            Self::Through(read) => bytes = read(path)?,
        }
        if bytes.len() as u64 > MAX_FILE_BYTES {
            let limit = MAX_FILE_BYTES >> 20;
            return Err(io::Error::other(format!("it is larger than the limit of {limit} MiB")));
        }
        Ok(bytes)
    }

    pub fn has(&mut self, path: &Path) -> bool {
        match self {
            Self::Disk => path.is_file(),
            Self::Through(read) => read(path).is_ok(),
        }
    }

    /// What is the same for two ways to write one file's path.
    pub fn identity(&self, path: &Path) -> PathBuf {
        if let Self::Disk = self {
            return path.canonicalize().unwrap_or_else(|_| path.to_owned());
        }
        let mut plain = PathBuf::new();
        for part in path.components() {
            match part {
                Component::CurDir => {}
                Component::ParentDir if plain.file_name().is_some() => _ = plain.pop(),
                part => plain.push(part),
            }
        }
        plain
    }

    pub fn unreadable(&self, path: &Path, error: &io::Error, included: bool) -> Problem {
        let problem = Problem::error(format!("cannot read `{}`: {error}", path.display()));
        if error.kind() != io::ErrorKind::NotFound {
            return problem;
        }
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let entries = matches!(self, Self::Disk).then(|| folder.read_dir().ok()).flatten();
        let entries = entries.into_iter().flatten().flatten();
        let siblings: Vec<_> =
            entries.map(|entry| entry.file_name().to_string_lossy().into_owned()).collect();
        let advice = if included {
            "an include is looked for beside the file that names it; the drawing library is `\"urform:draw\"`"
        } else {
            "`urform new` writes the bundled grammars into `grammars/`"
        };
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        problem.suggest(&name, siblings.iter().map(String::as_str), advice)
    }
}
