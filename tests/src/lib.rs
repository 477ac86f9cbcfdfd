//! What the end-to-end tests share: the command under test, scratch folders, and the SML systems.

use std::ffi::OsStr;
use std::fs;
use std::io::{Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

/// A process that runs for longer is taken to hang.
const PATIENCE: Duration = Duration::from_secs(120);

/// The root of the workspace.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("the tests are inside the workspace")
}

/// The `dyncps` command.
pub fn binary() -> PathBuf {
    let test = std::env::current_exe().expect("the test knows where it is");
    let profile = test.ancestors().nth(2).expect("a test runs from target/PROFILE/deps");
    profile.join("dyncps-under-test").with_extension(std::env::consts::EXE_EXTENSION)
}

/// Whether `cargo xtask bless` is running the tests.
pub fn is_blessing() -> bool {
    std::env::var_os("DYNCPS_BLESS").is_some()
}

/// Whether a test that needs this program should run. With `CI` set it always does, and fails without the program.
pub fn is_available(program: &str) -> bool {
    let path = std::env::var_os("PATH").unwrap_or_default();
    std::env::var_os("CI").is_some() || std::env::split_paths(&path).any(|folder| folder.join(program).is_file())
}

/// As [`is_available`], with a notice that the test harness does not hide.
pub fn requires(program: &str, skipped: &str) -> bool {
    let available = is_available(program);
    if !available {
        _ = writeln!(std::io::stderr(), "notice: `{program}` is not installed, so this is skipped: {skipped}");
    }
    available
}

/// The files of a folder whose names end in `.extension`, in order.
pub fn files_in(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().map(|entry| entry.expect("a readable folder").path());
    let mut files: Vec<PathBuf> = entries.filter(|path| path.extension() == Some(OsStr::new(extension))).collect();
    files.sort();
    files
}

/// Whether a program has an operator above level 1, which the monadic style refuses.
pub fn has_levels(text: &str) -> bool {
    dyncps_syntax::tokens(text).filter_map(|it| dyncps_core::Operator::from_name(it.text)).any(|it| it.level() > 1)
}

pub fn diff(expected: &str, actual: &str) -> String {
    similar::TextDiff::from_lines(expected, actual).unified_diff().header("expected", "actual").to_string()
}

/// How a process ended.
#[derive(Debug)]
pub struct Outcome {
    /// `None` after a signal.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    pub fn of(command: &mut Command) -> Outcome {
        Outcome::with_input(command, "")
    }

    pub fn with_input(command: &mut Command, input: &str) -> Outcome {
        let [mut stdin, mut stdout, mut stderr] = [(); 3].map(|()| tempfile::tempfile().expect("a temporary file"));
        stdin.write_all(input.as_bytes()).and_then(|()| stdin.rewind()).expect("room for the input");
        let shared = |file: &fs::File| Stdio::from(file.try_clone().expect("a second handle"));
        command.stdin(stdin).stdout(shared(&stdout)).stderr(shared(&stderr));
        let mut child = command.spawn().unwrap_or_else(|error| panic!("cannot start {command:?}: {error}"));
        let start = Instant::now();
        let status = loop {
            if let Some(status) = child.try_wait().expect("a child to wait for") {
                break status.code();
            }
            if start.elapsed() > PATIENCE {
                _ = child.kill().and_then(|()| child.wait());
                panic!("{command:?} hangs");
            }
            std::thread::sleep(Duration::from_millis(3));
        };
        let [stdout, stderr] = [&mut stdout, &mut stderr].map(|file| {
            let mut bytes = Vec::new();
            file.rewind().and_then(|()| file.read_to_end(&mut bytes)).expect("the output");
            String::from_utf8_lossy(&bytes).into_owned()
        });
        Outcome { status, stdout, stderr }
    }

    /// Standard output, after success.
    #[track_caller]
    pub fn success(self) -> String {
        assert_eq!(self.status, Some(0), "\n{}{}", self.stdout, self.stderr);
        self.stdout
    }

    /// Checks the status, and that standard error holds `text`.
    #[track_caller]
    pub fn failure(self, status: i32, text: &str) -> Outcome {
        assert_eq!(self.status, Some(status), "\n{}{}", self.stdout, self.stderr);
        assert!(self.stderr.contains(text), "`{text}` is not in:\n{}", self.stderr);
        self
    }
}

/// A folder that lasts as long as one test. Commands run in it.
pub struct Scratch(tempfile::TempDir);

impl Default for Scratch {
    fn default() -> Scratch {
        Scratch(tempfile::tempdir().expect("a temporary folder"))
    }
}

impl Scratch {
    /// A folder that holds one file.
    pub fn with(name: &str, content: impl AsRef<[u8]>) -> Scratch {
        let scratch = Scratch::default();
        scratch.write(name, content);
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().expect("a folder"))
            .and_then(|()| fs::write(path, content))
            .expect("a writable folder");
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("cannot read {name}: {error}"))
    }

    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path());
        command
    }

    /// Runs `dyncps` with arguments that hold no spaces.
    pub fn dyncps(&self, arguments: &str) -> Outcome {
        Outcome::of(self.command(binary()).args(arguments.split_whitespace()))
    }

    /// Runs a shell script, in which `dyncps` is the command under test.
    pub fn shell(&self, script: &str) -> Outcome {
        let script = format!("dyncps() {{ \"$DYNCPS\" \"$@\"; }}\n{script}");
        Outcome::of(self.command("bash").args(["-c", &script]).env("DYNCPS", binary()))
    }

    /// Opens a page in Chromium, and gives what its script has left in the element `#report`.
    pub fn browse(&self, page: &str) -> serde_json::Value {
        let mut chromium = self.command("chromium");
        chromium.args(["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking", "--dump-dom"]);
        chromium.arg(format!("--user-data-dir={}", self.path("profile").display())).arg(self.path(page));
        let document = Outcome::of(&mut chromium).success();
        let report = document.rsplit_once("id=\"report\">").and_then(|(_, rest)| rest.split_once("</script>"));
        serde_json::from_str(report.expect("the page's script ran").0).expect("a report in JSON")
    }

    /// Runs a file on Poly/ML. Its messages go to standard error; the status is 2 if it rejects the file.
    pub fn poly(&self, file: impl AsRef<OsStr>) -> Outcome {
        Outcome::of(self.command("poly").arg("--script").arg(root().join("tests/src/poly.sml")).env("PROGRAM", file))
    }

    /// Runs a file on SML/NJ, without control operators. The status is 2 if it rejects the file.
    pub fn smlnj(&self, file: impl AsRef<OsStr>) -> Outcome {
        Outcome::of(self.command(root().join("fixtures/oracle/run")).arg("--bare").arg(file))
    }

    /// Runs a file on SML/NJ with the reference control operators.
    pub fn oracle(&self, file: impl AsRef<OsStr>) -> Outcome {
        Outcome::of(self.command(root().join("fixtures/oracle/run")).arg(file))
    }
}
