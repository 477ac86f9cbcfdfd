//! Source files.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use dyncps_diagnostic::FileId;
use dyncps_host::{Native, System};
use dyncps_syntax::Loader;
use rustc_hash::FxHashMap;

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
        Source::read_on(&Native, path.as_ref())
    }

    fn read_on(system: &dyn System, path: &Path) -> io::Result<Source> {
        let source = Source::from_reader(path.display().to_string(), system.open(path)?)?;
        Ok(Source { path: Some(path.into()), folder: path.parent().map(Path::to_path_buf), ..source })
    }

    /// Its `use`s are relative to the current folder.
    pub(crate) fn from_reader(name: String, reader: impl Read) -> io::Result<Source> {
        let mut bytes = Vec::new();
        reader.take(MOST_BYTES).read_to_end(&mut bytes)?;
        Ok(Source { folder: Some(PathBuf::new()), ..Source::new(name, bytes) })
    }

    pub(crate) fn is_file(&self, system: &dyn System, other: &Path) -> bool {
        self.path.as_ref().is_some_and(|own| system.is_same_file(own, other))
    }
}

/// The files of one program, by [`FileId`].
#[derive(Clone, Debug, Default)]
pub(crate) struct Files {
    pub sources: Vec<Source>,
    /// What each `use` has read, so that to parse a text again gives the same program.
    uses: FxHashMap<(FileId, String), FileId>,
    /// Those before this one belong to earlier phrases, and may have been edited since.
    first_current: usize,
}

impl Files {
    /// Adds the text that a program, or one more phrase of it, starts from.
    pub fn start(&mut self, source: Source) -> FileId {
        self.first_current = self.sources.len();
        self.sources.push(source);
        FileId(self.first_current as u32)
    }

    pub fn text(&self, file: FileId) -> Arc<str> {
        self.sources[file.0 as usize].text.clone()
    }

    /// For a file and a path that it has used, the file that was read.
    pub fn uses(&self) -> &FxHashMap<(FileId, String), FileId> {
        &self.uses
    }

    pub fn on<'a>(&'a mut self, system: &'a dyn System) -> impl Loader + 'a {
        Reader { files: self, system }
    }

    fn find_or_read(&mut self, system: &dyn System, from: FileId, relative: &str) -> Result<FileId, String> {
        let user = &self.sources[from.0 as usize];
        let path = user.folder.as_ref().ok_or("this program is compiled without access to files")?.join(relative);
        let known = (self.first_current..self.sources.len()).find(|&index| self.sources[index].is_file(system, &path));
        if known.is_none() {
            let name = Path::new(&user.name).with_file_name(relative).display().to_string();
            self.sources.push(Source { name, ..Source::read_on(system, &path).map_err(|error| error.to_string())? });
        }
        Ok(FileId(known.unwrap_or(self.sources.len() - 1) as u32))
    }
}

struct Reader<'a> {
    files: &'a mut Files,
    system: &'a dyn System,
}

impl Loader for Reader<'_> {
    fn load(&mut self, from: FileId, relative: &str) -> Result<(FileId, Rc<str>), String> {
        let key = (from, relative.to_owned());
        let file = match self.files.uses.get(&key) {
            Some(&file) => file,
            None => self.files.find_or_read(self.system, from, relative)?,
        };
        self.files.uses.insert(key, file);
        Ok((file, Rc::from(&*self.files.text(file))))
    }
}
