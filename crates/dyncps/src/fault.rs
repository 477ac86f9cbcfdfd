//! Faults of dyncps itself.

use std::panic::{AssertUnwindSafe, catch_unwind};

use dyncps_diagnostic::{Code, Diagnostic};

/// Does the work on a stack that can grow. A panic becomes an internal error.
pub fn contained<T>(work: impl FnOnce() -> T) -> Result<T, Diagnostic> {
    catch_unwind(AssertUnwindSafe(|| dyncps_stack::on_new_segment(work))).map_err(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        match text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a pass failed") {
            text if dyncps_stack::is_exhaustion(text) => {
                Diagnostic::error(Code::Limit, "this program nests too deeply for the system's limit on memory")
            }
            text => internal(text),
        }
    })
}

pub fn internal(what: &str) -> Diagnostic {
    Diagnostic::error(Code::Internal, format!("internal error: {what}"))
        .note("this is a fault of dyncps, not of the program")
}
