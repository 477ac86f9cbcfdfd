    // Cycles. Each passes through a `Knot`, so trial deletion (Bacon and Rajan, Concurrent Cycle Collection in Reference
    // Counted Systems) starts from those: a block whose count is not all due to the blocks reached is held from outside.

    /// The bit of a count that says that its block may be garbage.
    const SUSPECT: usize = 1 << (usize::BITS - 1);
    /// The place of a knot whose contents have been dropped.
    const CUT: usize = usize::MAX;
    /// How many more knots there may be at the next collection, beyond one for each cell that survived the last.
    const LEAST_ALLOWANCE: usize = 64;
    /// This much fresh memory brings the next collection as much nearer as one knot does.
    const WORDS_FOR_A_KNOT: usize = 16;

    /// Shows a `Tracer` those pointers of a value that may lead back to it.
    pub type Trace<T> = fn(&T, &mut Tracer);

    /// A block of any type.
    #[derive(Clone, Copy)]
    struct Node {
        block: NonNull<Block<()>>,
        trace: fn(*const (), &mut Tracer),
    }

    #[derive(Clone, Copy)]
    struct Entry {
        node: Node,
        place: *const Cell<usize>,
        cut: unsafe fn(NonNull<Block<()>>),
    }

    thread_local! {
        /// Having no destructor makes it quicker to reach.
        static KNOTS: RefCell<ManuallyDrop<Vec<Entry>>> = const { RefCell::new(ManuallyDrop::new(Vec::new())) };
        static NEXT_COLLECTION: Cell<usize> = const { Cell::new(0) };
    }

    impl Node {
        fn new<T, const SHARED: bool>(cell: &Rc<T, SHARED>, trace: Trace<T>) -> Node {
            // SAFETY: a reference is passed as a pointer is, and `follow` gives the function a `T`.
            Node { block: cell.0.cast(), trace: unsafe { std::mem::transmute(trace) } }
        }

        fn count(&self) -> &Cell<usize> {
            // SAFETY: nothing is freed while nodes are in use, and every block starts with its count.
            unsafe { &self.block.as_ref().count }
        }

        fn is_suspect(&self) -> bool {
            self.count().get() & SUSPECT != 0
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
            self.pointer(Node::new(cell, trace));
        }

        pub fn knot<T>(&mut self, knot: &Knot<T>) {
            self.listed(knot.0.place.get());
        }

        fn listed(&mut self, place: usize) {
            self.pointer(KNOTS.with_borrow(|knots| knots[place].node));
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
                node.count().set(node.count().get() ^ SUSPECT);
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
    struct Tied<T> {
        slot: ManuallyDrop<Slot<T>>,
        /// Its index in `KNOTS`.
        place: Cell<usize>,
    }

    /// A `ref` or an array whose type lets it hold itself.
    pub struct Knot<T>(Rc<Tied<T>>);

    impl<T> Knot<T> {
        /// Takes over a slot that has just been made.
        #[inline(always)]
        pub fn new(fresh: Rc<Slot<T>>, trace: Trace<T>) -> Self {
            assert!(fresh.count() == 1);
            // SAFETY: that is the only pointer.
            let slot = ManuallyDrop::new(unsafe { fresh.empty().0 });
            let tied = Rc::new(Tied { slot, place: Cell::new(CUT) });
            // SAFETY: a `Tied<T>` starts with a `T`, which nothing changes during a collection.
            let node = Node::new(&tied, unsafe { std::mem::transmute::<Trace<T>, Trace<Tied<T>>>(trace) });
            enlist(node, &tied.place, cut::<T>);
            Knot(tied)
        }

        #[inline(always)]
        pub fn leave(&self) -> bool {
            self.0.leave()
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

    impl<T> Drop for Tied<T> {
        fn drop(&mut self) {
            if self.place.get() != CUT {
                unlist(self.place.get());
                // SAFETY: only `cut` drops the contents otherwise.
                unsafe { ManuallyDrop::drop(&mut self.slot) }
            }
        }
    }

    /// Nothing points to a new knot yet, so a collection does not meet it.
    #[inline]
    fn enlist(node: Node, place: &Cell<usize>, cut: unsafe fn(NonNull<Block<()>>)) {
        let listed = KNOTS.with_borrow(|knots| knots.len());
        let is_due = listed + GROWTH.get() / WORDS_FOR_A_KNOT >= NEXT_COLLECTION.get();
        place.set(if is_due { collect() } else { listed });
        KNOTS.with_borrow_mut(|knots| knots.push(Entry { node, place, cut }));
    }

    #[inline]
    fn unlist(place: usize) {
        KNOTS.with_borrow_mut(|knots| {
            knots.swap_remove(place);
            // SAFETY: a knot is listed only while it lives.
            knots.get(place).map(|moved| unsafe { (*moved.place).set(place) });
        });
    }

    /// Drops the contents of a knot that the program cannot read again, and then the caller's share of it.
    unsafe fn cut<T>(block: NonNull<Block<()>>) {
        let tied = Rc::<Tied<T>>(block.cast());
        unlist(tied.place.replace(CUT));
        // SAFETY: with its place `CUT`, the contents are not dropped again.
        drop(unsafe { tied.slot.0.get().read() });
    }

    fn cut_all(dead: Vec<Entry>) {
        dead.iter().for_each(|entry| entry.node.count().set(entry.node.count().get() + 1));
        // SAFETY: each has just been given a share, and is paired with the instance of `cut` that fits it.
        dead.iter().for_each(|entry| unsafe { (entry.cut)(entry.node.block) });
    }

    /// Frees the cycles that nothing else holds, and says how many knots are left.
    #[cold]
    #[inline(never)]
    fn collect() -> usize {
        AT_END.set(|| {
            cut_all(KNOTS.with_borrow(|knots| knots.to_vec()));
            KNOTS.with_borrow_mut(|knots| knots.shrink_to_fit());
        });
        let mut suspects = Tracer::default();
        KNOTS.with_borrow(|knots| knots.iter().for_each(|entry| suspects.reach(entry.node)));
        let mut next = 0;
        while let Some(&node) = suspects.reached.get(next) {
            suspects.follow(node);
            next += 1;
        }
        let mut live = Tracer { restores: true, ..Tracer::default() };
        suspects.reached.iter().filter(|node| node.count().get() > SUSPECT).for_each(|&node| live.restore(node));
        let survivors = live.work;
        let dead: Vec<Entry> =
            KNOTS.with_borrow(|knots| knots.iter().copied().filter(|entry| entry.node.is_suspect()).collect());
        dead.iter().for_each(|entry| live.restore(entry.node));
        cut_all(dead);
        let left = KNOTS.with_borrow(|knots| knots.len());
        GROWTH.set(0);
        NEXT_COLLECTION.set(left + survivors + LEAST_ALLOWANCE);
        left
    }
