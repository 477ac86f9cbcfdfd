    // Cells without counts. A collection marks those that the roots reach and sweeps up the others; none moves. The
    // program starts one only where all that it still needs is among the roots.

    /// Bits of the word before a value. The rest of it points to the function that drops the value, if it has one, and
    /// is otherwise still the link that the cell had while it was free.
    const HAS_FINALISER: usize = 1;
    const MARKED: usize = 2;
    /// No such cell has so many words.
    const GC_CLASSES: usize = 512;
    /// How many more words may be taken before the next collection, beyond one for each that this one has to visit.
    const LEAST_CREDIT: usize = 1 << 15;

    pub type Mark<T> = fn(&T, &mut Marker);

    /// A value of any type, since a reference is passed as a pointer is.
    type Root = (*const (), fn(*const (), &mut Marker));

    type Finaliser = unsafe fn(*mut u64);

    /// The roots of one call that is in progress.
    struct Frame {
        root: Root,
        below: *const Frame,
    }

    /// The pages for cells of one size.
    #[derive(Default)]
    struct Class {
        /// Those that have been handed out whole since the last collection.
        young: Vec<*mut u64>,
        old: Vec<*mut u64>,
        /// The first free cell of each old one that has any and has not been handed out, with the words that are free.
        ready: Vec<(*mut u64, usize)>,
        /// Already threaded, and so in no need of sweeping.
        empty: Vec<*mut u64>,
    }

    thread_local! {
        static FREE_GC: [FreeList; GC_CLASSES] = const { [const { Cell::new(null_mut()) }; GC_CLASSES] };
        /// By size in words.
        static GC_PAGES: RefCell<Vec<Class>> = const { RefCell::new(Vec::new()) };
        static FRAMES: Cell<*const Frame> = const { Cell::new(std::ptr::null()) };
        static GLOBAL_ROOTS: RefCell<Vec<Root>> = const { RefCell::new(Vec::new()) };
    }

    pub struct Gc<T>(NonNull<Block<T>>);

    impl<T> Gc<T> {
        const FINALISER: &'static Finaliser = &(finalise::<T> as Finaliser);

        #[inline(always)]
        pub fn new(value: T) -> Self {
            const { assert!(Spare::<T>::WORDS < GC_CLASSES) };
            let block = pop(&local(&FREE_GC)[Spare::<T>::WORDS], Spare::<T>::WORDS, refill_gc).cast::<Block<T>>();
            // SAFETY: the block is new, and of the right size.
            unsafe {
                (&raw mut (*block.as_ptr()).value).write(value);
                if std::mem::needs_drop::<T>() {
                    block.as_ref().count.set(std::ptr::from_ref(Self::FINALISER) as usize | HAS_FINALISER);
                }
            }
            Gc(block)
        }
    }

    /// Unsafe: nothing may read the cell again.
    unsafe fn finalise<T>(cell: *mut u64) {
        // SAFETY: `Gc::new` paired this function with a `Block<T>`.
        unsafe { cell.cast::<Block<T>>().drop_in_place() }
    }

    impl<T> Clone for Gc<T> {
        fn clone(&self) -> Self {
            *self
        }
    }

    impl<T> Copy for Gc<T> {}

    impl<T> std::ops::Deref for Gc<T> {
        type Target = T;

        #[inline(always)]
        fn deref(&self) -> &T {
            // SAFETY: the program reads only cells that its roots have reached at every collection.
            unsafe { &self.0.as_ref().value }
        }
    }

    impl<T: PartialEq> PartialEq for Gc<T> {
        fn eq(&self, other: &Self) -> bool {
            self.0 == other.0 || **self == **other
        }
    }

    impl<T> PartialEq for Slot<T> {
        fn eq(&self, other: &Self) -> bool {
            std::ptr::eq(self, other)
        }
    }

    #[cold]
    #[inline(never)]
    fn refill_gc(words: usize) -> *mut u64 {
        GC_PAGES.with_borrow_mut(|classes| {
            if classes.is_empty() {
                DEBT.set(-(LEAST_CREDIT as isize));
                KEPT.with_borrow_mut(|kept| kept.push((NonNull::dangling(), |_, _| _ = sweep())));
            }
            classes.resize_with(classes.len().max(words + 1), Class::default);
            let class = &mut classes[words];
            if let Some((first, free)) = class.ready.pop() {
                DEBT.set(DEBT.get() + free as isize);
                return first;
            }
            let page = class.empty.pop().inspect(|_| DEBT.set(DEBT.get() + PAGE_WORDS as isize));
            class.young.push(page.unwrap_or_else(|| refill(words)));
            class.young[class.young.len() - 1]
        })
    }

    fn root<T>(value: &T, mark: Mark<T>) -> Root {
        // SAFETY: `Marker::follow` gives the function its `T`.
        (std::ptr::from_ref(value).cast(), unsafe { std::mem::transmute(mark) })
    }

    pub fn root_global<T>(value: &'static T, mark: Mark<T>) {
        GLOBAL_ROOTS.with_borrow_mut(|roots| roots.push(root(value, mark)));
    }

    /// Keeps what `values` reach alive during `call`. If that unwinds, the program has ended.
    #[inline(always)]
    pub fn rooted<T, R>(values: T, mark: Mark<T>, call: impl FnOnce() -> R) -> R {
        let frame = Frame { root: root(&values, mark), below: local(&FRAMES).get() };
        local(&FRAMES).set(&frame);
        let result = call();
        local(&FRAMES).set(frame.below);
        result
    }

    /// Collects if it is time, where `values` are all that the running function needs.
    #[inline(always)]
    pub fn poll<T>(values: T, mark: Mark<T>) {
        if local(&DEBT).get() > 0 {
            rooted(values, mark, mark_and_sweep);
        }
    }

    #[derive(Default)]
    pub struct Marker {
        pending: Vec<Root>,
        /// The counts, stale or not, of the cells that have been visited. They have `REACHED` set until marking ends.
        visited: Vec<*const Cell<usize>>,
        /// In words.
        work: usize,
    }

    impl Marker {
        pub fn gc<T>(&mut self, cell: &Gc<T>, mark: Mark<T>) {
            // SAFETY: it is reached from a root.
            let block = unsafe { cell.0.as_ref() };
            if block.count.replace(block.count.get() | MARKED) & MARKED == 0 {
                self.work += Spare::<T>::WORDS;
                self.pending.push(root(&block.value, mark));
            }
        }

        /// A cell that has a count, and holds some that have none.
        pub fn cell<T, const SHARED: bool>(&mut self, cell: &Rc<T, SHARED>, mark: Mark<T>) {
            let count = &cell.block().count;
            if count.replace(count.get() | REACHED) & REACHED == 0 {
                self.visited.push(count);
                self.work += Spare::<T>::WORDS;
                self.pending.push(root(&**cell, mark));
            }
        }

        pub fn each<T>(&mut self, items: &[T], mark: Mark<T>) {
            self.work += size_of_val(items) / 8;
            items.iter().for_each(|item| mark(item, self));
        }

        fn follow(&mut self, root: Root) {
            self.work += size_of::<Frame>() / 8;
            self.pending.push(root);
            while let Some((value, mark)) = self.pending.pop() {
                mark(value, self);
            }
        }
    }

    #[cold]
    #[inline(never)]
    fn mark_and_sweep() {
        let (mut marker, mut frame) = (Marker::default(), FRAMES.get());
        GLOBAL_ROOTS.with_borrow(|roots| roots.iter().for_each(|&root| marker.follow(root)));
        // SAFETY: each frame is in a call of `rooted` that has not returned.
        while let Some(&Frame { root, below }) = unsafe { frame.as_ref() } {
            marker.follow(root);
            frame = below;
        }
        // SAFETY: nothing has been freed since they were visited.
        marker.visited.iter().map(|&count| unsafe { &*count }).for_each(|count| count.set(count.get() & !REACHED));
        let scattered = sweep();
        DEBT.set(-((LEAST_CREDIT + marker.work.max(scattered)) as isize));
    }

    /// Frees the cells that are not marked. Gives the words that are free on pages which must be swept again.
    fn sweep() -> usize {
        let mut scattered = 0;
        GC_PAGES.with_borrow_mut(|classes| {
            for (words, Class { young, old, ready, empty }) in classes.iter_mut().enumerate() {
                local(&FREE_GC)[words].set(null_mut());
                ready.clear();
                for page in young.drain(..) {
                    // SAFETY: it is a page of this class.
                    if unsafe { has_only_links(page, words) } { empty.push(page) } else { old.push(page) }
                }
                old.retain(|&page| {
                    // SAFETY: it is a page of this class, and marking has ended.
                    let (first, live) = unsafe { sweep_page(page, words) };
                    let free = (PAGE_WORDS / words - live) * words;
                    if live == 0 {
                        empty.push(page);
                    } else if free > 0 {
                        ready.push((first, free));
                        scattered += free;
                    }
                    live > 0
                });
            }
        });
        scattered
    }

    /// If so, a young page is all free, and still threaded as it was.
    unsafe fn has_only_links(page: *mut u64, words: usize) -> bool {
        // SAFETY: each cell of the page starts with such a word.
        let headers = (0..PAGE_WORDS / words).map(|index| unsafe { page.add(index * words).cast::<usize>().read() });
        headers.fold(0, |bits, header| bits | header) & (HAS_FINALISER | MARKED) == 0
    }

    /// Threads the free cells of a page. Gives the first, and how many others there are.
    unsafe fn sweep_page(page: *mut u64, words: usize) -> (*mut u64, usize) {
        let (mut next, mut live) = (null_mut(), 0);
        for index in (0..PAGE_WORDS / words).rev() {
            // SAFETY: each cell of the page starts with such a word, and one that is not marked is never read again.
            unsafe {
                let cell = page.add(index * words);
                let header = cell.cast::<usize>().read();
                if header & MARKED != 0 {
                    cell.cast::<usize>().write(header ^ MARKED);
                    live += 1;
                    continue;
                }
                if header & HAS_FINALISER != 0 {
                    (*((header ^ HAS_FINALISER) as *const Finaliser))(cell);
                }
                cell.cast::<*mut u64>().write(next);
                next = cell;
            }
        }
        (next, live)
    }
