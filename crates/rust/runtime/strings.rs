    /// A string: its count, its length, and its bytes, with zeros to fill the last word. It has at least one such word.
    pub struct Str(NonNull<u64>);

    impl Str {
        #[inline(always)]
        fn words(length: usize) -> usize {
            3 + length / 8
        }

        #[inline(always)]
        pub fn joined(first: &[u8], second: &[u8]) -> Str {
            // SAFETY: the two fill it.
            unsafe {
                let (whole, bytes) = Str::blank(first.len() + second.len());
                copy_bytes(first, bytes);
                copy_bytes(second, bytes.add(first.len()));
                whole
            }
        }

        #[inline(always)]
        pub fn of_parts(length: usize, parts: impl Iterator<Item = impl std::ops::Deref<Target = [u8]>>) -> Str {
            // SAFETY: the parts are seen to fit, and then to have filled it.
            unsafe {
                let ((whole, bytes), mut filled) = (Str::blank(length), 0);
                for part in parts {
                    let part: &[u8] = &part;
                    assert!(part.len() <= length - filled);
                    copy_bytes(part, bytes.add(filled));
                    filled += part.len();
                }
                assert!(filled == length);
                whole
            }
        }

        /// Unsafe: the caller must write the bytes.
        #[inline(always)]
        unsafe fn blank(length: usize) -> (Str, *mut u8) {
            let words = Str::words(length);
            let block = take_block(words);
            // SAFETY: the block has that many words and no other owner.
            unsafe {
                block.write(1);
                block.add(1).write(length as u64);
                block.add(words - 1).write(0);
                (Str(block), block.add(2).cast().as_ptr())
            }
        }

        #[inline(always)]
        fn count(&self) -> &Cell<u64> {
            // SAFETY: the block lives while its count includes `self`.
            unsafe { self.0.cast().as_ref() }
        }

        /// As `Rc::leave`.
        #[inline(always)]
        pub fn leave(&self) -> bool {
            let count = self.count().get();
            if count != 1 {
                self.count().set(count - 1);
            }
            count != 1
        }

        #[inline(always)]
        fn first_word(&self) -> u64 {
            // SAFETY: every string has one.
            unsafe { self.0.add(2).read() }
        }

        #[inline(always)]
        fn padded(&self) -> &[u64] {
            // SAFETY: all these words are written when it is made.
            unsafe { std::slice::from_raw_parts(self.0.add(2).as_ptr(), Str::words(self.len()) - 2) }
        }

        #[inline(never)]
        unsafe fn release(block: NonNull<u64>) {
            // SAFETY: the caller gives up the block.
            unsafe { give_block(block, Str::words(block.add(1).read() as usize)) }
        }
    }

    /// A short string is copied as two pieces that overlap, with no call. Unsafe: `to` must have room for it.
    #[inline(always)]
    unsafe fn copy_bytes(from: &[u8], to: *mut u8) {
        let (length, from) = (from.len(), from.as_ptr());
        // SAFETY: each piece lies within the first `length` bytes.
        let piece = |start: usize, size: usize| unsafe { to.add(start).copy_from_nonoverlapping(from.add(start), size) };
        match length {
            0 => {}
            1..4 => _ = (piece(0, 1), piece(length / 2, 1), piece(length - 1, 1)),
            4..8 => _ = (piece(0, 4), piece(length - 4, 4)),
            8..=16 => _ = (piece(0, 8), piece(length - 8, 8)),
            _ => piece(0, length),
        }
    }

    impl std::ops::Deref for Str {
        type Target = [u8];

        #[inline(always)]
        fn deref(&self) -> &[u8] {
            // SAFETY: the length and that many bytes are written when it is made.
            unsafe { std::slice::from_raw_parts(self.0.add(2).cast().as_ptr(), self.0.add(1).read() as usize) }
        }
    }

    impl Clone for Str {
        #[inline(always)]
        fn clone(&self) -> Str {
            // SAFETY: the count includes `self`.
            unsafe { std::hint::assert_unchecked(self.count().get() != 0) };
            self.count().set(self.count().get() + 1);
            Str(self.0)
        }
    }

    impl Drop for Str {
        #[inline(always)]
        fn drop(&mut self) {
            if !self.leave() {
                // SAFETY: this was the last pointer.
                unsafe { Str::release(self.0) }
            }
        }
    }

    impl PartialEq for Str {
        #[inline]
        fn eq(&self, other: &Str) -> bool {
            let same_words = || self.padded().iter().zip(other.padded()).all(|(a, b)| a == b);
            self.first_word() == other.first_word() && self.len() == other.len() && (self.len() <= 8 || same_words())
        }
    }

    impl PartialOrd for Str {
        #[inline]
        fn partial_cmp(&self, other: &Str) -> Option<std::cmp::Ordering> {
            if self.first_word() != other.first_word() {
                return Some(self.first_word().to_be().cmp(&other.first_word().to_be()));
            }
            Some(match self.padded().iter().zip(other.padded()).skip(1).find(|(a, b)| a != b) {
                Some((a, b)) => a.to_be().cmp(&b.to_be()),
                None => self.len().cmp(&other.len()),
            })
        }
    }
