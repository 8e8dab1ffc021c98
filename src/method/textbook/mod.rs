//! The primality tests as a textbook states them, one to a file. `pipeline/` feeds them batches of numbers.
//!
//! Trial division and AKS take one `BigUint`. The other tests are written over a [`Ring`](crate::modular::Ring), which
//! computes modulo several numbers at once, one in each *lane*. So `n` and `a` are lists with one number (a slice of
//! limbs) for each lane, and a comparison returns a [`Mask`](crate::modular::Mask), the set of lanes in which it holds.
//! To follow the mathematics, imagine one lane, and read a mask as a `bool` and `x - y` on masks as "x and not y".
//!
//! `checked_power` is modular exponentiation, which for large numbers may be guarded by the Gerbicz-Li check. A
//! function that returns `Timed` fails only if its `Context` has run out of time or has been cancelled.

pub(super) mod aks;
pub(super) mod fermat;
pub(super) mod lehmann;
pub(super) mod lucas;
pub(super) mod miller_rabin;
pub(super) mod round;
pub(super) mod solovay_strassen;
pub(super) mod trial_division;
