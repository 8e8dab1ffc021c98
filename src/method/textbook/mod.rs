//! The primality tests as a textbook states them, one to a file.

pub(super) mod aks;
pub(super) mod fermat;
pub(super) mod lehmann;
pub(super) mod lucas;
pub(super) mod miller_rabin;
pub(super) mod round;
pub(super) mod solovay_strassen;
pub(super) mod trial_division;
