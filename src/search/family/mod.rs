//! Searches a family of numbers for primes: a formula, with a range of values for each of its variables.
//!
//! A [`Search`] sieves the whole family and tests what is left. It works in blocks, so its memory does not grow with
//! the ranges.
//!
//! ```
//! use std::ops::ControlFlow;
//! use primecheck::family::{Search, SearchEvent, Values};
//!
//! // Twin primes around k 2^100, for odd k.
//! let odd = Values::progression(1.into(), None, 2.into())?;
//! let search = Search::new("k*2^100-1 & k*2^100+1", vec![('k', odd)])?.first(1);
//! let mut hits = Vec::new();
//! search.run(|event| {
//!     if let SearchEvent::Hit(hit) = event {
//!         hits.push(search.member_texts(&hit.values).join(" "));
//!     }
//!     ControlFlow::Continue(())
//! })?;
//! assert_eq!(hits, ["4107*2^100-1 4107*2^100+1"]);
//! # Ok::<(), primecheck::family::SearchError>(())
//! ```

// `walk` cuts the ranges into blocks. `driver` passes each block to `sieve`, the survivors to `member_tests`, and the
// hits to `ledger`, which reports them in order.
// `lookahead` starts the blocks, several at once if they are quick.
mod bitmap;
mod driver;
mod error;
mod events;
mod formula;
mod ledger;
mod lookahead;
mod member_tests;
mod plan;
mod settings;
mod share_done;
mod sieve;
mod values;
mod walk;

#[cfg(test)]
mod tests;

pub use error::SearchError;
pub use events::{SearchActivity, SearchEvent, SearchHit, SearchStatus};
pub use settings::Search;
pub use values::Values;
