use self::heap::Rc;
use std::cell::{Cell, RefCell};
use std::convert::TryFrom;
use std::io::{ErrorKind, IsTerminal, Write};
use std::mem::ManuallyDrop;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

type Str = heap::Str;

/// What a program has printed, or the reason why it failed.
type Ending = Result<String, String>;

/// The thread that waits for a program, and the place for its ending and for whether its own thread then ends. A channel
/// would double the time that a small program takes to build.
type Caller = (std::thread::Thread, Arc<Mutex<Option<(Ending, bool)>>>);

/// What a command has printed and not yet written.
static UNWRITTEN: Mutex<Vec<u8>> = Mutex::new(Vec::new());

thread_local! {
    static ARGUMENTS: RefCell<Vec<Vec<u8>>> = const { RefCell::new(Vec::new()) };
    /// How many bytes may wait in `UNWRITTEN`.
    static BUFFER: Cell<usize> = const { Cell::new(0) };
    /// Whether `run` started the program, so that it must return to its caller and not end the process.
    static EMBEDDED: Cell<bool> = const { Cell::new(false) };
    /// What such a program has printed, and the way back to that caller.
    static PRINTED: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
    static CALLER: Cell<Option<Caller>> = const { Cell::new(None) };
    /// Set once the program has opened a file.
    static FLUSH_FILES: Cell<Option<fn() -> std::io::Result<()>>> = const { Cell::new(None) };
    /// The lowest address that the stack may reach.
    static STACK_END: Cell<usize> = const { Cell::new(0) };
    /// The exception that an `Err(Raised)` stands for. Keeping it here lets results travel in registers.
    static RAISED: Cell<Option<ManuallyDrop<Exn>>> = const { Cell::new(None) };
}

/// Runs the program as a command.
pub fn main() {
    let arguments = std::env::args_os().skip(1).map(|argument| argument.into_encoded_bytes()).collect();
    if let Err(message) = launch(arguments, false) {
        stop(1, &message);
    }
}

/// Runs the program with these arguments. Gives what it printed, or the reason why it failed.
pub fn run(arguments: &[&str]) -> Result<String, String> {
    launch(arguments.iter().map(|argument| argument.as_bytes().to_vec()).collect(), true)
}

/// The bytes that the stack may take, and also the heap.
fn memory_limit() -> usize {
    let megabytes = std::env::var("DYNCPS_MEMORY_MB").ok().and_then(|text| text.parse().ok());
    megabytes.unwrap_or(4096usize).max(16).saturating_mul(1 << 20)
}

/// A stack takes its addresses at once. Where `ulimit -v` limits those, it leaves most of them to the heap.
fn stack_size() -> usize {
    let limits = std::fs::read_to_string("/proc/self/limits").unwrap_or_default();
    let limit = limits.lines().find_map(|line| line.strip_prefix("Max address space")?.split_whitespace().next());
    let addresses = limit.and_then(|bytes| bytes.parse().ok()).unwrap_or(usize::MAX);
    memory_limit().min(addresses / 5).max(16 << 20)
}

/// Runs the program on a thread with the largest stack that the system grants.
fn launch(arguments: Vec<Vec<u8>>, embedded: bool) -> Ending {
    const MARGIN: usize = 4 << 20;
    let answer = Arc::new(Mutex::new(None));
    let mut stack = stack_size();
    let thread = loop {
        let (arguments, caller) = (arguments.clone(), (std::thread::current(), answer.clone()));
        let body = move || {
            ARGUMENTS.set(arguments);
            EMBEDDED.set(embedded);
            CALLER.set(Some(caller));
            BUFFER.set(if std::io::stdout().is_terminal() { 0 } else { 1 << 13 });
            STACK_END.set(stack_pointer().saturating_sub(stack - MARGIN));
            match std::panic::catch_unwind(top_level).map_err(|reason| reason.downcast::<(i32, String)>()) {
                Ok(()) if !embedded => stop(0, ""),
                Ok(()) => finish(0, "", true),
                Err(Ok(stopped)) => finish(stopped.0, &stopped.1, true),
                Err(Err(_)) => finish(1, "the program panicked", true),
            }
        };
        match std::thread::Builder::new().stack_size(stack).spawn(body) {
            Ok(thread) => break thread,
            Err(_) if stack > 4 * MARGIN => stack /= 2,
            Err(error) => return Err(format!("cannot start the program: {error}")),
        }
    };
    loop {
        std::thread::park_timeout(std::time::Duration::from_millis(20));
        let has_ended = thread.is_finished();
        let answered = answer.lock().unwrap_or_else(PoisonError::into_inner).take();
        match answered {
            Some((ending, thread_ends)) => {
                thread_ends.then(|| thread.join());
                return ending;
            }
            None if has_ended => return Err("the program panicked".to_owned()),
            // So a program that is interrupted or killed leaves what it has printed.
            None if !embedded => flush(),
            None => {}
        }
    }
}

/// Frees what the program still holds, and answers the caller of `launch`.
fn finish(status: i32, message: &str, thread_ends: bool) {
    let printed = PRINTED.take();
    let unflushed = flush_files();
    let ending = match unflushed.as_deref().map_or((status, message), |reason| (1, reason)) {
        (0, _) => Ok(String::from_utf8_lossy(&printed).into_owned()),
        (_, "") => Err(format!("exit status {status}")),
        (_, message) => Err(message.to_owned()),
    };
    heap::clear();
    if let Some((thread, answer)) = CALLER.take() {
        *answer.lock().unwrap_or_else(PoisonError::into_inner) = Some((ending, thread_ends));
        thread.unpark();
    }
}

#[cold]
fn stop(status: i32, message: &str) -> ! {
    if EMBEDDED.get() && cfg!(panic = "unwind") {
        std::panic::resume_unwind(Box::new((status, message.to_owned())));
    }
    if EMBEDDED.get() {
        // Without unwinding there is no way out of the thread, so it stays where it is.
        finish(status, message, false);
        loop {
            std::thread::park();
        }
    }
    flush();
    if let Some(reason) = flush_files() {
        stop(1, &reason);
    }
    if !message.is_empty() {
        let _ = writeln!(std::io::stderr(), "{message}");
    }
    std::process::exit(status)
}

/// Gives the reason if it fails.
fn flush_files() -> Option<String> {
    FLUSH_FILES.take()?().err().map(|error| format!("cannot write a file: {error}"))
}

fn unwritten() -> MutexGuard<'static, Vec<u8>> {
    UNWRITTEN.lock().unwrap_or_else(PoisonError::into_inner)
}

fn flush() {
    if EMBEDDED.get() {
        return;
    }
    let (mut unwritten, mut stdout) = (unwritten(), std::io::stdout());
    match stdout.write_all(&unwritten).and_then(|()| stdout.flush()) {
        Ok(()) => unwritten.clear(),
        Err(error) if error.kind() == ErrorKind::BrokenPipe => std::process::exit(0),
        Err(error) => {
            let _ = writeln!(std::io::stderr(), "cannot write the output: {error}");
            std::process::exit(1)
        }
    }
}

#[cold]
#[inline(never)]
fn out_of_memory() -> ! {
    stop(1, "out of memory: the program reached its limit, as endless recursion does; DYNCPS_MEMORY_MB sets it")
}

#[inline(always)]
fn stack_pointer() -> usize {
    let marker = std::mem::MaybeUninit::<u8>::uninit();
    marker.as_ptr() as usize
}

#[inline(always)]
fn check_stack() {
    if stack_pointer() < STACK_END.get() {
        out_of_memory();
    }
}

/// Stands where a value is taken apart again after its constructor has been tested.
#[cold]
fn tested() -> ! {
    std::process::abort()
}

struct Raised;

impl From<Fault> for Raised {
    #[cold]
    fn from(fault: Fault) -> Raised {
        raise(match fault {
            Fault::Chr => Exn::Chr,
            Fault::Div => Exn::Div,
            Fault::Domain => Exn::Domain,
            Fault::Overflow => Exn::Overflow,
            Fault::Size => Exn::Size,
            Fault::Subscript => Exn::Subscript,
        })
    }
}

#[inline]
fn raise(exception: Exn) -> Raised {
    RAISED.set(Some(ManuallyDrop::new(exception)));
    Raised
}

#[inline]
fn caught(failure: impl Into<Raised>) -> Exn {
    let Raised = failure.into();
    RAISED.take().map_or_else(|| tested(), ManuallyDrop::into_inner)
}

#[cold]
#[inline(never)]
fn uncaught(failure: impl Into<Raised>) -> ! {
    let text = {
        let exception = caught(failure);
        let message = exception.message().map(|text| format!(" {:?}", String::from_utf8_lossy(text)));
        format!("uncaught exception {}{}", exception.name(), message.unwrap_or_default())
    };
    stop(1, &text)
}

/// The result of an operation whose exceptions no handler can catch.
#[inline(always)]
fn must<T>(result: Result<T, impl Into<Raised>>) -> T {
    match result {
        Ok(value) => value,
        Err(failure) => uncaught(failure),
    }
}
