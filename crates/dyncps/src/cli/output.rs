//! The standard output of a running program. It is buffered, but nothing waits for long, so a program that is
//! interrupted or killed leaves what it has printed.

use std::io::{self, BufWriter, IsTerminal, Stdout, Write};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

const LONGEST_WAIT: Duration = Duration::from_millis(20);

static BUFFER: LazyLock<Mutex<BufWriter<Stdout>>> = LazyLock::new(|| {
    let flush_at_intervals = || loop {
        std::thread::sleep(LONGEST_WAIT);
        // What cannot be written stays in the buffer, and the program's next flush meets the error.
        _ = buffer().flush();
    };
    let is_buffered = !io::stdout().is_terminal() && std::thread::Builder::new().spawn(flush_at_intervals).is_ok();
    Mutex::new(BufWriter::with_capacity(if is_buffered { 1 << 13 } else { 0 }, io::stdout()))
});

fn buffer() -> MutexGuard<'static, BufWriter<Stdout>> {
    BUFFER.lock().unwrap_or_else(PoisonError::into_inner)
}

pub struct ProgramOutput;

impl Write for ProgramOutput {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut buffer = buffer();
        let count = buffer.write(bytes)?;
        // A terminal also shows a line that has not ended.
        if buffer.capacity() == 0 {
            buffer.flush()?;
        }
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        buffer().flush()
    }
}
