//! Storage for digits: arrays where the size is known when compiling, recycled blocks elsewhere.
//!
//! Ring operations return their results by value. Recycling makes that cost a few cycles in place
//! of an aligned allocation.

use std::alloc::{Layout, alloc, dealloc, handle_alloc_error};
use std::cell::Cell;
use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::ops::{Deref, DerefMut};
use std::ptr::{NonNull, null_mut};

use crate::{memory, tuning};

/// A word, or a vector of words.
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

/// A residue of any ring. It has the transforms' own type, so that a [`SharedFactor`](crate::modular::Factor) keeps its transforms.
pub type AnyResidue = Buffer<f64>;

/// A residue that can be kept as an [`AnyResidue`]. That costs a copy for an array, and nothing for a buffer.
pub trait Erasable {
    /// Whether it has a fixed length, and so can stay in registers unless it is erased.
    const IS_ARRAY: bool = false;

    fn erase(self) -> AnyResidue;

    /// Each borrows what `erase` made as the type that it had.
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

/// Holds the digits of one number.
pub trait Store<T: AnyBits>: Clone + Erasable + AsRef<[T]> + AsMut<[T]> {
    /// Holds twice as many.
    type Double;

    /// The number of digits, if the type fixes it.
    const LEN: Option<usize>;

    /// At least `len` digits, of unspecified value. Panics if the type cannot hold so many.
    fn with_len(len: usize) -> Self;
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

const ALIGNMENT: usize = 64;
const HUGE_PAGE: usize = 1 << 21;
/// Blocks of up to 2^24 bytes are recycled. Larger ones would hold too much memory while idle.
const RECYCLED_CLASSES: usize = 25;

/// Blocks of more than 2^15 bytes are counted, and kept only within the thread's share of the memory budget.
const UNCOUNTED_CLASSES: usize = 16;

/// This thread's unused blocks: for each class c, a list of blocks of 2^c bytes, linked through
/// their first words.
struct FreeLists {
    heads: [Cell<*mut u8>; RECYCLED_CLASSES],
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

    /// Counts a block of a counted class, and says whether it may be kept. Those of earlier work make way for it.
    fn admits(&self, class: usize) -> bool {
        let fits = |bytes: u64| bytes < tuning::RESERVED_FROM_BYTES || bytes <= memory::idle_bytes_for_a_thread();
        if !fits(self.counted_bytes.get() + (1 << class)) {
            if !fits(1 << class) {
                return false;
            }
            self.free_from(UNCOUNTED_CLASSES);
        }
        self.counted_bytes.update(|bytes| bytes + (1 << class));
        true
    }

    /// Gives the blocks from this class up back to the allocator.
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

/// A block that is not recycled has just the size that it needs.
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

/// The words in one element.
const fn words_in<T: AnyBits>() -> usize {
    const { assert!(size_of::<T>().is_multiple_of(8)) };
    size_of::<T>() / 8
}

/// The class of the block for so many words. It is not stored, so that a buffer is passed in two registers.
#[inline(always)]
fn class(words: usize) -> usize {
    (words.max(ALIGNMENT / 8) - 1).ilog2() as usize + 4
}

impl<T: AnyBits> Buffer<T> {
    /// The same memory as vectors, as many as fit.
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

/// A counted block from its list, or else a new one.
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
        let listed = FREE.try_with(|free| (is_counted && free.admits(class)).then(|| free.push(class, block)));
        if !matches!(listed, Ok(Some(()))) {
            dealloc(block.as_ptr(), layout(class, bytes));
        }
    }
}

// In a debug build, inlining this and `drop` at every use would only lengthen the build.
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
