//! The passes recurse as deep as the program is long, so they run on a stack of their own.

use dyncps_diagnostic::{Code, Diagnostic};

use crate::huge_pages;

/// Only the pages that are touched take memory.
const LARGEST: usize = if usize::BITS < 64 { 1 << 30 } else { (6u64 << 30) as usize };
const SMALLEST: usize = 1 << 24;
/// Most programs stay within this much, and should not pay for a huge page.
const SHALLOW: usize = 1 << 20;

/// Does the work on the largest stack that the system grants. A panic becomes an internal error.
pub fn on_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T, Diagnostic> {
    let mut work = Some(work);
    let mut size = LARGEST;
    loop {
        let outcome = std::thread::scope(|scope| {
            let thread = std::thread::Builder::new().name("dyncps".into()).stack_size(size);
            let run = || {
                prefer_huge_pages(size);
                work.take().map(|work| work())
            };
            thread.spawn_scoped(scope, run).map(|thread| thread.join())
        });
        match outcome {
            Ok(Ok(result)) => return result.ok_or_else(|| internal("the work was lost")),
            Ok(Err(panic)) => {
                let text = panic.downcast_ref::<String>().map(String::as_str);
                return Err(internal(text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a pass failed")));
            }
            Err(_) if size > SMALLEST => size /= 2,
            Err(error) => {
                return Err(Diagnostic::error(Code::Limit, format!("a system limit allows no thread: {error}")));
            }
        }
    }
}

/// For a thread that has just started on a stack of this size, which grows downwards.
fn prefer_huge_pages(size: usize) {
    let top = std::ptr::from_ref(&size).addr();
    huge_pages::prefer(top.saturating_sub(size - SHALLOW)..top - SHALLOW);
}

pub fn internal(what: &str) -> Diagnostic {
    Diagnostic::error(Code::Internal, format!("internal error: {what}"))
        .note("this is a fault of dyncps, not of the program")
}
