//! The table that picks a ring for a group of moduli, from their size, the backend and the task's properties.
//!
//! Nothing is built here. `dispatch` uses the table to form groups, and `runner` builds the chosen ring. For a modulus
//! that runs alone, `runner` also picks among the rings of one lane.

use super::task::Workload;
use crate::modular::backends::detection::{Backend, with_float_vectors, with_integer_vectors};
use crate::modular::backends::float_vectors::FloatVectors;
use crate::modular::backends::integer_vectors::IntegerVectors;
use crate::modular::backends::portable::sparse_limbs;
use crate::modular::backends::{fft, float_vectors, integer_vectors};
use crate::modular::{Form, Natural, Numbers};
use crate::tuning;
use crate::tuning::WORD_LANES;
use crate::watch::Context;

/// A family of rings. The exact type also depends on the backend and on the size of the moduli.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::modular) enum RingKind {
    /// A ring of one lane.
    Alone,
    /// [`WORD_LANES`] moduli below 2^64, in interleaved scalar arithmetic.
    WordRing,
    /// Moduli of two or three digits, a length fixed at compile time, in four vectors to hide latency.
    FewDigits,
    /// A modulus in each lane of two integer vectors.
    PairedLanes,
    /// A modulus in each lane of one integer vector.
    IntegerLaneRing,
    /// A modulus in each lane of two vectors of doubles.
    FloatLaneRing,
    /// A modulus in each lane of a floating-point FFT.
    FftRing,
}

/// A candidate ring for a group of moduli.
#[derive(Clone, Copy)]
pub(in crate::modular) struct Choice {
    pub kind: RingKind,
    pub lanes: usize,
    /// How many lanes must hold a modulus for this ring to beat the next candidate.
    pub min_filled_lanes: usize,
}

/// The choice of a ring of one lane, which is always possible.
pub(in crate::modular) const ALONE: Choice = Choice { kind: RingKind::Alone, lanes: 1, min_filled_lanes: 1 };

/// The properties of a [`RingTask`](crate::modular::RingTask) that affect the choice, as plain values so that the table
/// is not generic over the task.
#[derive(Clone, Copy, Default)]
pub(in crate::modular) struct TaskTraits {
    pub is_for_many_words: bool,
    pub workload: Workload,
}

/// Returns the candidate rings for moduli like `numbers[index]`, in order of their speed with all lanes filled. The
/// last is always [`ALONE`].
pub(in crate::modular) fn choices(
    backend: Backend,
    numbers: &Numbers,
    index: usize,
    traits: TaskTraits,
) -> [Choice; 3] {
    let n = numbers.limbs(index);
    let is_fast = |form: Form| form.has_small_parameters() || tuning::large_form_beats_lanes(n.bit_length(), form.b);
    let has_form =
        || sparse_limbs(n).is_some() || Context::untimed(|context| numbers.form(index, context)).is_some_and(is_fast);
    choices_by_size(backend, n.bit_length(), &has_form, traits)
}

/// Returns the candidates for moduli of `bits` bits. `has_form` tells whether the modulus has a special form with a
/// fast reduction. It is costly, so it is called only at sizes where the answer matters.
#[inline(always)]
fn choices_by_size(backend: Backend, bits: u64, has_form: &dyn Fn() -> bool, traits: TaskTraits) -> [Choice; 3] {
    fn few_digits(fits: bool, lanes: usize) -> Choice {
        if fits {
            Choice { kind: RingKind::FewDigits, lanes: 4 * lanes, min_filled_lanes: 2 * lanes + 1 }
        } else {
            ALONE
        }
    }
    fn of_integers<S: IntegerVectors>(_: S, bits: u64) -> [Choice; 2] {
        let min_filled_lanes = tuning::lanes_to_beat_one(bits);
        let choice = match bits {
            ..=tuning::PAIRED_LANES_UP_TO_BITS => {
                Choice { kind: RingKind::PairedLanes, lanes: 2 * S::LANES, min_filled_lanes }
            }
            _ if bits > tuning::LANES_UP_TO_BITS => ALONE,
            _ => Choice { kind: RingKind::IntegerLaneRing, lanes: S::LANES, min_filled_lanes },
        };
        [few_digits(bits <= integer_vectors::capacity(3), S::LANES), choice]
    }
    fn of_doubles<F: FloatVectors>(_: F, bits: u64) -> [Choice; 2] {
        let choice = Choice { kind: RingKind::FloatLaneRing, lanes: 2 * F::LANES, min_filled_lanes: F::LANES + 1 };
        [
            few_digits(bits > 64 && bits <= float_vectors::capacity(3), F::LANES),
            if bits > tuning::DOUBLES_UP_TO_BITS { ALONE } else { choice },
        ]
    }
    let [in_few_digits, in_vectors] = with_integer_vectors!(backend, |simd| of_integers(simd, bits), else {
        with_float_vectors!(backend, |floats| of_doubles(floats, bits), else [ALONE; 2])
    });
    let has_ifma = backend.has_integer_vectors();
    let fft_bits = tuning::fft_lanes_bits(has_ifma);
    let in_fft_lanes = || {
        let in_lanes = |&lanes: &usize| Choice { kind: RingKind::FftRing, lanes, min_filled_lanes: lanes - lanes / 8 };
        fft::vector_widths(backend).first().map_or(ALONE, in_lanes)
    };
    // The best ring for a task that declares no special properties.
    let general = match bits {
        ..=64 => Choice { kind: RingKind::WordRing, lanes: WORD_LANES, min_filled_lanes: 2 },
        _ if bits >= fft_bits.end => ALONE,
        _ if bits >= tuning::form_alone_from_bits(has_ifma) && has_form() => ALONE,
        _ if bits >= fft_bits.start => in_fft_lanes(),
        _ => in_vectors,
    };
    let prefers_fft = || match traits.workload {
        Workload::Plain => false,
        Workload::SharedFactors => bits >= tuning::shared_factors_from_bits(has_ifma),
        Workload::Checked => bits >= tuning::checked_lanes_from_bits(has_ifma),
    };
    let fastest = match general.kind {
        RingKind::IntegerLaneRing | RingKind::FloatLaneRing if prefers_fft() => in_fft_lanes(),
        _ if traits.is_for_many_words && in_few_digits.kind == RingKind::FewDigits => in_few_digits,
        _ => general,
    };
    [fastest, general, ALONE]
}

/// Returns whether a modulus of `bits` bits may share a ring whose largest modulus has `most` bits.
///
/// Every lane costs as much as the largest, so a much smaller modulus is better off elsewhere. The rings of doubles
/// also have a hard limit on the difference.
pub(in crate::modular) fn can_share_ring(bits: u64, most: u64) -> bool {
    4 * bits >= 3 * most && (most > tuning::DOUBLES_UP_TO_BITS || most - bits <= float_vectors::MAX_SPREAD_BITS)
}

/// Returns how many moduli of `bits` bits, with no special form, share a ring.
pub fn lanes(bits: u64) -> usize {
    choices_by_size(Backend::current(), bits, &|| false, TaskTraits::default())[0].lanes
}

/// Returns how many moduli like `numbers[index]` it takes to fill every lane, on every thread if the work is large
/// enough for threads.
pub fn batch_size(numbers: &Numbers, index: usize) -> usize {
    let n = numbers.limbs(index);
    let lanes =
        choices(Backend::current(), numbers, index, TaskTraits { is_for_many_words: true, ..TaskTraits::default() })[0]
            .lanes;
    let is_threaded = 2 * lanes as u64 * tuning::work(n.bit_length()) >= tuning::THREADS_FROM_WORK;
    if is_threaded { lanes * rayon::current_num_threads() } else { lanes }
}
