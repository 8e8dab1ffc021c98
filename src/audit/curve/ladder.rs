//! The Montgomery ladder, over a curve of either kind of field.

use num_bigint::BigUint;
use num_traits::Zero;

use crate::watch::{Context, Timed};

/// The x-coordinate X/Z of a point, as the field elements `[X, Z]`. Z is 0 at infinity.
pub type ProjectiveX = [BigUint; 2];

/// The arithmetic of one curve. `double` and `add` have no exceptional cases on a curve that is not singular.
pub trait CurveEquation {
    fn is_singular(&self) -> bool;

    /// Returns whether (x, y) is on the curve or, without y, whether some point has this x.
    fn contains(&self, x: &BigUint, y: Option<&BigUint>, context: Context) -> Timed<bool>;

    fn double(&self, point: &ProjectiveX) -> ProjectiveX;

    /// Returns the sum of two points whose difference has the x-coordinate `x`.
    fn add(&self, first: &ProjectiveX, second: &ProjectiveX, x: &BigUint) -> ProjectiveX;
}

/// Returns whether k times the point with this x is the point at infinity.
pub fn annihilates(curve: &impl CurveEquation, k: &BigUint, x: &BigUint, context: Context) -> Timed<bool> {
    let (mut low, mut high) = ([BigUint::ONE, BigUint::ZERO], [x.clone(), BigUint::ONE]);
    for bit in (0..k.bits()).rev() {
        context.check()?;
        let sum = curve.add(&low, &high, x);
        (low, high) = if k.bit(bit) { (sum, curve.double(&high)) } else { (curve.double(&low), sum) };
    }
    Ok(low[1].is_zero())
}
