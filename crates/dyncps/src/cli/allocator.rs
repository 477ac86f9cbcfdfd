//! The command's allocator.
//!
//! The passes make and walk trees of small blocks, which mimalloc keeps close together, in memory that takes few page
//! faults. Two ranges of size go to the system instead.

#![allow(unsafe_code, reason = "an allocator has no safe interface")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::ops::RangeInclusive;

use libmimalloc_sys::{mi_free, mi_malloc, mi_malloc_aligned, mi_zalloc_aligned};

use crate::huge_pages;

/// In mimalloc, a growing table would claim megabytes for each of these sizes that it passes through.
const MIDDLING: RangeInclusive<usize> = 16 << 10..=512 << 10;
/// The system grows these without a copy: the evaluator's stack and heap rely on that to stay within their limit.
const HUGE: usize = 8 << 20;

fn is_for_system(size: usize) -> bool {
    // Nearly every block is small, and the first comparison settles those.
    size >= *MIDDLING.start() && (MIDDLING.contains(&size) || size >= HUGE)
}

fn advised(block: *mut u8, size: usize) -> *mut u8 {
    if size >= HUGE && !block.is_null() {
        huge_pages::prefer(block.addr()..block.addr() + size);
    }
    block
}

/// For `#[global_allocator]`.
pub struct Allocator;

// SAFETY: the size of a block decides which allocator owns it, and the caller passes that size back each time.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        match layout.size() {
            size if is_for_system(size) => advised(unsafe { System.alloc(layout) }, size),
            // Every block is aligned to a word, and asking for that takes mimalloc's slower path.
            size if layout.align() <= size_of::<usize>() => unsafe { mi_malloc(size).cast() },
            size => unsafe { mi_malloc_aligned(size, layout.align()).cast() },
        }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        match layout.size() {
            size if is_for_system(size) => unsafe { System.alloc_zeroed(layout) },
            size => unsafe { mi_zalloc_aligned(size, layout.align()).cast() },
        }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { if is_for_system(layout.size()) { System.dealloc(block, layout) } else { mi_free(block.cast()) } }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        if is_for_system(layout.size()) && is_for_system(size) {
            return advised(unsafe { System.realloc(block, layout, size) }, size);
        }
        // SAFETY: the caller promises that the new size is valid at this alignment, and the blocks are distinct.
        unsafe {
            let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
            if !moved.is_null() {
                moved.copy_from_nonoverlapping(block, size.min(layout.size()));
                self.dealloc(block, layout);
            }
            moved
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_keeps_its_contents_as_it_changes_owner() {
        let growing = [*MIDDLING.start() - 1, *MIDDLING.start(), *MIDDLING.end(), *MIDDLING.end() + 1, HUGE - 1, HUGE];
        let mut layout = Layout::new::<u64>();
        unsafe {
            let mut block = Allocator.alloc(layout);
            block.cast::<u64>().write(0x0123_4567_89AB_CDEF);
            for size in growing.into_iter().chain(growing.into_iter().rev()).chain([HUGE, *MIDDLING.start()]) {
                block = Allocator.realloc(block, layout, size);
                layout = Layout::from_size_align(size, layout.align()).unwrap();
                block.add(size - 1).write(1);
                assert_eq!(block.cast::<u64>().read(), 0x0123_4567_89AB_CDEF, "at {size} bytes");
            }
            Allocator.dealloc(block, layout);
        }
    }
}
