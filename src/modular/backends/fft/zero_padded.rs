//! Reduces a zero-padded product modulo k b^n + c, in the notation of [`super::padding`].
//!
//! One pass over all the carry chains at once forms k Lo - C H. That is still some words longer than a residue, so its
//! top is then divided by k, word by word, and -C times the quotient is added at the bottom.

use super::layout::Layout;
use super::length::FftLength;
use super::padding::{Padding, TAPS};
use super::words::{is_integer, write_balanced};
use crate::modular::Mask;
use crate::modular::backends::buffer::{AnyBits, Buffer, Store};
use crate::modular::backends::float_vectors::{FloatVectors, ROUNDER};
use crate::modular::backends::kernels::enabled;

/// More than the words of k Lo - C H from m on.
const MOST_TOP_WORDS: usize = 32;

/// The reduction for one layout.
pub struct PaddedReduction {
    layout: Layout,
    padding: Padding,
    /// The buffer indices of the words of k Lo - C H from m on.
    top: Vec<usize>,
}

impl PaddedReduction {
    /// Returns `None` if the layout is not zero-padded.
    pub fn of(layout: &Layout) -> Option<Self> {
        let padding = layout.padding?;
        let top = (padding.split..padding.sum_words()).map(|j| layout.offset_of(j)).collect();
        Some(Self { layout: layout.clone(), padding, top })
    }

    /// Returns the residue of k times `product` plus the addend. The words of the product must be balanced.
    #[inline(never)]
    pub fn reduce<F: FloatVectors>(&self, f: F, product: &Buffer<f64>, addend: Option<&Buffer<f64>>) -> Buffer<f64> {
        let (length, Padding { split, base, taps, .. }) = (&self.layout.length, self.padding);
        let (chain_len, stride) = (2 * length.columns, length.stride());
        let rows = self.padding.sum_words().div_ceil(chain_len * F::LANES);
        let mut result = Buffer::<f64>::with_len(product.len());
        // For each chain, what is still to be added to its next word and to the one after that.
        let mut carries = Buffer::<[F::Vector; 2]>::zeros(rows);
        // The words of H are a fixed number of chains further on, which need not be a whole number of rows. So they are
        // copied and then read unaligned. Each copy is made one iteration ahead, because the CPU cannot forward two
        // recent stores to a load that spans both, and would stall.
        let [mut high, mut next_high] = [(); 2].map(|()| Buffer::<F::Vector>::zeros(rows + 1));
        // Returns the chain, and the index in it, of the next word.
        let following =
            |(chain, word): (usize, usize)| if word + 1 < chain_len { (chain, word + 1) } else { (chain + 1, 0) };
        enabled!(f, {
            let (product, sums) = (product.view::<[F::Vector; 2]>(), result.view_mut::<[F::Vector; 2]>());
            let (zero, base, reciprocal) = (f.splat(0.0), f.splat(base), f.splat(base.recip()));
            let [k0, k1, k2] = [f.splat(taps[0][0]), f.splat(taps[0][1]), f.splat(taps[0][2])];
            let [c0, c1, c2] = [f.splat(taps[1][0]), f.splat(taps[1][1]), f.splat(taps[1][2])];
            let mut high_start = (split / chain_len, split % chain_len);
            copy_words(product, length, high_start, &mut next_high);
            // This takes the same word of every chain in turn.
            for word in 0..chain_len {
                std::mem::swap(&mut high, &mut next_high);
                let high = high.view::<f64>()[high_start.0 % F::LANES..].chunks_exact(F::LANES);
                high_start = following(high_start);
                copy_words(product, length, high_start, &mut next_high);
                let (column, part) = (word / 2 * stride, word % 2);
                let low_chains = split / chain_len + usize::from(word < split % chain_len);
                let addend = addend.map(|addend| &addend.view::<[F::Vector; 2]>()[column..][..rows]);
                let operands = product[column..][..rows].iter().zip(high).zip(carries.iter_mut());
                for (row, (sum, ((low, high), carries))) in sums[column..][..rows].iter_mut().zip(operands).enumerate()
                {
                    let (high, low) = match low_chains.saturating_sub(row * F::LANES) {
                        lanes if lanes >= F::LANES => (f.load(high), low[part]),
                        lanes => (f.load(high), f.select(Mask::of(F::LANES, |lane| lane < lanes), low[part], zero)),
                    };
                    let mut own = f.mul_add(low, k0, f.mul_add(high, c0, carries[0]));
                    if let Some(addend) = addend {
                        own = f.add(own, addend[row][part]);
                    }
                    let carry = f.round_product(own, reciprocal);
                    sum[part] = f.neg_mul_add(carry, base, own);
                    let next = f.add(carry, f.mul_add(low, k1, f.mul_add(high, c1, carries[1])));
                    *carries = [next, f.mul_add(low, k2, f.mul(high, c2))];
                }
            }
            // Each chain's carries go to the head of the next chain.
            let mut passed = Buffer::<F::Vector>::zeros(2 * rows);
            for (later, passed) in passed.view_mut::<f64>().chunks_exact_mut(rows * F::LANES).enumerate() {
                for (chain, passed) in passed[1..].iter_mut().enumerate() {
                    *passed = carries.view::<f64>()[(chain / F::LANES * 2 + later) * F::LANES + chain % F::LANES];
                }
            }
            let (carries, later) = passed.split_at_mut(rows);
            for word in 0..2 * self.layout.head {
                let chains = sums[word / 2 * stride..][..rows].iter_mut().zip(carries.iter_mut().zip(later.iter_mut()));
                for (sum, (carry, later)) in chains {
                    let own = f.add(sum[word % 2], *carry);
                    let above = if word + 1 < 2 * self.layout.head { f.round_product(own, reciprocal) } else { zero };
                    sum[word % 2] = f.neg_mul_add(above, base, own);
                    *carry = f.add(above, std::mem::replace(later, zero));
                }
            }
            for column in sums.chunks_exact_mut(stride) {
                column[rows..].fill([zero; 2]);
            }
        });
        self.reduce_top(&mut result);
        result
    }

    /// Subtracts the nearest multiple of M from a number of balanced words that is no longer than k Lo - C H. If one of
    /// its top words is no integer, nothing is changed, and the fault stays in view.
    pub fn reduce_top(&self, words: &mut [f64]) {
        let Padding { k, base, taps: [_, taps], words_of_k, .. } = self.padding;
        if !self.top.iter().all(|&offset| is_integer(words[offset])) {
            return;
        }
        let round = |x: f64| (x + ROUNDER) - ROUNDER;
        let count = self.top.iter().rposition(|&offset| words[offset] != 0.0).map_or(0, |last| last + 1);
        let (mut added, mut remainder, over_k) = ([0.0; MOST_TOP_WORDS + TAPS], 0i64, (k as f64).recip());
        // Each digit of the quotient is only estimated. The remainder stays near k / 2, so it is exact modulo 2^64.
        for (j, &offset) in self.top[..count].iter().enumerate().rev() {
            let word = std::mem::take(&mut words[offset]);
            let quotient = round((remainder as f64 * base + word) * over_k);
            remainder = remainder.wrapping_mul(base as i64).wrapping_add(word as i64);
            remainder = remainder.wrapping_sub((quotient as i64).wrapping_mul(k as i64));
            added[j..].iter_mut().zip(taps).for_each(|(added, tap)| *added += tap * quotient);
        }
        write_balanced(remainder, &self.top[..words_of_k], std::iter::repeat(base as i64), words);
        let (mut carry, reciprocal) = (0.0, base.recip());
        for (j, offset) in self.layout.offsets().enumerate() {
            if j >= count + TAPS && carry == 0.0 {
                break;
            }
            let sum = words[offset] + added.get(j).unwrap_or(&0.0) + carry;
            carry = round(sum * reciprocal);
            words[offset] = sum - carry * base;
        }
    }
}

/// Copies one word of each chain of `product`, from the row that holds `chain`. Zeros follow the last row.
#[inline(always)]
fn copy_words<V: AnyBits>(product: &[[V; 2]], length: &FftLength, (chain, word): (usize, usize), out: &mut [V]) {
    let source = &product[word / 2 * length.stride()..][..length.rows][chain / (size_of::<V>() / 8)..];
    for (row, out) in out.iter_mut().enumerate() {
        *out = source.get(row).map_or(V::zeroed(), |parts| parts[word % 2]);
    }
}
