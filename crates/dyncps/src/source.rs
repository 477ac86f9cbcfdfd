//! Source files.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use dyncps_diagnostic::FileId;
use dyncps_syntax::Loader;

/// Text that is longer than this is refused by the parser whatever its encoding, so no more is read.
const MOST_BYTES: u64 = 4 * dyncps_syntax::limits::SOURCE_BYTES as u64 + 16;

/// The text of a program, and where it came from.
#[derive(Clone, Debug)]
pub struct Source {
    pub(crate) name: String,
    pub(crate) text: Arc<str>,
    /// The file itself, if there is one.
    pub(crate) path: Option<PathBuf>,
    /// What `use` is relative to. Without it, `use` is refused.
    pub(crate) folder: Option<PathBuf>,
}

impl Source {
    /// A program that stands alone, and cannot `use` files. Diagnostics call it `name`.
    pub fn new(name: impl Into<String>, text: impl AsRef<[u8]>) -> Source {
        Source { name: name.into(), text: dyncps_syntax::decode(text.as_ref()).into(), path: None, folder: None }
    }

    /// Reads a file in UTF-8, UTF-16 or Latin-1. It may `use` other files.
    pub fn read(path: impl AsRef<Path>) -> io::Result<Source> {
        let path = path.as_ref();
        let source = Source::from_reader(path.display().to_string(), std::fs::File::open(path)?)?;
        Ok(Source { path: Some(path.into()), folder: path.parent().map(Path::to_path_buf), ..source })
    }

    /// Its `use`s are relative to the current folder.
    pub(crate) fn from_reader(name: String, reader: impl Read) -> io::Result<Source> {
        let mut bytes = Vec::new();
        reader.take(MOST_BYTES).read_to_end(&mut bytes)?;
        Ok(Source { folder: Some(PathBuf::new()), ..Source::new(name, bytes) })
    }

    pub(crate) fn is_file(&self, other: &Path) -> bool {
        self.path.as_ref().is_some_and(|own| other.is_file() && same_file::is_same_file(own, other).unwrap_or(false))
    }
}

/// The files of one program, by [`FileId`].
#[derive(Clone, Debug)]
pub(crate) struct Files(pub Vec<Source>);

impl Loader for Files {
    fn load(&mut self, from: FileId, relative: &str) -> Result<(FileId, Rc<str>), String> {
        let user = &self.0[from.0 as usize];
        let path = user.folder.as_ref().ok_or("this program is compiled without access to files")?.join(relative);
        let index = match self.0.iter().position(|file| file.is_file(&path)) {
            Some(index) => index,
            None => {
                let name = Path::new(&user.name).with_file_name(relative).display().to_string();
                self.0.push(Source { name, ..Source::read(&path).map_err(|error| error.to_string())? });
                self.0.len() - 1
            }
        };
        Ok((FileId(index as u32), Rc::from(&*self.0[index].text)))
    }
}
