//! The passes recurse as deep as a program nests, so their stack grows on demand. WebAssembly has one stack, whose size
//! the browser sets.
//!
//! Every recursion whose depth the input decides has a function marked [`recursive`], or calls [`deeper`]. So do `Clone`
//! and `Drop` of the trees.

pub use dyncps_stack_attribute::recursive;

/// What the frames between two calls of [`deeper`] may take.
#[cfg(not(target_family = "wasm"))]
const RED_ZONE: usize = 1 << 20;
/// A loop at the end of a segment makes a new one at each turn, so they are few and large.
#[cfg(not(target_family = "wasm"))]
const SEGMENT: usize = 16 << 20;

/// Takes one step down a recursion, on a new segment of stack if this one is nearly full.
#[inline(always)]
pub fn deeper<T>(step: impl FnOnce() -> T) -> T {
    if is_low() { on_new_segment(step) } else { step() }
}

/// For a node's `Drop`. If the stack is nearly full, its parts are dropped on a new segment and a leaf is left.
#[inline(always)]
pub fn drop_if_low<T>(parts: &mut T, leaf: impl FnOnce() -> T) {
    if is_low() {
        on_new_segment(|| *parts = leaf());
    }
}

#[inline(always)]
fn is_low() -> bool {
    #[cfg(not(target_family = "wasm"))]
    return !room::is_known() && stacker::remaining_stack().is_none_or(|left| left < RED_ZONE);
    #[cfg(target_family = "wasm")]
    false
}

/// Work that starts here rarely meets the end of its segment, whatever the stack of the caller's thread.
#[cold]
#[inline(never)]
pub fn on_new_segment<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(not(target_family = "wasm"))]
    return stacker::grow(SEGMENT, || room::noted(work));
    #[cfg(target_family = "wasm")]
    work()
}

/// Each step of every walk asks whether there is room, so the usual answer is kept at hand.
#[cfg(not(target_family = "wasm"))]
mod room {
    use std::cell::Cell;

    thread_local! {
        /// The lowest address above the red zone of the newest segment, and how many bytes lie above it.
        static ROOM: Cell<(usize, usize)> = const { Cell::new((0, 0)) };
    }

    /// Puts back the room of the segment before, even after a panic.
    struct Outer((usize, usize));

    impl Drop for Outer {
        fn drop(&mut self) {
            ROOM.set(self.0);
        }
    }

    pub fn noted<T>(work: impl FnOnce() -> T) -> T {
        let bytes = stacker::remaining_stack().unwrap_or(0).saturating_sub(super::RED_ZONE);
        let _outer = Outer(ROOM.replace(((&raw const bytes).addr().saturating_sub(bytes), bytes)));
        work()
    }

    pub fn is_known() -> bool {
        let (here, (lowest, bytes)) = (0_u8, ROOM.get());
        (&raw const here).addr().wrapping_sub(lowest) < bytes
    }
}

/// For a recursion of another crate's, which gives `None` when it runs out of stack. It gets more, up to a gigabyte.
pub fn with_enough<T>(work: impl Fn() -> Option<T>) -> Option<T> {
    #[cfg(not(target_family = "wasm"))]
    return work().or_else(|| [4, 16, 64].into_iter().find_map(|segments| stacker::grow(segments * SEGMENT, &work)));
    #[cfg(target_family = "wasm")]
    work()
}

/// Whether a panic with this message says that the system has no memory for another segment.
pub fn is_exhaustion(message: &str) -> bool {
    message.contains("failed to allocate stack")
}

/// A link in a chain that may be too long for the derived `Clone` and `Drop`.
#[derive(Debug)]
pub struct Deep<T>(Option<T>);

impl<T> Deep<T> {
    pub fn new(value: T) -> Deep<T> {
        Deep(Some(value))
    }

    #[inline(always)]
    pub fn into_inner(mut self) -> T {
        self.0.take().expect("only this and `drop` take the value")
    }
}

impl<T> std::ops::Deref for Deep<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.as_ref().expect("only `into_inner` and `drop` take the value")
    }
}

impl<T: Clone> Clone for Deep<T> {
    fn clone(&self) -> Deep<T> {
        deeper(|| Deep(self.0.clone()))
    }
}

impl<T: PartialEq> PartialEq for Deep<T> {
    fn eq(&self, other: &Deep<T>) -> bool {
        deeper(|| self.0 == other.0)
    }
}

impl<T> Drop for Deep<T> {
    #[inline(always)]
    fn drop(&mut self) {
        if self.0.is_some() {
            drop_if_low(&mut self.0, || None);
        }
    }
}
