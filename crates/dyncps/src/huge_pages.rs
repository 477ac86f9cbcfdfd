//! A very long program takes hundreds of megabytes. In pages of 4 KB, half of its time would go to page faults.

use std::ops::Range;

/// Asks the system to back these addresses with huge pages. It is free to refuse.
#[cfg(target_os = "linux")]
#[allow(unsafe_code, reason = "the standard library has no interface for this")]
pub fn prefer(addresses: Range<usize>) {
    // SAFETY: neither call reads or changes the contents of any memory.
    unsafe {
        let page = usize::try_from(libc::sysconf(libc::_SC_PAGESIZE)).unwrap_or(1);
        let start = addresses.start - addresses.start % page;
        libc::madvise(std::ptr::without_provenance_mut(start), addresses.end - start, libc::MADV_HUGEPAGE);
    }
}

#[cfg(not(target_os = "linux"))]
pub fn prefer(_: Range<usize>) {}
