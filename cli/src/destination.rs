//! Where an output goes.
//!
//! A regular file is replaced in one step, by renaming a finished file from beside it, so it is never seen half
//! written. Renaming over anything else would destroy it, so links are followed, and devices and pipes are written to.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf, is_separator};

use tempfile::NamedTempFile;

use crate::failure::Failure;
use crate::options::is_standard_stream;

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

/// A place that was found to be writable.
pub struct Destination {
    name: String,
    sink: Sink,
}

enum Sink {
    Stdout,
    /// A device, a named pipe, or a descriptor that the shell opened.
    Stream(File),
    /// A regular file, which need not exist. The path is absolute and holds no links.
    File(PathBuf),
}

pub enum Delivery {
    Whole,
    /// A pipe was closed, as `head` does when it has read enough.
    ReaderLeft,
}

impl Destination {
    /// Fails if writing would, as far as that can be told without changing anything.
    pub fn open(path: &Path) -> Result<Self, Failure> {
        let (name, sink) = if is_standard_stream(path) {
            ("<stdout>".to_owned(), Ok(Sink::Stdout))
        } else {
            (path.display().to_string(), Sink::open(path))
        };
        let sink = sink.map_err(|error| unwritable(&name, &error))?;
        Ok(Self { name, sink })
    }

    pub fn failure(&self, cause: impl ToString) -> Failure {
        Failure::new(&self.name, cause)
    }

    pub fn collides_with(&self, other: &Self) -> bool {
        match (&self.sink, &other.sink) {
            (Sink::Stdout, Sink::Stdout) => true,
            (Sink::File(ours), Sink::File(theirs)) => ours == theirs,
            _ => false,
        }
    }

    pub fn replaces(&self, path: &Path) -> bool {
        matches!(&self.sink, Sink::File(file) if path.canonicalize().is_ok_and(|path| path == *file))
    }

    pub fn write(self, text: &str) -> Result<Delivery, Failure> {
        let outcome = match self.sink {
            Sink::Stdout => send(io::stdout(), text),
            Sink::Stream(stream) => send(stream, text),
            Sink::File(path) => replace(&path, text),
        };
        match outcome {
            Ok(()) => Ok(Delivery::Whole),
            Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(Delivery::ReaderLeft),
            Err(error) => Err(unwritable(&self.name, &error)),
        }
    }
}

fn unwritable(name: &str, error: &io::Error) -> Failure {
    Failure::new(name, format!("cannot write: {error}"))
}

impl Sink {
    fn open(path: &Path) -> io::Result<Self> {
        let path = follow_links(path)?;
        if is_descriptor(&path) && path.ends_with("1") {
            return Ok(Self::Stdout);
        }
        // Appending truncates nothing, and fails on a folder or a read-only file.
        match File::options().append(true).open(&path) {
            Ok(file) if is_descriptor(&path) || !file.metadata()?.is_file() => {
                return Ok(Self::Stream(file));
            }
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
            _ => {}
        }
        draft_beside(&path)?.close()?;
        Ok(Self::File(path))
    }
}

/// Like `canonicalize`, but the file need not exist, and a descriptor is not followed to the file that it has open.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = Path::new(".").join(path);
    for _ in 0..MAX_LINKS {
        let (folder, name) = split(&path).ok_or(ErrorKind::IsADirectory)?;
        let folder = folder.canonicalize()?;
        let file = folder.join(name);
        if is_descriptor(&file) || !file.is_symlink() {
            return Ok(file);
        }
        path = folder.join(file.read_link()?);
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

/// The folder and the name, unless the path can only be that of a folder, as `out/` and `out/.` can.
fn split(path: &Path) -> Option<(&Path, &OsStr)> {
    let (folder, name) = (path.parent()?, path.file_name()?);
    let spelling = path.as_os_str().as_encoded_bytes();
    let last = spelling.rsplit(|&byte| is_separator(byte.into())).next()?;
    (last == name.as_encoded_bytes()).then_some((folder, name))
}

/// Whether the path stands for one of this program's open files, as `/dev/stdout` does once it is followed.
fn is_descriptor(path: &Path) -> bool {
    let descriptors = Path::new("/dev/fd").canonicalize();
    descriptors.is_ok_and(|folder| path.parent() == Some(&folder))
}

fn send(mut stream: impl Write, text: &str) -> io::Result<()> {
    stream.write_all(text.as_bytes())?;
    stream.flush()
}

fn replace(path: &Path, text: &str) -> io::Result<()> {
    let draft = draft_beside(path)?;
    if let Ok(old) = fs::metadata(path) {
        inherit(draft.as_file(), &old)?;
    }
    send(draft.as_file(), text)?;
    draft.as_file().sync_all()?;
    draft.persist(path)?;
    Ok(())
}

/// An empty file in the same folder, with the permissions of any new file. It is removed when dropped.
fn draft_beside(path: &Path) -> io::Result<NamedTempFile> {
    let folder = path.parent().expect("a followed path has a folder");
    tempfile::Builder::new()
        .prefix(".cospan-circuits-")
        .make_in(folder, |draft| File::create_new(draft))
}

fn inherit(file: &File, old: &fs::Metadata) -> io::Result<()> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        // Anyone may keep a group that they are in, but only root may keep another's ownership.
        _ = fchown(file, None, Some(old.gid()));
        _ = fchown(file, Some(old.uid()), None);
    }
    file.set_permissions(old.permissions())
}
