//! The CPU time and peak memory of one run of a command.

use std::io::Read;
use std::path::Path;
use std::process::{Command, Stdio};

use wait4::Wait4;

use super::cases::Size;

pub const RUN_SECONDS: u32 = 20;
pub const BUILD_SECONDS: u32 = 300;

#[derive(Clone, Copy)]
pub struct Timing {
    /// User and system time.
    pub seconds: f64,
    pub megabytes: f64,
}

impl Timing {
    pub fn faster(self, other: Timing) -> Timing {
        if self.seconds < other.seconds { self } else { other }
    }
}

/// Why there is no timing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Miss {
    NotInstalled,
    /// The system lacks the operators, or the benchmark has no version for it.
    Unsupported,
    Failed,
    WrongOutput,
    Timeout,
}

impl Miss {
    pub fn text(self) -> &'static str {
        match self {
            Miss::NotInstalled => "not installed",
            Miss::Unsupported => "–",
            Miss::Failed => "failed",
            Miss::WrongOutput => "wrong output",
            Miss::Timeout => "timeout",
        }
    }
}

pub type Outcome = Result<Timing, Miss>;

/// Runs a benchmark at one size, and checks what it prints.
pub fn measure(command: &[String], size: &Size) -> Outcome {
    let command: Vec<&str> = command.iter().chain([&size.n]).map(String::as_str).collect();
    let (timing, output) = execute(&command, Path::new("."), RUN_SECONDS)?;
    if output == size.output.as_bytes() { Ok(timing) } else { Err(Miss::WrongOutput) }
}

/// Runs a command in `folder` under `timeout`, which also ends whatever the command has started.
pub fn execute(command: &[&str], folder: &Path, limit: u32) -> Result<(Timing, Vec<u8>), Miss> {
    let mut timeout = Command::new("timeout");
    timeout.arg(limit.to_string()).args(command).current_dir(folder).stdin(Stdio::null()).stdout(Stdio::piped());
    let mut child = timeout.spawn().map_err(|_| Miss::NotInstalled)?;
    let mut output = Vec::new();
    child.stdout.take().map(|mut stdout| stdout.read_to_end(&mut output)).transpose().map_err(|_| Miss::Failed)?;
    let end = child.wait4().map_err(|_| Miss::Failed)?;
    let seconds = (end.rusage.utime + end.rusage.stime).as_secs_f64();
    match end.status.code() {
        Some(0) => Ok((Timing { seconds, megabytes: end.rusage.maxrss as f64 / f64::from(1 << 20) }, output)),
        Some(124) => Err(Miss::Timeout),
        Some(127) => Err(Miss::NotInstalled),
        _ => {
            eprintln!("`{}` ended with {}\n{}", command.join(" "), end.status, String::from_utf8_lossy(&output));
            Err(Miss::Failed)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_expected_output_is_timed() {
        let run = |program: &str, output: &str| {
            measure(&[program.into()], &Size { n: "7".into(), output: output.into() }).err()
        };
        assert_eq!(run("echo", "7\n"), None);
        assert_eq!(run("echo", "8\n"), Some(Miss::WrongOutput));
        assert_eq!(run("false", ""), Some(Miss::Failed));
        assert_eq!(run("./no-such-system", ""), Some(Miss::NotInstalled));
    }
}
