/// Counted pointers whose blocks come from free lists. All `unsafe` code of the program is in this module.
mod heap {
    use std::cell::{Cell, OnceCell, RefCell, UnsafeCell};
    use std::mem::{ManuallyDrop, MaybeUninit, size_of};
    use std::ptr::{NonNull, null_mut};

    /// Blocks of fewer words than this have a free list. Larger ones are left to the system.
    const CLASSES: usize = 64;
    const PAGE_WORDS: usize = 1 << 11;
    const CHUNK_WORDS: usize = 1 << 22;
    const HUGE_PAGE_BYTES: usize = 1 << 21;
    /// The bytes of stack within which releases recurse freely.
    const WINDOW: usize = 1 << 11;
    /// The bit of a count by which a collection knows that it has reached the block.
    const REACHED: usize = 1 << (usize::BITS - 1);

    type Release = (NonNull<u64>, unsafe fn(NonNull<u64>, bool));

    /// Linked through the first word of each block.
    type FreeList = Cell<*mut u64>;

    thread_local! {
        /// One for each size in words.
        static FREE: [FreeList; CLASSES] = const { [const { Cell::new(null_mut()) }; CLASSES] };
        /// The lowest address of the window, and whether a release that has moved it is still running.
        static WINDOW_START: Cell<usize> = const { Cell::new(0) };
        static IS_MOVED: Cell<bool> = const { Cell::new(false) };
        static PUT_OFF: RefCell<Vec<Release>> = const { RefCell::new(Vec::new()) };
        /// No other thread-local value with a destructor holds an `Rc`.
        static CHUNKS: RefCell<Vec<Vec<MaybeUninit<u64>>>> = const { RefCell::new(Vec::new()) };
        static PAGES: Cell<usize> = const { Cell::new(0) };
        /// The words taken from the system since cycles were last collected, less those that may be before the next time.
        static GROWTH: Cell<isize> = const { Cell::new(0) };
        /// The same for cells without counts, which also counts the free ones that have been handed out.
        static DEBT: Cell<isize> = const { Cell::new(0) };
        /// Frees the cycles that are left, in a program that can have any.
        static AT_END: Cell<fn()> = const { Cell::new(|| {}) };
        /// The values that live as long as the program, if the process goes on after it.
        static KEPT: RefCell<Vec<Release>> = const { RefCell::new(Vec::new()) };
    }

    /// Has `clear` release a block that nothing else will, unless freeing the chunks is enough.
    fn keep<T>(block: NonNull<Block<T>>) {
        fn list(release: Release) {
            KEPT.with_borrow_mut(|kept| kept.extend(super::EMBEDDED.get().then_some(release)));
        }
        if const { std::mem::needs_drop::<T>() || Spare::<T>::WORDS >= CLASSES } {
            list((block.cast(), release::<T>));
        }
    }

    /// Frees the whole heap. The program has ended, and no code of it runs again on this thread.
    pub fn clear() {
        for (block, release) in KEPT.take() {
            // SAFETY: each block was listed once, with the function for its type, and is never read again.
            unsafe { release(block, false) };
        }
        AT_END.get()();
        drop((PUT_OFF.take(), CHUNKS.take()));
    }

    pub fn note_growth(bytes: usize) {
        GROWTH.set(GROWTH.get().saturating_add_unsigned(bytes / 8));
        DEBT.set(DEBT.get().saturating_add_unsigned(bytes / 8));
    }

    #[repr(C, align(8))]
    struct Block<T> {
        count: Cell<usize>,
        value: T,
    }

    // What needs only a size is not generic, since rustc would compile it again for each type of cell.
    #[inline(always)]
    fn take_block(words: usize) -> NonNull<u64> {
        if words >= CLASSES {
            return take_large_block(words);
        }
        pop(&local(&FREE)[words], words, refill)
    }

    /// Unlike `with`, this is always inlined.
    #[inline(always)]
    fn local<T>(key: &'static std::thread::LocalKey<T>) -> &'static T {
        // SAFETY: it stays in place until the thread ends, and nothing that the program holds outlives that.
        unsafe { &*key.with(std::ptr::from_ref) }
    }

    #[inline(always)]
    fn pop(list: &FreeList, words: usize, refill: fn(usize) -> *mut u64) -> NonNull<u64> {
        let block = if list.get().is_null() { refill(words) } else { list.get() };
        // SAFETY: a block on a free list is not null, and starts with the address of the next.
        unsafe {
            list.set(block.cast::<*mut u64>().read());
            NonNull::new_unchecked(block)
        }
    }

    /// Unsafe: the block must be of the list's size, and have no other owner.
    #[inline(always)]
    unsafe fn push(list: &FreeList, block: NonNull<u64>) {
        // SAFETY: as the caller promises.
        unsafe { block.cast::<*mut u64>().write(list.replace(block.as_ptr())) }
    }

    #[inline(never)]
    fn take_large_block(words: usize) -> NonNull<u64> {
        note_growth(words * 8);
        let block = Box::leak(Box::<[u64]>::new_uninit_slice(words));
        // So every block has a count, if only a stale one.
        block[0].write(1);
        NonNull::from(block).cast()
    }

    /// Unsafe: the block must come from `take_block` with the same size, and have no other owner.
    #[inline(always)]
    unsafe fn give_block(block: NonNull<u64>, words: usize) {
        // SAFETY: it goes back to where `take_block` took it from.
        unsafe {
            if words >= CLASSES {
                let start = block.cast::<MaybeUninit<u64>>().as_ptr();
                return drop(Box::from_raw(std::ptr::slice_from_raw_parts_mut(start, words)));
            }
            push(&local(&FREE)[words], block);
        }
    }

    /// Threads a new page into a list of blocks of this size, which starts where the page does.
    #[cold]
    #[inline(never)]
    fn refill(words: usize) -> *mut u64 {
        let offset = PAGES.replace(PAGES.get() + 1) * PAGE_WORDS % CHUNK_WORDS;
        note_growth(PAGE_WORDS * 8);
        if offset == 0 {
            let mut chunk = Vec::new();
            if PAGES.get() * PAGE_WORDS > super::memory_limit() / 8 || chunk.try_reserve_exact(CHUNK_WORDS).is_err() {
                super::out_of_memory();
            }
            ask_for_huge_pages(chunk.spare_capacity_mut());
            CHUNKS.with_borrow_mut(|chunks| chunks.push(chunk));
        }
        let chunk = CHUNKS.with_borrow_mut(|chunks| chunks.last_mut().map_or(null_mut(), |chunk| chunk.as_mut_ptr()));
        let mut next = null_mut();
        for index in (0..PAGE_WORDS / words).rev() {
            // SAFETY: the block lies within a page of the last chunk that nothing else has been given.
            next = unsafe {
                let block = chunk.cast::<u64>().add(offset + index * words);
                block.cast::<*mut u64>().write(next);
                block
            };
        }
        next
    }

    /// Spares a large heap most of its page faults. The start keeps small pages, for programs that need little.
    fn ask_for_huge_pages<T>(chunk: &mut [T]) {
        #[cfg(target_os = "linux")]
        {
            const MADV_HUGEPAGE: i32 = 14;
            unsafe extern "C" {
                fn madvise(start: usize, bytes: usize, advice: i32) -> i32;
            }
            let range = chunk.as_mut_ptr_range();
            let start = (range.start as usize + HUGE_PAGE_BYTES / 2).next_multiple_of(HUGE_PAGE_BYTES);
            // SAFETY: the range lies within the chunk, and this advice changes no contents.
            unsafe { madvise(start, (range.end as usize - start) / HUGE_PAGE_BYTES * HUGE_PAGE_BYTES, MADV_HUGEPAGE) };
        }
    }

    /// An empty block, kept so that a cell that is about to be born can take the place of one that died.
    pub struct Spare<T>(NonNull<Block<T>>);

    impl<T> Spare<T> {
        const WORDS: usize = {
            assert!(align_of::<Block<T>>() == 8);
            size_of::<Block<T>>() / 8
        };

        #[inline(always)]
        pub fn fill<U, const SHARED: bool>(self, value: U) -> Rc<U, SHARED> {
            if const { Self::WORDS != Spare::<U>::WORDS } {
                return Rc::new(value);
            }
            // SAFETY: a spare block has the size of a `Block<U>`, the alignment of all blocks, and no other owner.
            unsafe { Rc::write(ManuallyDrop::new(self).0.cast(), value) }
        }
    }

    impl<T> Drop for Spare<T> {
        #[inline(always)]
        fn drop(&mut self) {
            // SAFETY: a spare block has no other owner.
            unsafe { give_block(self.0.cast(), Self::WORDS) }
        }
    }

    /// If not `SHARED`, it cannot be cloned, so its count is neither set nor read.
    pub struct Rc<T, const SHARED: bool = true>(NonNull<Block<T>>);

    impl<T, const SHARED: bool> Rc<T, SHARED> {
        #[inline(always)]
        pub fn new(value: T) -> Self {
            // SAFETY: the block is new, and of the right size.
            unsafe { Rc::write(take_block(Spare::<T>::WORDS).cast(), value) }
        }

        #[inline(always)]
        unsafe fn write(block: NonNull<Block<T>>, value: T) -> Self {
            // SAFETY: the caller gives up an empty block.
            unsafe {
                if SHARED {
                    (&raw mut (*block.as_ptr()).count).write(Cell::new(1));
                }
                (&raw mut (*block.as_ptr()).value).write(value);
            }
            Rc(block)
        }

        #[inline(always)]
        fn block(&self) -> &Block<T> {
            // SAFETY: the block lives while its count includes `self`.
            unsafe { self.0.as_ref() }
        }

        #[inline(always)]
        fn count(&self) -> usize {
            if SHARED { self.block().count.get() } else { 1 }
        }

        /// Gives up this pointer's share, unless it is the only one. If it has, the caller forgets the pointer.
        #[inline(always)]
        pub fn leave(&self) -> bool {
            let count = self.count();
            if count != 1 {
                self.block().count.set(count - 1);
            }
            count != 1
        }

        /// Unsafe: this must be the only pointer.
        #[inline(always)]
        unsafe fn empty(self) -> (T, Spare<T>) {
            let block = ManuallyDrop::new(self).0;
            // SAFETY: the only owner reads the value once, which leaves the block empty.
            (unsafe { block.read().value }, Spare(block))
        }

        /// The contents, if this is the last pointer.
        #[inline(always)]
        pub fn last(self) -> Option<T> {
            if self.leave() {
                std::mem::forget(self);
                return None;
            }
            // SAFETY: no other pointer is left.
            Some(unsafe { self.empty().0 })
        }

        /// Keeps this share for ever. The reference is good until the thread ends, and with it the program.
        pub fn leak(self) -> &'static T {
            let block = ManuallyDrop::new(self).0;
            keep(block);
            // SAFETY: the count never falls to zero, and nothing that the program holds outlives its thread.
            unsafe { &(*block.as_ptr()).value }
        }

        pub fn same(&self, other: &Self) -> bool {
            self.0 == other.0
        }

        /// The contents of a cell that has just been made, and so is not shared.
        #[inline(always)]
        pub fn unshared(&mut self) -> &mut T {
            assert!(self.count() == 1);
            // SAFETY: no other pointer reaches the block.
            unsafe { &mut self.0.as_mut().value }
        }
    }

    impl<T> Rc<T, false> {
        #[inline(always)]
        pub fn take(self) -> T {
            self.recycle().0
        }

        #[inline(always)]
        pub fn recycle(self) -> (T, Spare<T>) {
            // SAFETY: this kind of pointer cannot be cloned.
            unsafe { self.empty() }
        }
    }

    impl<T: Clone> Rc<T> {
        /// The contents: moved out if this is the only pointer, and copied otherwise.
        #[inline(always)]
        pub fn take(self) -> T {
            if self.leave() {
                return ManuallyDrop::new(self).block().value.clone();
            }
            // SAFETY: no other pointer is left.
            unsafe { self.empty().0 }
        }

        /// Like `take`, but also gives an empty block: this one, if it can.
        #[inline(always)]
        pub fn recycle(self) -> (T, Spare<T>) {
            if self.count() != 1 {
                let spare = Spare(take_block(Spare::<T>::WORDS).cast());
                return (self.take(), spare);
            }
            // SAFETY: no other pointer is left.
            unsafe { self.empty() }
        }
    }

    impl<T> Clone for Rc<T> {
        #[inline(always)]
        fn clone(&self) -> Self {
            // SAFETY: the count includes `self`. Knowing so lets the compiler cancel a clone against a drop.
            unsafe { std::hint::assert_unchecked(self.block().count.get() != 0) };
            self.block().count.set(self.block().count.get() + 1);
            Rc(self.0)
        }
    }

    impl<T, const SHARED: bool> std::ops::Deref for Rc<T, SHARED> {
        type Target = T;

        #[inline(always)]
        fn deref(&self) -> &T {
            &self.block().value
        }
    }

    impl<T: PartialEq, const SHARED: bool> PartialEq for Rc<T, SHARED> {
        fn eq(&self, other: &Self) -> bool {
            self.same(other) || **self == **other
        }
    }

    impl<T, const SHARED: bool> Drop for Rc<T, SHARED> {
        #[inline(always)]
        fn drop(&mut self) {
            if !self.leave() {
                // SAFETY: this was the last pointer.
                unsafe { release::<T>(self.0.cast(), true) }
            }
        }
    }

    /// A mutable place.
    #[repr(transparent)]
    pub struct Slot<T>(UnsafeCell<T>);

    impl<T> Slot<T> {
        pub fn new(value: T) -> Self {
            Slot(UnsafeCell::new(value))
        }

        #[inline(always)]
        pub fn into_inner(self) -> T {
            self.0.into_inner()
        }

        #[inline(always)]
        pub fn peek(&self) -> &T {
            // SAFETY: the program is done with this reference before it next assigns to a slot of this type.
            unsafe { &*self.0.get() }
        }

        #[inline(always)]
        pub fn replace(&self, new: T) -> T {
            // SAFETY: no reference from `peek` is in use.
            unsafe { self.0.get().replace(new) }
        }
    }

    impl<T> Slot<Vec<T>> {
        /// The old element, unless there is none at `index`.
        #[inline(always)]
        pub fn replace_at(&self, index: usize, new: T) -> Option<T> {
            // SAFETY: no reference from `peek` is in use.
            unsafe { &mut *self.0.get() }.get_mut(index).map(|item| std::mem::replace(item, new))
        }
    }

    /// A thread-local value that is set once, and that only `clear` drops.
    pub struct Once<T>(OnceCell<ManuallyDrop<T>>);

    impl<T: 'static> Once<T> {
        pub const UNSET: Self = Once(OnceCell::new());

        #[inline(always)]
        pub fn set(key: &'static std::thread::LocalKey<Self>, value: T) {
            _ = local(key).0.set(Self::kept(value));
        }

        /// `clear` drops a twin of the value. Were the variable's own address stored, any assignment might change it for
        /// all that LLVM knows, and a loop would load it on every turn.
        #[inline(never)]
        fn kept(value: T) -> ManuallyDrop<T> {
            let value = ManuallyDrop::new(value);
            if const { std::mem::needs_drop::<T>() } {
                // SAFETY: only the twin is ever dropped, and neither changes until then.
                Rc::<T>::new(unsafe { std::ptr::read(&*value) }).leak();
            }
            value
        }

        #[inline(always)]
        pub fn get(key: &'static std::thread::LocalKey<Self>) -> Option<&'static T> {
            local(key).0.get().map(|value| &**value)
        }
    }

    /// Frees a `Block<T>` that nothing points to. A long chain is freed a few links at a time, in bounded stack.
    #[inline(never)]
    unsafe fn release<T>(block: NonNull<u64>, may_wait: bool) {
        if may_wait && is_outside_window() {
            return release_elsewhere((block, release::<T>));
        }
        // SAFETY: the caller gives up the block.
        unsafe {
            let value = block.cast::<Block<T>>().read().value;
            give_block(block, Spare::<T>::WORDS);
            drop(value);
        }
    }

    /// Unlike a count of the depth, this stores nothing.
    #[inline(always)]
    fn is_outside_window() -> bool {
        super::stack_pointer().wrapping_sub(local(&WINDOW_START).get()) >= WINDOW
    }

    /// Moves the window to here. What goes beyond it a second time is put off, and then released from here.
    #[cold]
    #[inline(never)]
    fn release_elsewhere(first: Release) {
        if IS_MOVED.replace(true) {
            return PUT_OFF.with_borrow_mut(|waiting| waiting.push(first));
        }
        WINDOW_START.set(super::stack_pointer().wrapping_sub(WINDOW * 3 / 4));
        let mut next = Some(first);
        while let Some((block, release)) = next {
            // SAFETY: the block comes with the instance of `release` that fits it.
            unsafe { release(block, false) };
            next = PUT_OFF.with_borrow_mut(Vec::pop);
        }
        IS_MOVED.set(false);
    }
}
