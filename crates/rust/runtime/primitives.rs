// A program gets only the paragraphs of this file whose first item it names, directly or through another paragraph.

/// A variable that is set once, by the top level, and read by functions.
type Global<T> = heap::Once<T>;

#[inline(always)]
fn define<T>(global: &'static std::thread::LocalKey<Global<T>>, value: T) {
    heap::Once::set(global, value);
}

#[inline(always)]
fn global<T>(global: &'static std::thread::LocalKey<Global<T>>) -> &'static T {
    heap::Once::get(global).unwrap_or_else(|| tested())
}

/// Tells apart the exceptions that one declaration makes.
#[inline]
fn new_stamp() -> i64 {
    thread_local!(static NEXT: Cell<i64> = const { Cell::new(0) });
    NEXT.replace(NEXT.get() + 1)
}

fn real_from_int(a: i64) -> f64 {
    a as f64
}

#[inline(never)]
fn string(bytes: &[u8]) -> Str {
    Str::joined(bytes, b"")
}

fn char_string(letter: u8) -> Str {
    Str::joined(&[letter], b"")
}

#[inline(always)]
fn string_of_parts(length: usize, parts: impl Iterator<Item = impl std::ops::Deref<Target = [u8]>>) -> Str {
    Str::of_parts(length, parts)
}

#[inline(never)]
fn string_joins(parts: &[&[u8]]) -> Result<Str, Fault> {
    string_concat(parts.iter().copied())
}

#[inline(never)]
fn string_join(a: &[u8], b: &[u8]) -> Result<Str, Fault> {
    allowed_length(a.len() + b.len()).map(|()| Str::joined(a, b))
}

#[inline(always)]
fn slice_length<T>(items: &[T]) -> i64 {
    items.len() as i64
}

#[inline(always)]
fn slice_sub<T: Clone>(items: &[T], index: i64) -> Result<T, Fault> {
    slice_peek(items, index).cloned()
}

#[inline(always)]
fn slice_peek<T>(items: &[T], index: i64) -> Result<&T, Fault> {
    items.get(index_of(index)).ok_or(Fault::Subscript)
}

/// A negative index is past every end, so one test is enough.
#[inline(always)]
fn index_of(index: i64) -> usize {
    usize::try_from(index as u64).unwrap_or(usize::MAX)
}

type Vector<T> = Rc<Vec<T>>;

/// In place, if nothing else holds the vector.
#[inline(never)]
fn vector_update<T: Clone>(vector: Vector<T>, index: i64, value: T) -> Result<Vector<T>, Fault> {
    let (place, mut items) = (vector.as_ptr(), vector.take());
    *items.get_mut(index_of(index)).ok_or(Fault::Subscript)? = value;
    if items.as_ptr() != place {
        heap::note_growth(size_of_val(&items[..]));
    }
    Ok(Rc::new(items))
}

/// A cell that the program never shares.
type Sole<T> = Rc<T, false>;

/// Mutable, and so equal only to itself.
struct Ref<T>(Rc<heap::Slot<T>>);
impl<T> Ref<T> {
    #[inline(always)]
    fn leave(&self) -> bool {
        self.0.leave()
    }
    fn cell(&self) -> &Rc<heap::Slot<T>> {
        &self.0
    }
    #[inline(always)]
    fn last(self) -> Option<T> {
        self.0.last().map(heap::Slot::into_inner)
    }
}
impl<T> Clone for Ref<T> {
    #[inline(always)]
    fn clone(&self) -> Self {
        Ref(self.0.clone())
    }
}
impl<T> std::ops::Deref for Ref<T> {
    type Target = heap::Slot<T>;
    #[inline(always)]
    fn deref(&self) -> &heap::Slot<T> {
        &self.0
    }
}
impl<T> PartialEq for Ref<T> {
    fn eq(&self, other: &Self) -> bool {
        self.0.same(&other.0)
    }
}

type Knot<T> = heap::Knot<T>;

/// Takes over an array that has just been made.
fn knot<T>(fresh: Ref<T>, trace: heap::Trace<T>) -> Knot<T> {
    Knot::new(fresh.last().unwrap_or_else(|| tested()), trace)
}

/// A cell that has no count, and that a collection frees.
type Gc<T> = heap::Gc<T>;

#[inline(always)]
fn gc_ref<T>(value: T) -> Gc<heap::Slot<T>> {
    Gc::new(heap::Slot::new(value))
}

#[inline(always)]
fn ref_new<T>(value: T) -> Ref<T> {
    Ref(Rc::new(heap::Slot::new(value)))
}

#[inline(always)]
fn ref_get<T: Clone>(cell: &heap::Slot<T>) -> T {
    cell.peek().clone()
}

#[inline(always)]
fn ref_peek<T>(cell: &heap::Slot<T>) -> &T {
    cell.peek()
}

#[inline(always)]
fn ref_set<T>(cell: &heap::Slot<T>, value: T) {
    cell.replace(value);
}

type Array<T> = Ref<Vec<T>>;

#[inline(never)]
fn array_new<T: Clone>(length: i64, value: T) -> Result<Array<T>, Fault> {
    allowed_length(usize::try_from(length).unwrap_or(usize::MAX))?;
    let mut items = Vec::new();
    items.try_reserve_exact(length as usize).unwrap_or_else(|_| out_of_memory());
    items.resize(length as usize, value);
    heap::note_growth(size_of_val(&items[..]));
    Ok(ref_new(items))
}

fn array_from_vector<T: Clone>(items: Vector<T>) -> Array<T> {
    ref_new(items.take())
}

#[inline(always)]
fn array_length<T>(array: &heap::Slot<Vec<T>>) -> i64 {
    array.peek().len() as i64
}

#[inline(always)]
fn array_sub<T: Clone>(array: &heap::Slot<Vec<T>>, index: i64) -> Result<T, Fault> {
    slice_sub(array.peek(), index)
}

#[inline(always)]
fn array_peek<T>(array: &heap::Slot<Vec<T>>, index: i64) -> Result<&T, Fault> {
    slice_peek(array.peek(), index)
}

#[inline(always)]
fn array_update<T>(array: &heap::Slot<Vec<T>>, index: i64, value: T) -> Result<(), Fault> {
    array.replace_at(index_of(index), value).map(drop).ok_or(Fault::Subscript)
}

#[inline(never)]
fn io_print(text: &[u8]) {
    if EMBEDDED.get() {
        return PRINTED.with_borrow_mut(|printed| printed.extend_from_slice(text));
    }
    let mut unwritten = unwritten();
    unwritten.extend_from_slice(text);
    if unwritten.len() > BUFFER.get() {
        drop(unwritten);
        flush();
    }
}

#[inline(never)]
fn io_print_error(text: &[u8]) {
    flush();
    let _ = std::io::stderr().write_all(text);
}

#[inline(never)]
fn io_read_line() -> Str {
    flush();
    let mut line = Vec::new();
    if let Err(error) = std::io::BufRead::read_until(&mut std::io::stdin().lock(), b'\n', &mut line) {
        stop(1, &format!("cannot read the input: {error}"));
    }
    string(&line)
}

#[inline(always)]
fn with_files<T>(work: impl FnOnce(&mut OpenFiles) -> T) -> T {
    thread_local!(static FILES: RefCell<OpenFiles> = const { RefCell::new(OpenFiles(Vec::new())) });
    FILES.with_borrow_mut(work)
}

fn io_open_file(name: &[u8], mode: i64) -> i64 {
    let path = system_path(name);
    let opened = match mode {
        0 => system_open(&path).map(OpenFile::Reading),
        _ => system_create(&path, mode == 2).map(OpenFile::writing),
    };
    FLUSH_FILES.set(Some(|| with_files(OpenFiles::flush_all)));
    with_files(|files| files.add(opened))
}

fn io_read_file(handle: i64) -> Str {
    string(&with_files(|files| files.read(handle)))
}

#[inline(never)]
fn io_write_file(handle: i64, text: &[u8]) -> i64 {
    with_files(|files| files.write(handle, text))
}

#[inline(never)]
fn io_write_char(handle: i64, byte: u8) -> i64 {
    with_files(|files| files.write(handle, &[byte]))
}

fn io_flush_file(handle: i64, closes: bool) -> i64 {
    with_files(|files| files.flush(handle, closes))
}

fn io_error_text(number: i64) -> Str {
    string(&error_text(number))
}

fn io_service(request: &[u8], first: &[u8], second: &[u8]) -> Str {
    string(&system_reply(system_service(request, first, second)))
}

fn io_arguments<List, const SHARED: bool>(nil: List, cons: fn(Rc<(Str, List), SHARED>) -> List) -> List {
    ARGUMENTS.with_borrow(|all| all.iter().rfold(nil, |rest, argument| cons(Rc::new((string(argument), rest)))))
}

fn io_exit(status: i64) -> ! {
    stop(status as i32, "")
}

fn word_from_int(a: i64) -> u64 {
    a as u64
}

fn word_to_int(a: u64) -> i64 {
    a as i64
}

#[inline(never)]
fn exn_name(exception: &Exn) -> Str {
    string(exception.name().as_bytes())
}

#[inline(never)]
fn list_elements<List, T>(mut list: &List, split: impl Fn(&List) -> Option<(T, &List)>) -> Vector<T> {
    let mut items = Vec::with_capacity(std::iter::successors(Some(list), |list| Some(split(list)?.1)).count() - 1);
    while let Some((item, rest)) = split(list) {
        items.push(item);
        list = rest;
    }
    heap::note_growth(size_of_val(&items[..]));
    Rc::new(items)
}

fn list_concat<List>(mut list: &List, split: impl Fn(&List) -> Option<(Str, &List)> + Clone) -> Result<Str, Fault> {
    string_concat(std::iter::from_fn(move || split(list).map(|(part, rest)| (part, list = rest).0)))
}

#[inline(never)]
fn list_string<List>(mut list: &List, split: impl Fn(&List) -> Option<(u8, &List)>) -> Str {
    let mut start = [0; 64];
    for length in 0..start.len() {
        let Some((byte, rest)) = split(list) else { return string(&start[..length]) };
        (start[length], list) = (byte, rest);
    }
    Str::joined(&start, &list_elements(list, split))
}

#[inline(always)]
fn ref_take<T>(cell: &heap::Slot<T>, blank: T) -> T {
    cell.replace(blank)
}

/// Fills a place that holds nothing to drop.
#[inline(always)]
fn fill_hole<T>(hole: &mut T, value: T) -> &mut T {
    std::mem::forget(std::mem::replace(hole, value));
    hole
}

/// `a div D`, for a constant `D > 0`.
#[inline(always)]
fn int_div_by<const D: u64>(a: i64) -> i64 {
    let sign = a >> 63;
    if D.is_power_of_two() { a >> D.trailing_zeros() } else { sign ^ ((sign ^ a) as u64 / D) as i64 }
}

/// `a mod D`, for a constant `D > 0`. Where `a` is small enough, two multiplications give it (Lemire, Kaser and Kurz,
/// Faster Remainder by Direct Computation).
#[inline(always)]
fn int_mod_by<const D: u64>(a: i64) -> i64 {
    if D.is_power_of_two() {
        a & (D - 1) as i64
    } else if (a as u64) < 1 << D.leading_zeros() {
        ((u128::from((u64::MAX / D).wrapping_add(1).wrapping_mul(a as u64)) * u128::from(D)) >> 64) as i64
    } else {
        seldom();
        a.wrapping_sub(int_div_by::<D>(a).wrapping_mul(D as i64))
    }
}

/// Tells rustc to give the other path the registers and the straight line.
#[cold]
fn seldom() {}

/// Allocates out of line, in code that is long and so unlikely to be hot.
#[inline(never)]
fn allocate<T, const SHARED: bool>(value: T) -> Rc<T, SHARED> {
    Rc::new(value)
}

/// A cell that is never freed, and so needs no count.
#[inline(never)]
fn lasting<T>(value: T) -> &'static T {
    Rc::<T>::new(value).leak()
}

/// The result of a whole cycle of tail calls, or its next state.
type Onward<D, T> = std::ops::ControlFlow<D, T>;
