//! The passes of a transform in which each lane is on its own. Forward, they leave the frequencies
//! in digit-reversed order, and the inverse takes them so.

use crate::modular::backends::buffer::AnyBits;
use crate::modular::backends::float_vectors::FloatVectors;
use crate::modular::backends::kernels::enabled;
use crate::tuning::TRANSFORM_BLOCK_BYTES;

/// The real parts and the imaginary ones.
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

/// Multiplies all but the first by a root each.
#[inline(always)]
pub fn twiddle<F: FloatVectors>(f: F, x: &mut [Complex<F>], roots: &[[f64; 2]]) {
    for k in 1..x.len() {
        x[k] = mul(f, x[k], splat(f, roots[k - 1]));
    }
}

/// With its parts exchanged, a number goes through the forward steps as through the inverse ones.
#[inline(always)]
pub fn exchanged_if<V: Copy>(is_inverse: bool, [re, im]: [V; 2]) -> [V; 2] {
    if is_inverse { [im, re] } else { [re, im] }
}

/// a - i b and a + i b.
#[inline(always)]
fn quarter_turns<F: FloatVectors>(f: F, a: Complex<F>, b: Complex<F>) -> [Complex<F>; 2] {
    [[f.add(a[0], b[1]), f.sub(a[1], b[0])], [f.sub(a[0], b[1]), f.add(a[1], b[0])]]
}

#[inline(always)]
pub fn four<F: FloatVectors>(f: F, [a, b, c, d]: [Complex<F>; 4]) -> [Complex<F>; 4] {
    let (even, odd) = (add(f, a, c), add(f, b, d));
    let [first, third] = quarter_turns(f, sub(f, a, c), sub(f, b, d));
    [add(f, even, odd), first, sub(f, even, odd), third]
}

#[inline(always)]
fn eight<F: FloatVectors>(f: F, x: &mut [Complex<F>]) {
    let (even, odd) = (four(f, [x[0], x[2], x[4], x[6]]), four(f, [x[1], x[3], x[5], x[7]]));
    let half = f.splat(std::f64::consts::FRAC_1_SQRT_2);
    // The first and the third odd terms, each times (1 - i) / √2.
    let first = [f.mul(f.add(odd[1][0], odd[1][1]), half), f.mul(f.sub(odd[1][1], odd[1][0]), half)];
    let third = [f.mul(f.add(odd[3][0], odd[3][1]), half), f.mul(f.sub(odd[3][1], odd[3][0]), half)];
    (x[0], x[4]) = (add(f, even[0], odd[0]), sub(f, even[0], odd[0]));
    (x[1], x[5]) = (add(f, even[1], first), sub(f, even[1], first));
    [x[2], x[6]] = quarter_turns(f, even[2], odd[2]);
    [x[3], x[7]] = quarter_turns(f, even[3], third);
}

/// For a radix of 1, 2, 4 or 8.
#[inline(always)]
pub fn butterfly<F: FloatVectors>(f: F, x: &mut [Complex<F>]) {
    match *x {
        [_] => {}
        [a, b] => (x[0], x[1]) = (add(f, a, b), sub(f, a, b)),
        [a, b, c, d] => [x[0], x[1], x[2], x[3]] = four(f, [a, b, c, d]),
        _ => eight(f, x),
    }
}

/// Opposite terms share their cosines and their sines. The real outputs come first, to spare registers.
#[inline(always)]
fn odd<F: FloatVectors, const R: usize>(f: F, x: &mut [Complex<F>; R], roots: &[[f64; 2]; R]) {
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
                let turn = j * k % R;
                let [cosine, sine] = splat(f, roots[turn.min(R - turn)]);
                cosines = f.mul_add(terms[j], cosine, cosines);
                if j > 1 {
                    let term = terms[R - j];
                    sines = if 2 * turn < R { f.mul_add(term, sine, sines) } else { f.neg_mul_add(term, sine, sines) };
                }
            }
            let [less, more] = if part == 0 { [k, R - k] } else { [R - k, k] };
            (x[less][part], x[more][part]) = (f.sub(cosines, sines), f.add(cosines, sines));
        }
    }
}

/// One level of a transform, on blocks of `radix` times `stride` rows.
pub struct ButterflyPass {
    pub radix: usize,
    pub stride: usize,
    /// The roots of unity of the radix.
    pub roots: Vec<[f64; 2]>,
    /// For each row of a stride, the roots for all its outputs but the first.
    pub twiddles: Vec<[f64; 2]>,
}

impl ButterflyPass {
    #[inline(always)]
    fn butterfly<F: FloatVectors, const R: usize>(f: F, x: &mut [Complex<F>; R], roots: &[[f64; 2]; R]) {
        if const { R.is_power_of_two() } { butterfly(f, x) } else { odd(f, x, roots) }
    }

    #[inline(always)]
    fn run<F: FloatVectors, const R: usize, const IS_INVERSE: bool>(&self, f: F, rows: &mut [Complex<F>]) {
        let (stride, roots) = (self.stride, *self.roots.first_chunk::<R>().expect("there is one for each output"));
        if stride == 1 {
            for block in rows.as_chunks_mut::<R>().0 {
                let mut x = *block;
                (0..R).for_each(|k| x[k] = exchanged_if(IS_INVERSE, x[k]));
                Self::butterfly(f, &mut x, &roots);
                (0..R).for_each(|k| block[k] = exchanged_if(IS_INVERSE, x[k]));
            }
            return;
        }
        let (twiddles, mut rest) = (&self.twiddles[..(R - 1) * stride], rows);
        while let Some(block) = rest.split_off_mut(..R * stride) {
            for (row, twiddles) in twiddles.chunks_exact(R - 1).enumerate() {
                let mut x: [Complex<F>; R] = AnyBits::zeroed();
                for (k, x) in x.iter_mut().enumerate() {
                    // SAFETY: k < R and row < stride, and the block has R times `stride` rows.
                    *x = exchanged_if(IS_INVERSE, unsafe { *block.get_unchecked(row + k * stride) });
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
                    *unsafe { block.get_unchecked_mut(row + k * stride) } = exchanged_if(IS_INVERSE, x);
                }
            }
        }
    }

    #[inline(never)]
    fn outlined<F: FloatVectors, const R: usize, const IS_INVERSE: bool>(&self, f: F, rows: &mut [Complex<F>]) {
        enabled!(f, self.run::<F, R, IS_INVERSE>(f, rows));
    }

    /// A `match` would be a jump through a table, which some virtual machines never predict.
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

/// Transforms each block of the first pass in `rows`.
#[inline(always)]
pub fn transform<F: FloatVectors, const IS_INVERSE: bool>(f: F, passes: &[ButterflyPass], rows: &mut [Complex<F>]) {
    if size_of_val(rows) > TRANSFORM_BLOCK_BYTES {
        return depth_first::<F, IS_INVERSE>(f, passes, rows);
    }
    for index in 0..passes.len() {
        passes[if IS_INVERSE { passes.len() - 1 - index } else { index }].apply::<F, IS_INVERSE>(f, rows);
    }
}

/// Finishes each part while it is in the cache.
#[inline(never)]
fn depth_first<F: FloatVectors, const IS_INVERSE: bool>(f: F, passes: &[ButterflyPass], rows: &mut [Complex<F>]) {
    let Some((pass, rest)) = passes.split_first() else { return };
    let block = pass.radix * pass.stride;
    if rows.len() > block {
        let fitting = (TRANSFORM_BLOCK_BYTES / size_of::<Complex<F>>() / block).max(1);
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
