    // Cycles. Each passes through a `Knot`, so trial deletion (Bacon and Rajan, Concurrent Cycle Collection in Reference
    // Counted Systems) starts from those: a block whose count is not all due to the blocks reached is held from outside.

    /// No knot has so many words: a wider record is a cell of its own.
    const KNOT_CLASSES: usize = 512;
    /// How many more knots there may be at the next collection, beyond one for each cell that survived the last.
    const LEAST_ALLOWANCE: usize = 64;
    /// The same for each page that a collection must search.
    const ALLOWANCE_FOR_A_PAGE: usize = 64;
    /// This much fresh memory brings the next collection as much nearer as one knot does.
    const WORDS_FOR_A_KNOT: usize = 16;

    /// Shows a `Tracer` those pointers of a value that may lead back to it.
    pub type Trace<T> = fn(&T, &mut Tracer);

    /// The same for any type, since a reference is passed as a pointer is.
    type AnyTrace = fn(*const (), &mut Tracer);

    type Cut = unsafe fn(NonNull<Block<()>>);

    /// A block of any type.
    #[derive(Clone, Copy)]
    struct Node {
        block: NonNull<Block<()>>,
        trace: AnyTrace,
    }

    thread_local! {
        /// Knots have pages of their own, where the collector finds them. Each is here with the size of its blocks.
        static KNOT_PAGES: RefCell<Vec<(*mut u64, usize)>> = const { RefCell::new(Vec::new()) };
        static FREE_KNOTS: [FreeList; KNOT_CLASSES] = const { [const { Cell::new(null_mut()) }; KNOT_CLASSES] };
    }

    impl Node {
        fn count(&self) -> &Cell<usize> {
            // SAFETY: nothing is freed while nodes are in use, and every block starts with its count.
            unsafe { &self.block.as_ref().count }
        }

        fn is_suspect(&self) -> bool {
            self.count().get() & REACHED != 0
        }
    }

    #[derive(Default)]
    pub struct Tracer {
        /// Whether a pointer is being put back into its block's count, or taken out.
        restores: bool,
        reached: Vec<Node>,
        work: usize,
    }

    impl Tracer {
        pub fn cell<T, const SHARED: bool>(&mut self, cell: &Rc<T, SHARED>, trace: Trace<T>) {
            // SAFETY: `follow` gives the function a `T`.
            let node = Node { block: cell.0.cast(), trace: unsafe { std::mem::transmute(trace) } };
            if !SHARED && !self.restores {
                node.count().set(1);
            }
            self.pointer(node);
        }

        pub fn knot<T>(&mut self, knot: &Knot<T>) {
            self.pointer(Node { block: knot.0.0.cast(), trace: knot.0.ties.trace });
        }

        fn pointer(&mut self, node: Node) {
            node.count().set(if self.restores { node.count().get() + 1 } else { node.count().get() - 1 });
            self.reach(node);
        }

        pub fn each<T>(&mut self, items: &[T], trace: Trace<T>) {
            self.work += items.len() / WORDS_FOR_A_KNOT;
            items.iter().for_each(|item| trace(item, self));
        }

        fn reach(&mut self, node: Node) {
            if node.is_suspect() == self.restores {
                node.count().set(node.count().get() ^ REACHED);
                self.reached.push(node);
            }
        }

        fn follow(&mut self, node: Node) {
            self.work += 1;
            // SAFETY: a value follows its count, at the alignment of all blocks.
            (node.trace)(unsafe { node.block.cast::<u64>().add(1) }.as_ptr().cast(), self);
        }

        /// Clears a block and all that it reaches of suspicion.
        fn restore(&mut self, node: Node) {
            self.reach(node);
            while let Some(node) = self.reached.pop() {
                self.follow(node);
            }
        }
    }

    /// The contents come first, so that a function that traces them traces this.
    #[repr(C)]
    pub struct Tied<T> {
        slot: ManuallyDrop<Slot<T>>,
        ties: Ties,
    }

    impl<T> Tied<T> {
        pub fn peek(&self) -> &T {
            self.slot.peek()
        }
    }

    /// The last words of a knot's block.
    #[repr(C)]
    struct Ties {
        trace: AnyTrace,
        /// Is there only while the block has contents.
        cut: Cell<Option<Cut>>,
    }

    /// A `ref` or an array whose type lets it hold itself.
    pub struct Knot<T>(ManuallyDrop<Rc<Tied<T>>>);

    impl<T> Knot<T> {
        const WORDS: usize = Spare::<Tied<T>>::WORDS;

        #[inline(always)]
        pub fn new(contents: T, trace: Trace<T>) -> Self {
            const { assert!(Self::WORDS < KNOT_CLASSES) };
            // SAFETY: `follow` gives the function a `T`, and the block is new and of the right size.
            unsafe {
                let ties = Ties { trace: std::mem::transmute(trace), cut: Cell::new(Some(cut::<T>)) };
                let tied = Tied { slot: ManuallyDrop::new(Slot::new(contents)), ties };
                Knot(ManuallyDrop::new(Rc::write(take_knot_block(Self::WORDS).cast(), tied)))
            }
        }

        #[inline(always)]
        pub fn leave(&self) -> bool {
            self.0.leave()
        }

        pub fn cell(&self) -> &Rc<Tied<T>> {
            &self.0
        }

        /// Unsafe: the program must not read the knot again.
        #[inline(always)]
        unsafe fn empty(&self) -> Option<T> {
            // SAFETY: without `cut`, the contents are not read a second time.
            self.0.ties.cut.take().map(|_| unsafe { self.0.slot.0.get().read() })
        }

        /// As `Rc::last`.
        #[inline(always)]
        pub fn last(self) -> Option<T> {
            let knot = ManuallyDrop::new(self);
            if knot.leave() {
                return None;
            }
            GROWTH.set(GROWTH.get() - WORDS_FOR_A_KNOT as isize);
            // SAFETY: no other pointer is left, and the block goes back to where it came from.
            unsafe {
                let (contents, block) = (knot.empty(), knot.0.0.cast());
                push(&local(&FREE_KNOTS)[Self::WORDS], block);
                contents
            }
        }

        unsafe fn at(block: NonNull<Block<()>>) -> Self {
            Knot(ManuallyDrop::new(Rc(block.cast())))
        }
    }

    impl<T> Clone for Knot<T> {
        #[inline(always)]
        fn clone(&self) -> Self {
            Knot(self.0.clone())
        }
    }

    impl<T> PartialEq for Knot<T> {
        fn eq(&self, other: &Self) -> bool {
            self.0.same(&other.0)
        }
    }

    impl<T> std::ops::Deref for Knot<T> {
        type Target = Slot<T>;

        #[inline(always)]
        fn deref(&self) -> &Slot<T> {
            &self.0.slot
        }
    }

    impl<T> Drop for Knot<T> {
        #[inline(always)]
        fn drop(&mut self) {
            if !self.leave() {
                // SAFETY: this was the last pointer.
                unsafe { release_knot::<T>(self.0.0.cast(), true) }
            }
        }
    }

    /// As `release`.
    #[inline(never)]
    unsafe fn release_knot<T>(block: NonNull<u64>, may_wait: bool) {
        if may_wait && is_outside_window() {
            return release_elsewhere((block, release_knot::<T>));
        }
        // SAFETY: the caller gives up the block.
        drop(unsafe { Knot::<T>::at(block.cast()) }.last());
    }

    /// Drops the contents of a knot that the program cannot read again, and then the caller's share of it.
    unsafe fn cut<T>(block: NonNull<Block<()>>) {
        // SAFETY: as the caller promises.
        unsafe {
            let knot = Knot::<T>::at(block);
            drop(knot.empty());
        }
    }

    #[inline(always)]
    fn take_knot_block(words: usize) -> NonNull<u64> {
        GROWTH.set(GROWTH.get() + WORDS_FOR_A_KNOT as isize);
        if GROWTH.get() > 0 {
            collect();
        }
        pop(&local(&FREE_KNOTS)[words], words, refill_knots)
    }

    #[cold]
    #[inline(never)]
    fn refill_knots(words: usize) -> *mut u64 {
        let page = refill(words);
        // SAFETY: this is the place of `cut` in each block of the page.
        (1..=PAGE_WORDS / words).for_each(|blocks| unsafe { page.add(blocks * words - 1).write(0) });
        KNOT_PAGES.with_borrow_mut(|pages| pages.push((page, words)));
        page
    }

    /// All knots that have contents.
    fn knots() -> Vec<(Node, Cut)> {
        let mut knots = Vec::new();
        for (page, words) in KNOT_PAGES.with_borrow(Vec::clone) {
            for start in (0..PAGE_WORDS / words).map(|index| index * words) {
                // SAFETY: each block of the page ends in `Ties`, of which `cut` is always set.
                unsafe {
                    let ties = page.add(start + words).cast::<Ties>().sub(1);
                    let block = NonNull::new_unchecked(page.add(start).cast());
                    knots.extend((*ties).cut.get().map(|cut| (Node { block, trace: (*ties).trace }, cut)));
                }
            }
        }
        knots
    }

    fn cut_all(dead: Vec<(Node, Cut)>) {
        dead.iter().for_each(|(node, _)| node.count().set(node.count().get() + 1));
        // SAFETY: each has just been given a share, and is paired with the instance of `cut` that fits it.
        dead.iter().for_each(|(node, cut)| unsafe { cut(node.block) });
    }

    /// Frees the cycles that nothing else holds.
    #[cold]
    #[inline(never)]
    fn collect() {
        AT_END.set(|| cut_all(knots()));
        let (mut dead, mut suspects) = (knots(), Tracer::default());
        dead.iter().for_each(|&(node, _)| suspects.reach(node));
        let mut next = 0;
        while let Some(&node) = suspects.reached.get(next) {
            suspects.follow(node);
            next += 1;
        }
        let mut live = Tracer { restores: true, ..Tracer::default() };
        suspects.reached.iter().filter(|node| node.count().get() > REACHED).for_each(|&node| live.restore(node));
        let allowance = LEAST_ALLOWANCE + live.work + KNOT_PAGES.with_borrow(Vec::len) * ALLOWANCE_FOR_A_PAGE;
        dead.retain(|(node, _)| node.is_suspect());
        dead.iter().for_each(|&(node, _)| live.restore(node));
        cut_all(dead);
        GROWTH.set(-((allowance * WORDS_FOR_A_KNOT) as isize));
    }
