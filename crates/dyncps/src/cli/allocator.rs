//! The command's allocator.
//!
//! The passes make and walk trees of small blocks, which mimalloc keeps close together. Large blocks go to the system,
//! which can grow them without a copy: the evaluator's stack and heap rely on that to stay within their memory limit.
//! In mimalloc, a growing table would also claim megabytes for each size that it passes through.

#![allow(unsafe_code, reason = "an allocator has no safe interface")]

use std::alloc::{GlobalAlloc, Layout, System};

use libmimalloc_sys::{mi_free, mi_malloc, mi_malloc_aligned, mi_zalloc_aligned};

const LARGE: usize = 16 << 10;

/// For `#[global_allocator]`.
pub struct Allocator;

// SAFETY: the size of a block decides which allocator owns it, and the caller passes that size back each time.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        match layout.size() {
            LARGE.. => unsafe { System.alloc(layout) },
            // Every block is aligned to a word, and asking for that takes mimalloc's slower path.
            size if layout.align() <= size_of::<usize>() => unsafe { mi_malloc(size).cast() },
            size => unsafe { mi_malloc_aligned(size, layout.align()).cast() },
        }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        match layout.size() {
            LARGE.. => unsafe { System.alloc_zeroed(layout) },
            size => unsafe { mi_zalloc_aligned(size, layout.align()).cast() },
        }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { if layout.size() < LARGE { mi_free(block.cast()) } else { System.dealloc(block, layout) } }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        if layout.size().min(size) >= LARGE {
            return unsafe { System.realloc(block, layout, size) };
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
