//! Storage for the digits of residues: an array if the length is known at compile time, and otherwise a [`Buffer`].
//!
//! Ring operations return their results by value, so each one creates a buffer and soon drops another. Each thread
//! keeps free lists of blocks, which make that cost a few cycles instead of an aligned allocation. A block of *class* c
//! has 2^c bytes.

use std::alloc::{Layout, alloc, dealloc, handle_alloc_error};
use std::cell::Cell;
use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::ops::{Deref, DerefMut};
use std::ptr::{NonNull, null_mut};

use crate::{memory, tuning};

/// Plain data that a buffer can hold: a 64-bit integer, a double, or a vector or array of them.
///
/// # Safety
/// Every bit pattern must be a valid value, with no padding and an alignment of at most 64.
pub unsafe trait AnyBits: Copy + Send + Sync + 'static {
    #[inline(always)]
    fn zeroed() -> Self {
        // SAFETY: every bit pattern is valid, by the trait's contract.
        unsafe { std::mem::zeroed() }
    }
}

// SAFETY: an integer has no invalid values and no padding.
unsafe impl AnyBits for u64 {}
// SAFETY: any bits are a double, and it has no padding.
unsafe impl AnyBits for f64 {}
// SAFETY: an array adds no padding, alignment or invalid values to its elements'.
unsafe impl<T: AnyBits, const N: usize> AnyBits for [T; N] {}

/// The residue type of the type-erased ring. It is the FFT ring's own residue type, so that ring needs no adapter and a
/// [`SharedFactor`](crate::modular::SharedFactor) keeps its cached FFTs.
pub type AnyResidue = Buffer<f64>;

/// A residue that can be converted to an [`AnyResidue`]. That costs a copy for an array, and nothing for a buffer.
pub trait Erasable {
    /// Whether the type has a fixed length, and so can stay in registers unless it is erased.
    const IS_ARRAY: bool = false;

    fn erase(self) -> AnyResidue;

    /// Borrows the result of [`Self::erase`] as its original type.
    fn from_erased(erased: &AnyResidue) -> &Self;
    fn from_erased_mut(erased: &mut AnyResidue) -> &mut Self;
}

impl<T: AnyBits, const N: usize> Erasable for [T; N] {
    const IS_ARRAY: bool = true;

    #[inline(always)]
    fn erase(self) -> AnyResidue {
        let mut buffer = Buffer::with_len(1);
        buffer[0] = self;
        buffer.erase()
    }

    #[inline(always)]
    fn from_erased(erased: &AnyResidue) -> &Self {
        &erased.view()[0]
    }

    #[inline(always)]
    fn from_erased_mut(erased: &mut AnyResidue) -> &mut Self {
        &mut erased.view_mut()[0]
    }
}

impl<T: AnyBits> Erasable for Buffer<T> {
    #[inline(always)]
    fn erase(self) -> AnyResidue {
        let this = ManuallyDrop::new(self);
        Buffer { block: this.block, words: this.words, element: PhantomData }
    }

    #[inline(always)]
    fn from_erased(erased: &AnyResidue) -> &Self {
        // SAFETY: the fields have the same layout and meaning for every element type, and any bits are a `T`.
        unsafe { &*std::ptr::from_ref(erased).cast() }
    }

    #[inline(always)]
    fn from_erased_mut(erased: &mut AnyResidue) -> &mut Self {
        // SAFETY: as in `from_erased`; any bits are a double too.
        unsafe { &mut *std::ptr::from_mut(erased).cast() }
    }
}

/// Storage for the digits of one number: an array or a [`Buffer`].
pub trait Store<T: AnyBits>: Clone + Erasable + AsRef<[T]> + AsMut<[T]> {
    /// Storage for twice as many digits, as a full product needs.
    type Double;

    /// The number of digits, if the type fixes it.
    const LEN: Option<usize>;

    /// Returns storage for at least `len` digits, of unspecified value. Panics if the type cannot hold that many.
    fn with_len(len: usize) -> Self;
    /// Returns storage for at least `2 * len` digits, of unspecified value.
    fn double_with_len(len: usize) -> Self::Double;
    fn double_digits(double: &mut Self::Double) -> &mut [T];
}

impl<T: AnyBits, const N: usize> Store<T> for [T; N] {
    type Double = [Self; 2];
    const LEN: Option<usize> = Some(N);

    #[inline(always)]
    fn with_len(len: usize) -> Self {
        assert!(len <= N);
        AnyBits::zeroed()
    }

    #[inline(always)]
    fn double_with_len(len: usize) -> Self::Double {
        [Self::with_len(len); 2]
    }

    #[inline(always)]
    fn double_digits(double: &mut Self::Double) -> &mut [T] {
        double.as_flattened_mut()
    }
}

/// The alignment of the widest vector, which is also the size of the smallest block.
const ALIGNMENT: usize = 64;
/// Blocks of at least this size are aligned to it, so that the kernel can back them with huge pages.
const HUGE_PAGE: usize = 1 << 21;
/// Blocks of up to 2^24 bytes are recycled. Larger ones would hold too much memory while idle.
const RECYCLED_CLASSES: usize = 25;

/// Classes below this (blocks of up to 2^15 bytes) are recycled without accounting. Larger blocks are *counted*, and
/// are kept only within the thread's share of the memory budget.
const UNCOUNTED_CLASSES: usize = 16;

/// This thread's unused blocks: for each class c, a list of blocks of 2^c bytes, linked through
/// their first words.
struct FreeLists {
    heads: [Cell<*mut u8>; RECYCLED_CLASSES],
    /// The total size of the counted blocks on the lists.
    counted_bytes: Cell<u64>,
}

thread_local! {
    static FREE: FreeLists = const {
        FreeLists { heads: [const { Cell::new(null_mut()) }; RECYCLED_CLASSES], counted_bytes: Cell::new(0) }
    };
}

impl FreeLists {
    /// # Safety
    /// The block must be of this class, and have no other owner.
    #[inline(always)]
    unsafe fn push(&self, class: usize, block: NonNull<u8>) {
        // SAFETY: the block is ours, aligned and at least 64 bytes long. The list now owns it.
        unsafe { block.cast::<*mut u8>().write(self.heads[class].replace(block.as_ptr())) };
    }

    /// Takes a block off the list of `class`, or returns `None` if there is none.
    #[inline(always)]
    fn pop(&self, class: usize) -> Option<NonNull<u8>> {
        let head = self.heads.get(class)?;
        let block = NonNull::new(head.get())?;
        // SAFETY: a listed block is live, aligned and owned by the list, and starts with a link.
        // The link is overwritten so that the block holds nothing but integers.
        unsafe {
            head.set(block.cast::<*mut u8>().read());
            block.cast::<u64>().write(0);
        }
        Some(block)
    }

    /// Returns whether a block of a counted class may be kept, and if so adds it to `counted_bytes`. If it fits the
    /// budget only on its own, the counted blocks from earlier work are freed first.
    fn make_room_for(&self, class: usize) -> bool {
        let fits = |bytes: u64| bytes < tuning::RESERVED_FROM_BYTES || bytes <= memory::buffer_cache_bytes_per_thread();
        if !fits(self.counted_bytes.get() + (1 << class)) {
            if !fits(1 << class) {
                return false;
            }
            self.free_from(UNCOUNTED_CLASSES);
        }
        self.counted_bytes.update(|bytes| bytes + (1 << class));
        true
    }

    /// Returns all blocks of `least_class` and above to the allocator. That must include every counted class.
    fn free_from(&self, least_class: usize) {
        self.counted_bytes.set(0);
        for class in least_class..RECYCLED_CLASSES {
            while let Some(block) = self.pop(class) {
                // SAFETY: the block was allocated with its class's layout, and is off the list.
                unsafe { dealloc(block.as_ptr(), layout(class, 0)) }
            }
        }
    }
}

impl Drop for FreeLists {
    fn drop(&mut self) {
        self.free_from(0);
    }
}

/// Returns the layout of a block. One that is too large to recycle has exactly `bytes` bytes.
fn layout(class: usize, bytes: usize) -> Layout {
    let size = if class < RECYCLED_CLASSES { 1 << class } else { bytes };
    Layout::from_size_align(size, if size >= HUGE_PAGE { HUGE_PAGE } else { ALIGNMENT })
        .expect("a number fits in memory")
}

/// A boxed slice, aligned for any vector, whose block returns to its thread's free list.
#[repr(C)]
pub struct Buffer<T: AnyBits> {
    block: NonNull<u8>,
    /// The length is counted in 64-bit words, so that it means the same for every element type.
    words: usize,
    element: PhantomData<T>,
}

// SAFETY: a buffer owns its block, as a box does, and any thread's free list can take it.
unsafe impl<T: AnyBits> Send for Buffer<T> {}
// SAFETY: a shared buffer gives only shared access to its elements.
unsafe impl<T: AnyBits> Sync for Buffer<T> {}

/// Returns the size of `T` in 64-bit words.
const fn words_in<T: AnyBits>() -> usize {
    const { assert!(size_of::<T>().is_multiple_of(8)) };
    size_of::<T>() / 8
}

/// Returns the class of the smallest block that holds `words` 64-bit words. A buffer recomputes its class and does not
/// store it, so that it can be passed in two registers.
#[inline(always)]
fn class(words: usize) -> usize {
    (words.max(ALIGNMENT / 8) - 1).ilog2() as usize + 4
}

impl<T: AnyBits> Buffer<T> {
    /// Reinterprets the contents as elements of type `U`, as many as fit.
    #[inline(always)]
    pub fn view<U: AnyBits>(&self) -> &[U] {
        // SAFETY: the block is aligned for any `AnyBits`, these bytes are ours, they were zeroed when it was
        // allocated, and any bits left in them since are a `U`.
        unsafe { std::slice::from_raw_parts(self.block.cast().as_ptr(), self.words / words_in::<U>()) }
    }

    #[inline(always)]
    pub fn view_mut<U: AnyBits>(&mut self) -> &mut [U] {
        // SAFETY: as in `view`; the buffer is the block's only owner, and any bits are a `T`.
        unsafe { std::slice::from_raw_parts_mut(self.block.cast().as_ptr(), self.words / words_in::<U>()) }
    }

    /// Returns a buffer of `len` elements, each computed from its index.
    #[inline(always)]
    pub fn from_fn(len: usize, element: impl Fn(usize) -> T) -> Self {
        let mut buffer = Self::with_len(len);
        buffer.iter_mut().enumerate().for_each(|(index, slot)| *slot = element(index));
        buffer
    }

    pub fn zeros(len: usize) -> Self {
        let mut buffer = Self::with_len(len);
        buffer.fill(T::zeroed());
        buffer
    }

    #[inline]
    pub fn copy_of(digits: &[T]) -> Self {
        let mut buffer = Self::with_len(digits.len());
        buffer.copy_from_slice(digits);
        buffer
    }
}

/// The slow path of allocation. Returns a counted block from its free list if there is one, or else a new, zeroed
/// block.
#[cold]
fn allocate(class: usize, bytes: usize) -> NonNull<u8> {
    let counted =
        |free: &FreeLists| free.pop(class).inspect(|_| free.counted_bytes.update(|bytes| bytes - (1 << class)));
    if class >= UNCOUNTED_CLASSES
        && let Ok(Some(block)) = FREE.try_with(counted)
    {
        return block;
    }
    let layout = layout(class, bytes);
    // SAFETY: the layout's size is more than half of 2^class, so it is not zero.
    let block = NonNull::new(unsafe { alloc(layout) }).unwrap_or_else(|| handle_alloc_error(layout));
    #[cfg(target_os = "linux")]
    if layout.align() == HUGE_PAGE {
        unsafe extern "C" {
            fn madvise(start: *mut u8, len: usize, advice: i32) -> i32;
        }
        const MADV_HUGEPAGE: i32 = 14;
        // SAFETY: the range is ours, and the advice changes no contents. If it is refused, pages stay small.
        unsafe { madvise(block.as_ptr(), layout.size(), MADV_HUGEPAGE) };
    }
    // SAFETY: the block has this size.
    unsafe { block.write_bytes(0, layout.size()) };
    block
}

/// Puts a counted block on its list if there is room, and frees any other.
///
/// # Safety
/// The block must come from [`allocate`] with these arguments, and have no other owner.
#[cold]
unsafe fn release(block: NonNull<u8>, class: usize, bytes: usize) {
    let is_counted = (UNCOUNTED_CLASSES..RECYCLED_CLASSES).contains(&class);
    // SAFETY: by the contract the block is of this class, has this layout and is ours. Only one of the two takes it.
    unsafe {
        let listed = FREE.try_with(|free| (is_counted && free.make_room_for(class)).then(|| free.push(class, block)));
        if !matches!(listed, Ok(Some(()))) {
            dealloc(block.as_ptr(), layout(class, bytes));
        }
    }
}

// In a debug build, inlining `with_len` and `drop` at every use would only lengthen the build.
impl<T: AnyBits> Store<T> for Buffer<T> {
    type Double = Self;
    const LEN: Option<usize> = None;

    #[cfg_attr(debug_assertions, inline(never))]
    #[cfg_attr(not(debug_assertions), inline)]
    fn with_len(len: usize) -> Self {
        let words = len.checked_mul(words_in::<T>()).expect("a number fits in memory");
        let class = class(words);
        assert!(class < usize::BITS as usize);
        let recycled =
            FREE.try_with(|free| if class < UNCOUNTED_CLASSES { free.pop(class) } else { None }).ok().flatten();
        Self { block: recycled.unwrap_or_else(|| allocate(class, 8 * words)), words, element: PhantomData }
    }

    #[inline(always)]
    fn double_with_len(len: usize) -> Self {
        Self::with_len(2 * len)
    }

    #[inline(always)]
    fn double_digits(double: &mut Self) -> &mut [T] {
        double
    }
}

impl<T: AnyBits> Drop for Buffer<T> {
    #[cfg_attr(debug_assertions, inline(never))]
    #[cfg_attr(not(debug_assertions), inline)]
    fn drop(&mut self) {
        let class = class(self.words);
        // SAFETY: the block is ours, and was allocated for this class and length. Only one of the two takes it.
        unsafe {
            if class >= UNCOUNTED_CLASSES || FREE.try_with(|free| free.push(class, self.block)).is_err() {
                release(self.block, class, 8 * self.words);
            }
        }
    }
}

impl<T: AnyBits> Deref for Buffer<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        self.view()
    }
}

impl<T: AnyBits> DerefMut for Buffer<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        self.view_mut()
    }
}

impl<T: AnyBits> AsRef<[T]> for Buffer<T> {
    #[inline(always)]
    fn as_ref(&self) -> &[T] {
        self
    }
}

impl<T: AnyBits> AsMut<[T]> for Buffer<T> {
    #[inline(always)]
    fn as_mut(&mut self) -> &mut [T] {
        self
    }
}

impl<T: AnyBits> Clone for Buffer<T> {
    #[inline]
    fn clone(&self) -> Self {
        Self::copy_of(self)
    }
}
