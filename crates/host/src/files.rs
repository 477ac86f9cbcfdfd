// This file is compiled into the evaluator, and its paragraphs are printed in emitted Rust.

/// The files that a program has open, by handle. A failure is reported as the system's number for it.
#[derive(Default)]
pub struct OpenFiles(Vec<Option<OpenFile>>);
impl OpenFiles {
    /// Gives the handle, or an error's number negated. Whatever has been written is there to be read.
    pub fn add(&mut self, opened: std::io::Result<OpenFile>) -> i64 {
        let file = match opened {
            Ok(file) => file,
            Err(error) => return -error_number(&error),
        };
        if let OpenFile::Reading(_) = file {
            let _ = self.flush_all();
        }
        let handle = self.0.iter().position(Option::is_none).unwrap_or(self.0.len());
        self.0.resize_with(self.0.len().max(handle + 1), || None);
        self.0[handle] = Some(file);
        handle as i64
    }
    pub fn flush_all(&mut self) -> std::io::Result<()> {
        (0..self.0.len()).map(|handle| self.flush_one(handle)).fold(Ok(()), Result::and)
    }
    fn flush_one(&mut self, handle: usize) -> std::io::Result<()> {
        match self.0.get_mut(handle) {
            Some(Some(OpenFile::Writing(file))) => std::io::Write::flush(file),
            _ => Ok(()),
        }
    }
    pub fn flush(&mut self, handle: i64, closes: bool) -> i64 {
        let flushed = self.flush_one(handle as usize);
        self.0.get_mut(handle as usize).filter(|_| closes).map(Option::take);
        flushed.map_or_else(|error| error_number(&error), |()| 0)
    }
    #[inline]
    pub fn write(&mut self, handle: i64, bytes: &[u8]) -> i64 {
        match self.0.get_mut(handle as usize) {
            Some(Some(OpenFile::Writing(file))) => {
                std::io::Write::write_all(file, bytes).map_or_else(|error| error_number(&error), |()| 0)
            }
            _ => 9, // EBADF
        }
    }
    pub fn read(&mut self, handle: i64) -> Vec<u8> {
        let mut piece = vec![0; 1 << 15];
        let count = match self.0.get_mut(handle as usize) {
            Some(Some(OpenFile::Reading(file))) => file.read(&mut piece),
            _ => Ok(0),
        };
        system_reply(count.map(|count| piece[..count].to_vec()))
    }
}

pub enum OpenFile {
    Reading(Box<dyn std::io::Read>),
    Writing(std::io::BufWriter<Box<dyn std::io::Write>>),
}
impl OpenFile {
    pub fn writing(file: Box<dyn std::io::Write>) -> OpenFile {
        OpenFile::Writing(std::io::BufWriter::with_capacity(1 << 15, file))
    }
}

fn error_number(error: &std::io::Error) -> i64 {
    error.raw_os_error().unwrap_or(22).into() // EINVAL
}

pub fn error_text(number: i64) -> Vec<u8> {
    let text = std::io::Error::from_raw_os_error(number as i32).to_string();
    text.split(" (os error").next().unwrap_or_default().into()
}

/// `+` and the text, or the digits of an error's number.
pub fn system_reply(result: std::io::Result<Vec<u8>>) -> Vec<u8> {
    result.map_or_else(|error| error_number(&error).to_string().into(), |text| [&b"+"[..], &text].concat())
}

pub fn system_path(name: &[u8]) -> std::path::PathBuf {
    String::from_utf8_lossy(name).into_owned().into()
}

fn system_open(path: &std::path::Path) -> std::io::Result<Box<dyn std::io::Read>> {
    let mut file = std::fs::File::open(path)?;
    if file.metadata()?.is_dir() {
        // A folder opens, and fails only when it is read.
        std::io::Read::read(&mut file, &mut [0])?;
    }
    Ok(Box::new(file))
}

fn system_create(path: &std::path::Path, keep: bool) -> std::io::Result<Box<dyn std::io::Write>> {
    Ok(Box::new(std::fs::File::options().create(true).write(true).append(keep).truncate(!keep).open(path)?))
}

fn system_clock(kind: i64) -> i64 {
    if kind == 0 {
        return since_1970(std::time::SystemTime::now());
    }
    // After the command's name come, in hundredths of a second, the times in the 12th and the 13th place.
    let status = std::fs::read_to_string("/proc/self/stat").unwrap_or_default();
    let ticks = status.rsplit(')').next().and_then(|rest| rest.split_whitespace().nth(10 + kind as usize));
    static START: std::sync::OnceLock<std::time::Instant> = std::sync::OnceLock::new();
    let elapsed = || if kind == 1 { START.get_or_init(std::time::Instant::now).elapsed().as_micros() as i64 } else { 0 };
    ticks.and_then(|ticks| ticks.parse::<i64>().ok()).map_or_else(elapsed, |ticks| ticks * 10_000)
}

fn since_1970(time: std::time::SystemTime) -> i64 {
    time.duration_since(std::time::UNIX_EPOCH).map_or(0, |since| since.as_micros() as i64)
}

/// The functions of `OS.FileSys` and `OS.Process`, by name. Numbers and truth values travel as text.
fn system_service(request: &[u8], first: &[u8], second: &[u8]) -> std::io::Result<Vec<u8>> {
    use std::fs;
    let path = &system_path(first);
    let done = |()| Vec::new();
    let name = |path: std::path::PathBuf| path.into_os_string().into_encoded_bytes();
    let text = |value: &dyn ToString| value.to_string().into_bytes();
    let duration = || std::time::Duration::from_micros(String::from_utf8_lossy(second).parse().unwrap_or(0));
    Ok(match request {
        b"getDir" => name(std::env::current_dir()?),
        b"chDir" => done(std::env::set_current_dir(path)?),
        b"mkDir" => done(fs::create_dir(path)?),
        b"rmDir" => done(fs::remove_dir(path)?),
        b"remove" => done(fs::remove_file(path)?),
        b"rename" => done(fs::rename(path, system_path(second))?),
        b"readDir" => {
            let entries = fs::read_dir(path)?.map(|entry| Ok(entry?.file_name().into_encoded_bytes()));
            entries.collect::<std::io::Result<Vec<_>>>()?.join(&b'/')
        }
        b"isDir" => text(&fs::metadata(path)?.is_dir()),
        b"isLink" => text(&fs::symlink_metadata(path)?.is_symlink()),
        b"readLink" => name(fs::read_link(path)?),
        b"fullPath" => name(fs::canonicalize(path)?),
        b"fileSize" => text(&fs::metadata(path)?.len()),
        b"modTime" => text(&since_1970(fs::metadata(path)?.modified()?)),
        b"setTime" => done(fs::File::open(path)?.set_modified(std::time::UNIX_EPOCH + duration())?),
        b"canRead" if path.is_file() => text(&fs::File::open(path).is_ok()),
        b"canWrite" if path.is_file() => text(&fs::File::options().write(true).open(path).is_ok()),
        b"canWrite" => text(&!fs::metadata(path)?.permissions().readonly()),
        #[cfg(unix)]
        b"canExecute" => text(&(std::os::unix::fs::MetadataExt::mode(&fs::metadata(path)?) & 0o111 != 0)),
        #[cfg(unix)]
        b"fileId" => {
            use std::os::unix::fs::MetadataExt;
            fs::metadata(path).map(|file| text(&format!("{} {}", file.dev(), file.ino())))?
        }
        #[cfg(not(unix))]
        b"fileId" => name(fs::canonicalize(path)?),
        b"tmpName" => loop {
            let path = std::env::temp_dir().join(format!("sml-{}-{}", std::process::id(), system_clock(0)));
            match fs::File::create_new(&path) {
                Err(error) if error.kind() == std::io::ErrorKind::AlreadyExists => {}
                created => break created.map(|_| name(path))?,
            }
        },
        b"getEnv" => std::env::var_os(path).ok_or(std::io::ErrorKind::NotFound)?.into_encoded_bytes(),
        b"sleep" => {
            std::thread::sleep(duration());
            Vec::new()
        }
        b"system" => {
            let (shell, flag) = if cfg!(windows) { ("cmd", "/C") } else { ("sh", "-c") };
            text(&std::process::Command::new(shell).arg(flag).arg(path).status()?.code().unwrap_or(1))
        }
        // What is left asks for an access that only an attempt could deny.
        _ => text(&path.exists()),
    })
}
