//! FFT butterflies of radix 2, 3, 4, 5, 7 and 8, and the passes built from them, for both columns and rows.
//!
//! Each lane is an independent FFT. The forward FFT (decimation in frequency) leaves its output in digit-reversed
//! order, and the inverse (decimation in time) takes that order, so the data is never permuted.

use crate::modular::backends::buffer::AnyBits;
use crate::modular::backends::float_vectors::FloatVectors;
use crate::modular::backends::kernels::enabled;
use crate::tuning::FFT_BLOCK_BYTES;

/// A vector of real parts and a vector of imaginary parts.
pub type Complex<F> = [<F as FloatVectors>::Vector; 2];

#[inline(always)]
fn add<F: FloatVectors>(f: F, a: Complex<F>, b: Complex<F>) -> Complex<F> {
    [f.add(a[0], b[0]), f.add(a[1], b[1])]
}

#[inline(always)]
fn sub<F: FloatVectors>(f: F, a: Complex<F>, b: Complex<F>) -> Complex<F> {
    [f.sub(a[0], b[0]), f.sub(a[1], b[1])]
}

#[inline(always)]
pub fn mul<F: FloatVectors>(f: F, a: Complex<F>, b: Complex<F>) -> Complex<F> {
    [f.mul_sub(a[0], b[0], f.mul(a[1], b[1])), f.mul_add(a[0], b[1], f.mul(a[1], b[0]))]
}

#[inline(always)]
pub fn splat<F: FloatVectors>(f: F, [re, im]: [f64; 2]) -> Complex<F> {
    [f.splat(re), f.splat(im)]
}

/// Multiplies each element but the first by its twiddle factor.
#[inline(always)]
pub fn twiddle<F: FloatVectors>(f: F, x: &mut [Complex<F>], twiddles: &[[f64; 2]]) {
    for k in 1..x.len() {
        x[k] = mul(f, x[k], splat(f, twiddles[k - 1]));
    }
}

/// Swaps the real and imaginary parts if `is_inverse`. A forward FFT between two such swaps is an inverse FFT, so both
/// directions share their butterflies and tables.
#[inline(always)]
pub fn swap_parts_if<V: Copy>(is_inverse: bool, [re, im]: [V; 2]) -> [V; 2] {
    if is_inverse { [im, re] } else { [re, im] }
}

/// Returns a - i b and a + i b.
#[inline(always)]
fn quarter_turns<F: FloatVectors>(f: F, a: Complex<F>, b: Complex<F>) -> [Complex<F>; 2] {
    [[f.add(a[0], b[1]), f.sub(a[1], b[0])], [f.sub(a[0], b[1]), f.add(a[1], b[0])]]
}

#[inline(always)]
pub fn radix_4<F: FloatVectors>(f: F, [a, b, c, d]: [Complex<F>; 4]) -> [Complex<F>; 4] {
    let (even, odd) = (add(f, a, c), add(f, b, d));
    let [first, third] = quarter_turns(f, sub(f, a, c), sub(f, b, d));
    [add(f, even, odd), first, sub(f, even, odd), third]
}

#[inline(always)]
fn radix_8<F: FloatVectors>(f: F, x: &mut [Complex<F>]) {
    let (even, odd) = (radix_4(f, [x[0], x[2], x[4], x[6]]), radix_4(f, [x[1], x[3], x[5], x[7]]));
    let scale = f.splat(std::f64::consts::FRAC_1_SQRT_2);
    // The first and the third odd terms, each times (1 - i) / √2.
    let first = [f.mul(f.add(odd[1][0], odd[1][1]), scale), f.mul(f.sub(odd[1][1], odd[1][0]), scale)];
    let third = [f.mul(f.add(odd[3][0], odd[3][1]), scale), f.mul(f.sub(odd[3][1], odd[3][0]), scale)];
    (x[0], x[4]) = (add(f, even[0], odd[0]), sub(f, even[0], odd[0]));
    (x[1], x[5]) = (add(f, even[1], first), sub(f, even[1], first));
    [x[2], x[6]] = quarter_turns(f, even[2], odd[2]);
    [x[3], x[7]] = quarter_turns(f, even[3], third);
}

/// Applies the butterfly of radix `x.len()`, which must be 1, 2, 4 or 8.
#[inline(always)]
pub fn butterfly<F: FloatVectors>(f: F, x: &mut [Complex<F>]) {
    match *x {
        [_] => {}
        [a, b] => (x[0], x[1]) = (add(f, a, b), sub(f, a, b)),
        [a, b, c, d] => [x[0], x[1], x[2], x[3]] = radix_4(f, [a, b, c, d]),
        _ => radix_8(f, x),
    }
}

/// Applies the butterfly of odd radix R. Inputs j and R - j share their cosines and sines. The real parts of the
/// outputs are computed first, to save registers.
#[inline(always)]
fn odd_radix<F: FloatVectors, const R: usize>(f: F, x: &mut [Complex<F>; R], roots: &[[f64; 2]; R]) {
    let inputs = *x;
    for part in 0..2 {
        let (first, mut terms) = (inputs[0][part], [inputs[0][part]; R]);
        for j in 1..R.div_ceil(2) {
            terms[j] = f.add(inputs[j][part], inputs[R - j][part]);
            terms[R - j] = f.sub(inputs[j][1 - part], inputs[R - j][1 - part]);
            x[0][part] = f.add(x[0][part], terms[j]);
        }
        for k in 1..R.div_ceil(2) {
            let (mut cosines, mut sines) = (first, f.mul(terms[R - 1], f.splat(roots[k][1])));
            for j in 1..R.div_ceil(2) {
                let angle = j * k % R;
                let [cosine, sine] = splat(f, roots[angle.min(R - angle)]);
                cosines = f.mul_add(terms[j], cosine, cosines);
                if j > 1 {
                    let term = terms[R - j];
                    sines = if 2 * angle < R { f.mul_add(term, sine, sines) } else { f.neg_mul_add(term, sine, sines) };
                }
            }
            // Outputs k and R - k differ only in the sign of the sum of sines.
            let [minus, plus] = if part == 0 { [k, R - k] } else { [R - k, k] };
            (x[minus][part], x[plus][part]) = (f.sub(cosines, sines), f.add(cosines, sines));
        }
    }
}

/// One pass of an FFT, on blocks of `radix` times `stride` elements.
pub struct ButterflyPass {
    pub radix: usize,
    pub stride: usize,
    /// The roots of unity of the radix.
    pub roots: Vec<[f64; 2]>,
    /// For each of the `stride` butterflies in a block, the twiddle factors of all its outputs but the first.
    pub twiddles: Vec<[f64; 2]>,
}

impl ButterflyPass {
    #[inline(always)]
    fn butterfly<F: FloatVectors, const R: usize>(f: F, x: &mut [Complex<F>; R], roots: &[[f64; 2]; R]) {
        if const { R.is_power_of_two() } { butterfly(f, x) } else { odd_radix(f, x, roots) }
    }

    #[inline(always)]
    fn run<F: FloatVectors, const R: usize, const IS_INVERSE: bool>(&self, f: F, rows: &mut [Complex<F>]) {
        let (stride, roots) = (self.stride, *self.roots.first_chunk::<R>().expect("there is one for each output"));
        if stride == 1 {
            for block in rows.as_chunks_mut::<R>().0 {
                let mut x = *block;
                (0..R).for_each(|k| x[k] = swap_parts_if(IS_INVERSE, x[k]));
                Self::butterfly(f, &mut x, &roots);
                (0..R).for_each(|k| block[k] = swap_parts_if(IS_INVERSE, x[k]));
            }
            return;
        }
        let (twiddles, mut rest) = (&self.twiddles[..(R - 1) * stride], rows);
        while let Some(block) = rest.split_off_mut(..R * stride) {
            for (row, twiddles) in twiddles.chunks_exact(R - 1).enumerate() {
                let mut x: [Complex<F>; R] = AnyBits::zeroed();
                for (k, x) in x.iter_mut().enumerate() {
                    // SAFETY: k < R and row < stride, and the block has R times `stride` rows.
                    *x = swap_parts_if(IS_INVERSE, unsafe { *block.get_unchecked(row + k * stride) });
                }
                if IS_INVERSE {
                    twiddle(f, &mut x, twiddles);
                }
                Self::butterfly(f, &mut x, &roots);
                if !IS_INVERSE {
                    twiddle(f, &mut x, twiddles);
                }
                for (k, &x) in x.iter().enumerate() {
                    // SAFETY: as above.
                    *unsafe { block.get_unchecked_mut(row + k * stride) } = swap_parts_if(IS_INVERSE, x);
                }
            }
        }
    }

    #[inline(never)]
    fn outlined<F: FloatVectors, const R: usize, const IS_INVERSE: bool>(&self, f: F, rows: &mut [Complex<F>]) {
        enabled!(f, self.run::<F, R, IS_INVERSE>(f, rows));
    }

    /// Runs the pass. It dispatches on the bits of the radix, because a `match` on the radix itself would compile to a
    /// jump table, which some virtual machines never predict.
    #[inline(always)]
    fn apply<F: FloatVectors, const IS_INVERSE: bool>(&self, f: F, rows: &mut [Complex<F>]) {
        match [1, 2, 4].map(|bit| self.radix & bit != 0) {
            [false, true, _] => self.outlined::<F, 2, IS_INVERSE>(f, rows),
            [false, false, true] => self.outlined::<F, 4, IS_INVERSE>(f, rows),
            [false, false, false] => self.outlined::<F, 8, IS_INVERSE>(f, rows),
            [true, _, false] => self.outlined::<F, 3, IS_INVERSE>(f, rows),
            [true, false, true] => self.outlined::<F, 5, IS_INVERSE>(f, rows),
            [true, true, true] => self.outlined::<F, 7, IS_INVERSE>(f, rows),
        }
    }
}

/// Runs all the passes on `rows`, which holds one or more whole blocks of the first pass.
#[inline(always)]
pub fn transform<F: FloatVectors, const IS_INVERSE: bool>(f: F, passes: &[ButterflyPass], rows: &mut [Complex<F>]) {
    if size_of_val(rows) > FFT_BLOCK_BYTES {
        return depth_first::<F, IS_INVERSE>(f, passes, rows);
    }
    for index in 0..passes.len() {
        passes[if IS_INVERSE { passes.len() - 1 - index } else { index }].apply::<F, IS_INVERSE>(f, rows);
    }
}

/// Runs the passes recursively, so that each part of a large FFT is finished while it is in the cache.
#[inline(never)]
fn depth_first<F: FloatVectors, const IS_INVERSE: bool>(f: F, passes: &[ButterflyPass], rows: &mut [Complex<F>]) {
    let Some((pass, rest)) = passes.split_first() else { return };
    let block = pass.radix * pass.stride;
    if rows.len() > block {
        let fitting = (FFT_BLOCK_BYTES / size_of::<Complex<F>>() / block).max(1);
        return rows.chunks_mut(fitting * block).for_each(|part| transform::<F, IS_INVERSE>(f, passes, part));
    }
    if !IS_INVERSE {
        pass.apply::<F, false>(f, rows);
    }
    depth_first::<F, IS_INVERSE>(f, rest, rows);
    if IS_INVERSE {
        pass.apply::<F, true>(f, rows);
    }
}
