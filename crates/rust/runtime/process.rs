use self::heap::Rc;
use std::cell::{Cell, RefCell};
use std::convert::TryFrom;
use std::io::{ErrorKind, IsTerminal, Write};
use std::mem::ManuallyDrop;

type Str = std::rc::Rc<[u8]>;

thread_local! {
    static ARGUMENTS: RefCell<Vec<Vec<u8>>> = const { RefCell::new(Vec::new()) };
    static OUTPUT: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
    /// How many bytes may wait in `OUTPUT`.
    static BUFFER: Cell<usize> = const { Cell::new(0) };
    /// Whether `run` started the program, so that it must return to its caller and not end the process.
    static EMBEDDED: Cell<bool> = const { Cell::new(false) };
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

/// Runs the program on a thread with the largest stack that the system grants.
fn launch(arguments: Vec<Vec<u8>>, embedded: bool) -> Result<String, String> {
    const MARGIN: usize = 4 << 20;
    let mut stack = memory_limit().min(isize::MAX as usize / 2);
    loop {
        let arguments = arguments.clone();
        let body = move || {
            ARGUMENTS.set(arguments);
            EMBEDDED.set(embedded);
            BUFFER.set(if std::io::stdout().is_terminal() { 0 } else { 1 << 13 });
            STACK_END.set(stack_pointer().saturating_sub(stack - MARGIN));
            let status = std::panic::catch_unwind(top_level).err().map(|reason| reason.downcast::<(i32, String)>());
            match status.map(|stopped| stopped.map(|stopped| *stopped)) {
                None if !embedded => stop(0, ""),
                None | Some(Ok((0, _))) => Ok(String::from_utf8_lossy(&OUTPUT.take()).into_owned()),
                Some(Ok((status, message))) if message.is_empty() => Err(format!("exit status {status}")),
                Some(Ok((_, message))) => Err(message),
                Some(Err(_)) => Err("the program panicked".to_owned()),
            }
        };
        match std::thread::Builder::new().stack_size(stack).spawn(body) {
            Ok(thread) => return thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(_) if stack > 4 * MARGIN => stack /= 2,
            Err(error) => return Err(format!("cannot start the program: {error}")),
        }
    }
}

#[cold]
fn stop(status: i32, message: &str) -> ! {
    if EMBEDDED.get() && cfg!(panic = "unwind") {
        std::panic::resume_unwind(Box::new((status, message.to_owned())));
    }
    flush();
    if !message.is_empty() {
        let _ = writeln!(std::io::stderr(), "{message}");
    }
    std::process::exit(status)
}

fn flush() {
    if EMBEDDED.get() {
        return;
    }
    let mut stdout = std::io::stdout();
    match stdout.write_all(&OUTPUT.take()).and_then(|()| stdout.flush()) {
        Ok(()) => {}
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

/// The exceptions that primitives raise.
#[derive(Clone, Copy)]
enum Fault {
    Chr,
    Div,
    Domain,
    Overflow,
    Size,
    Subscript,
}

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
    stop(1, &format!("uncaught exception {}", caught(failure).name()))
}

/// The result of an operation whose exceptions no handler can catch.
#[inline(always)]
fn must<T>(result: Result<T, impl Into<Raised>>) -> T {
    match result {
        Ok(value) => value,
        Err(failure) => uncaught(failure),
    }
}
