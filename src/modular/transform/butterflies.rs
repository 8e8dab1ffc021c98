//! The passes of a transform in which each lane is on its own. Forward, they leave the frequencies
//! in digit-reversed order, and the inverse takes them so.

use crate::modular::floats::Floats;
use crate::modular::kernels::{enabled, outlined_unless};

/// The real parts and the imaginary ones.
pub type Complex<F> = [<F as Floats>::Vector; 2];

#[inline(always)]
pub fn add<F: Floats>(f: F, a: Complex<F>, b: Complex<F>) -> Complex<F> {
    [f.add(a[0], b[0]), f.add(a[1], b[1])]
}

#[inline(always)]
pub fn sub<F: Floats>(f: F, a: Complex<F>, b: Complex<F>) -> Complex<F> {
    [f.sub(a[0], b[0]), f.sub(a[1], b[1])]
}

#[inline(always)]
pub fn mul<F: Floats>(f: F, a: Complex<F>, b: Complex<F>) -> Complex<F> {
    [f.mul_sub(a[0], b[0], f.mul(a[1], b[1])), f.mul_add(a[0], b[1], f.mul(a[1], b[0]))]
}

/// With its parts exchanged, a number goes through the forward steps as through the inverse ones.
#[inline(always)]
pub fn exchanged_if<V: Copy>(is_inverse: bool, [re, im]: [V; 2]) -> [V; 2] {
    if is_inverse { [im, re] } else { [re, im] }
}

/// a - i b and a + i b.
#[inline(always)]
fn quarter_turns<F: Floats>(f: F, a: Complex<F>, b: Complex<F>) -> [Complex<F>; 2] {
    [[f.add(a[0], b[1]), f.sub(a[1], b[0])], [f.sub(a[0], b[1]), f.add(a[1], b[0])]]
}

#[inline(always)]
fn four<F: Floats>(f: F, [a, b, c, d]: [Complex<F>; 4]) -> [Complex<F>; 4] {
    let (even, odd) = (add(f, a, c), add(f, b, d));
    let [first, third] = quarter_turns(f, sub(f, a, c), sub(f, b, d));
    [add(f, even, odd), first, sub(f, even, odd), third]
}

#[inline(always)]
fn eight<F: Floats>(f: F, x: &mut [Complex<F>]) {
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

/// Opposite terms share their cosines and their sines.
#[inline(always)]
fn odd<F: Floats, const R: usize>(f: F, x: &mut [Complex<F>; R], roots: &[[f64; 2]; R]) {
    let (first, mut terms) = (x[0], *x);
    for j in 1..R.div_ceil(2) {
        (terms[j], terms[R - j]) = (add(f, x[j], x[R - j]), sub(f, x[j], x[R - j]));
        x[0] = add(f, x[0], terms[j]);
    }
    for k in 1..R.div_ceil(2) {
        let (mut cosines, mut sines) = (first, first);
        for j in 1..R.div_ceil(2) {
            let (cosine, sine) = (f.splat(roots[j * k % R][0]), f.splat(roots[j * k % R][1]));
            for part in 0..2 {
                cosines[part] = f.mul_add(terms[j][part], cosine, cosines[part]);
                let term = terms[R - j][part];
                sines[part] = if j == 1 { f.mul(term, sine) } else { f.mul_add(term, sine, sines[part]) };
            }
        }
        [x[R - k], x[k]] = quarter_turns(f, cosines, sines);
    }
}

/// One level of a transform, on blocks of `radix` times `stride` rows.
pub struct Pass {
    pub radix: usize,
    pub stride: usize,
    /// The roots of unity of the radix.
    pub roots: Vec<[f64; 2]>,
    /// For each row of a stride, the roots for all its outputs but the first.
    pub twiddles: Vec<[f64; 2]>,
}

impl Pass {
    #[inline(always)]
    fn butterfly<F: Floats, const R: usize>(f: F, x: &mut [Complex<F>; R], roots: &[[f64; 2]; R]) {
        match R {
            4 => {
                let outputs = four(f, [x[0], x[1], x[2], x[3 % R]]);
                x.copy_from_slice(&outputs);
            }
            8 => eight(f, x),
            _ => odd(f, x, roots),
        }
    }

    #[inline(always)]
    fn twiddle<F: Floats, const R: usize>(f: F, x: &mut [Complex<F>; R], roots: &[[f64; 2]]) {
        for k in 1..R {
            x[k] = mul(f, x[k], [f.splat(roots[k - 1][0]), f.splat(roots[k - 1][1])]);
        }
    }

    #[inline(always)]
    fn run<F: Floats, const R: usize, const IS_INVERSE: bool>(&self, f: F, rows: &mut [Complex<F>]) {
        let (stride, roots) = (self.stride, *self.roots.first_chunk::<R>().expect("there is one for each output"));
        if const { R.is_multiple_of(2) } && stride == 1 {
            for block in rows.as_chunks_mut::<R>().0 {
                let mut x = *block;
                (0..R).for_each(|k| x[k] = exchanged_if(IS_INVERSE, x[k]));
                Self::butterfly(f, &mut x, &roots);
                (0..R).for_each(|k| block[k] = exchanged_if(IS_INVERSE, x[k]));
            }
            return;
        }
        for block in rows.chunks_exact_mut(R * stride) {
            for (row, twiddles) in self.twiddles.chunks_exact(R - 1).take(stride).enumerate() {
                let mut x = [block[row]; R];
                for (k, x) in x.iter_mut().enumerate() {
                    // SAFETY: k < R and row < stride, and the block has R times `stride` rows.
                    *x = exchanged_if(IS_INVERSE, unsafe { *block.get_unchecked(row + k * stride) });
                }
                if IS_INVERSE {
                    Self::twiddle(f, &mut x, twiddles);
                }
                Self::butterfly(f, &mut x, &roots);
                if !IS_INVERSE {
                    Self::twiddle(f, &mut x, twiddles);
                }
                for (k, &x) in x.iter().enumerate() {
                    // SAFETY: as above.
                    *unsafe { block.get_unchecked_mut(row + k * stride) } = exchanged_if(IS_INVERSE, x);
                }
            }
        }
    }

    fn apply<F: Floats, const IS_INVERSE: bool>(&self, f: F, rows: &mut [Complex<F>]) {
        outlined_unless(false, || match self.radix {
            3 => enabled!(f, self.run::<F, 3, IS_INVERSE>(f, rows)),
            4 => enabled!(f, self.run::<F, 4, IS_INVERSE>(f, rows)),
            5 => enabled!(f, self.run::<F, 5, IS_INVERSE>(f, rows)),
            7 => enabled!(f, self.run::<F, 7, IS_INVERSE>(f, rows)),
            _ => enabled!(f, self.run::<F, 8, IS_INVERSE>(f, rows)),
        });
    }
}

/// Goes depth first, so that each block is finished while it is in the cache.
pub fn transform<F: Floats, const IS_INVERSE: bool>(f: F, passes: &[Pass], rows: &mut [Complex<F>]) {
    let Some((pass, rest)) = passes.split_first() else { return };
    if !IS_INVERSE {
        pass.apply::<F, false>(f, rows);
    }
    let block = if size_of_val(rows) <= crate::tuning::TRANSFORM_BLOCK_BYTES { rows.len() } else { pass.stride };
    rows.chunks_exact_mut(block).for_each(|block| transform::<F, IS_INVERSE>(f, rest, block));
    if IS_INVERSE {
        pass.apply::<F, true>(f, rows);
    }
}
