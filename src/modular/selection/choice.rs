//! Which ring is the fastest for some moduli, and how a task is run on it.

use std::ops::RangeInclusive;

use crate::modular::backends::buffer::Buffer;
use crate::modular::backends::detection::{Backend, with_float_vectors, with_integer_vectors};
use crate::modular::backends::fft::FftRing;
use crate::modular::backends::float_vectors::{Doubles, FloatVectors};
use crate::modular::backends::integer_vectors::{IntegerVectors, Lanes, Wide};
use crate::modular::backends::pair::Pair;
use crate::modular::backends::portable::{Fixed, Kernel, Limbs, Words, sparse_limbs};
use crate::modular::backends::{fft, float_vectors, integer_vectors};
use crate::modular::rings::buffered::Buffered;
use crate::modular::rings::erased::Erased;
use crate::modular::rings::interleaved::{longest, most_bits};
use crate::modular::{MAX_LANES, Multiplier, Natural, Numbers, Ring};
use crate::tuning;
use crate::tuning::WORD_LANES;
use crate::watch::{Context, Timed};

/// Work to be done modulo an odd number above 1, for each of some places.
pub trait RingTask: Sync {
    /// What one ring finds, for all its lanes.
    type Output: Send;

    /// Whether it is run on words by the thousand, and so gains from the rings of few digits, which have the most lanes.
    const IS_FOR_MANY_WORDS: bool;
    const SPECIALISED: Specialisation;

    fn workload(&self) -> Workload {
        Workload::Plain
    }

    /// The list that holds the modulus at a place, and its index there.
    fn locate(&self, place: usize) -> (&Numbers, usize);

    #[inline(always)]
    fn modulus(&self, place: usize) -> &[u64] {
        let (numbers, index) = self.locate(place);
        numbers.limbs(index)
    }

    /// Takes one place for each lane. Spare lanes repeat one.
    fn run<R: Ring>(&self, ring: &R, places: &[usize], context: Context) -> Timed<Self::Output>;
}

/// The rings for which a task is compiled apart. It runs on all others through the type-erased ring.
///
/// Each costs build time. It gains only if a product takes a few nanoseconds, and the task spends its time in loops of
/// its own: powers and Lucas ladders are compiled for each ring in any case.
#[derive(Clone, Copy)]
pub struct Specialisation {
    /// Moduli below 2^64: one, four, or one in each lane of four vectors of integers.
    pub words: bool,
    /// One modulus of two to eight limbs.
    pub few_limbs: bool,
    /// A modulus of two or three digits in each lane of four vectors.
    pub few_digits: bool,
}

impl Specialisation {
    pub const NEVER: Self = Self { words: false, few_limbs: false, few_digits: false };
    pub const WORDS: Self = Self { words: true, ..Self::NEVER };
    pub const FEW_LIMBS: Self = Self { few_limbs: true, ..Self::NEVER };
}

/// What a task's products are like, which decides from what size transforms are the fastest.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Workload {
    #[default]
    Plain,
    /// Most have a factor in common, which is transformed only once.
    SharedFactors,
    /// They make a checked power or ladder.
    Checked,
}

impl Workload {
    /// What it becomes with one more base for [`checked_power`](crate::modular::checked_power), which checks only small ones.
    #[inline]
    pub fn with_base(self, base: &[u64]) -> Self {
        if fft::as_scale(base).is_some() { self } else { Self::Plain }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(in crate::modular) enum RingKind {
    Alone,
    Words,
    /// Two or three digits, fixed when compiling, and four vectors to hide the latency.
    FewDigits,
    /// Two vectors of integers, or one.
    PairedLanes,
    Lanes,
    Doubles,
    FftRing,
}

/// A ring, its lanes, and how many of them must be filled for it to beat the next choice.
#[derive(Clone, Copy)]
pub(in crate::modular) struct Choice {
    pub kind: RingKind,
    pub lanes: usize,
    pub worthwhile: usize,
}

pub(in crate::modular) const ALONE: Choice = Choice { kind: RingKind::Alone, lanes: 1, worthwhile: 1 };

/// What a [`RingTask`] says of itself.
#[derive(Clone, Copy, Default)]
pub(in crate::modular) struct TaskTraits {
    pub is_for_many_words: bool,
    pub workload: Workload,
}

/// The rings for moduli like the one at this index, from the fastest when full.
pub(in crate::modular) fn choices(backend: Backend, numbers: &Numbers, index: usize, needs: TaskTraits) -> [Choice; 3] {
    let n = numbers.limbs(index);
    let has_form = || sparse_limbs(n).is_some() || Context::untimed(|context| numbers.form(index, context)).is_some();
    choices_by_size(backend, n.bit_length(), &has_form, needs)
}

#[inline(always)]
fn choices_by_size(backend: Backend, bits: u64, has_form: &dyn Fn() -> bool, needs: TaskTraits) -> [Choice; 3] {
    fn few_digits(fits: bool, lanes: usize) -> Choice {
        if fits { Choice { kind: RingKind::FewDigits, lanes: 4 * lanes, worthwhile: 2 * lanes + 1 } } else { ALONE }
    }
    fn of_integers<S: IntegerVectors>(_: S, bits: u64) -> [Choice; 2] {
        let worthwhile = tuning::lanes_to_beat_one(bits);
        let choice = match bits {
            ..=tuning::PAIRED_LANES_UP_TO_BITS => {
                Choice { kind: RingKind::PairedLanes, lanes: 2 * S::LANES, worthwhile }
            }
            _ if bits > tuning::LANES_UP_TO_BITS => ALONE,
            _ => Choice { kind: RingKind::Lanes, lanes: S::LANES, worthwhile },
        };
        [few_digits(bits <= integer_vectors::capacity(3), S::LANES), choice]
    }
    fn of_doubles<F: FloatVectors>(_: F, bits: u64) -> [Choice; 2] {
        let choice = Choice { kind: RingKind::Doubles, lanes: 2 * F::LANES, worthwhile: F::LANES + 1 };
        [
            few_digits(bits > 64 && bits <= float_vectors::capacity(3), F::LANES),
            if bits > tuning::DOUBLES_UP_TO_BITS { ALONE } else { choice },
        ]
    }
    let [in_few_digits, in_vectors] = with_integer_vectors!(backend, |simd| of_integers(simd, bits), else {
        with_float_vectors!(backend, |floats| of_doubles(floats, bits), else [ALONE; 2])
    });
    let has_ifma = backend.has_integer_vectors();
    let transformed_bits = tuning::transformed_lanes_bits(has_ifma);
    let in_transforms = || {
        let in_lanes = |&lanes: &usize| Choice { kind: RingKind::FftRing, lanes, worthwhile: lanes - lanes / 8 };
        fft::widths(backend).first().map_or(ALONE, in_lanes)
    };
    let shared = match bits {
        ..=64 => Choice { kind: RingKind::Words, lanes: WORD_LANES, worthwhile: 2 },
        _ if bits >= transformed_bits.end => ALONE,
        _ if bits >= tuning::form_alone_from_bits(has_ifma) && has_form() => ALONE,
        _ if bits >= transformed_bits.start => in_transforms(),
        _ => in_vectors,
    };
    let is_transformed_sooner = || match needs.workload {
        Workload::Plain => false,
        Workload::SharedFactors => bits >= tuning::shared_factors_from_bits(has_ifma),
        Workload::Checked => bits >= tuning::checked_lanes_from_bits(has_ifma),
    };
    let fastest = match shared.kind {
        RingKind::Lanes | RingKind::Doubles if is_transformed_sooner() => in_transforms(),
        _ if needs.is_for_many_words && in_few_digits.kind == RingKind::FewDigits => in_few_digits,
        _ => shared,
    };
    [fastest, shared, ALONE]
}

/// Whether a modulus of `bits` bits may share a ring with one of `most`.
pub(in crate::modular) fn is_alike(bits: u64, most: u64) -> bool {
    4 * bits >= 3 * most && (most > tuning::DOUBLES_UP_TO_BITS || most - bits <= float_vectors::MAX_SPREAD_BITS)
}

/// The ring for several words at once.
pub fn ring_of_words<'m>(moduli: &'m [&'m [u64]; WORD_LANES]) -> Words<'m, WORD_LANES> {
    Words::new(Backend::current().kernel, moduli)
}

/// How many moduli of this size, and of no form, share a ring.
pub fn lanes(bits: u64) -> usize {
    choices_by_size(Backend::current(), bits, &|| false, TaskTraits::default())[0].lanes
}

/// How many moduli like the one at this index keep every lane of every thread busy.
pub fn batch_size(numbers: &Numbers, index: usize) -> usize {
    let n = numbers.limbs(index);
    let lanes =
        choices(Backend::current(), numbers, index, TaskTraits { is_for_many_words: true, ..TaskTraits::default() })[0]
            .lanes;
    let is_threaded = 2 * lanes as u64 * tuning::work(n.bit_length()) >= tuning::THREADS_FROM_WORK;
    if is_threaded { lanes * rayon::current_num_threads() } else { lanes }
}

/// Runs a task on one ring. There must be at least one place, and no more than it has lanes.
pub(in crate::modular) fn run_group<T: RingTask>(
    backend: Backend,
    task: &T,
    choice: Choice,
    members: &[usize],
    context: Context,
) -> Timed<T::Output> {
    context.check()?;
    if choice.kind == RingKind::Alone {
        return run_alone(backend, task, members[0], context);
    } else if const { T::SPECIALISED.words } && choice.kind == RingKind::Words {
        let places: [usize; WORD_LANES] = std::array::from_fn(|lane| *members.get(lane).unwrap_or(&members[0]));
        // With their lengths in sight, the task's loops over limbs are compiled away.
        let mut moduli = [&[][..]; WORD_LANES];
        (0..WORD_LANES).for_each(|lane| moduli[lane] = &task.modulus(places[lane])[..1]);
        return task.run(&Words::<WORD_LANES>::new(backend.kernel, &moduli), &places, context);
    }
    let (mut places, mut moduli) = ([members[0]; MAX_LANES], [&[][..]; MAX_LANES]);
    places[..members.len()].copy_from_slice(members);
    let places = &places[..choice.lanes];
    moduli.iter_mut().zip(places).for_each(|(n, &place)| *n = task.modulus(place));
    let (n, call) = (&moduli[..choice.lanes], Call { task, places, context });
    if const { T::SPECIALISED.few_digits } && choice.kind == RingKind::FewDigits {
        return on_few_digits(backend, n, call);
    } else if const { T::SPECIALISED.words } && choice.kind == RingKind::FewDigits && longest(n) == 1 {
        with_integer_vectors!(backend, |simd| return call.visit(&Lanes::<_, [_; 2]>::new(Pair(Pair(simd)), n)), else ());
    }
    call.erased(|callback| erased_in_lanes(backend, choice.kind, n, context, callback))
}

pub(in crate::modular) fn run_alone<T: RingTask>(
    backend: Backend,
    task: &T,
    place: usize,
    context: Context,
) -> Timed<T::Output> {
    let (n, places) = (&[task.modulus(place)], &[place]);
    let call = Call { task, places, context };
    if const { T::SPECIALISED.words } && n[0].len() == 1 {
        task.run(&Words::<1>::new(backend.kernel, n), places, context)
    } else if const { T::SPECIALISED.few_limbs } && FEW_LIMBS.contains(&n[0].len()) {
        on_few_limbs(backend.kernel, n, call)
    } else {
        call.erased(|callback| erased_alone(backend, task.locate(place), task.workload(), context, callback))
    }
}

/// A closure that is generic over the ring.
trait Visitor {
    type Output;

    fn visit<R: Ring>(self, ring: &R) -> Self::Output;
}

/// A call of [`RingTask::run`] that lacks only the ring.
struct Call<'a, T> {
    task: &'a T,
    places: &'a [usize],
    context: Context<'a>,
}

impl<T: RingTask> Call<'_, T> {
    /// Runs the task on the ring that `provide` passes to its callback.
    fn erased(self, provide: impl FnOnce(Callback) -> Timed<()>) -> Timed<T::Output> {
        let mut output = None;
        provide(&mut |ring| self.task.run(ring, self.places, self.context).map(|found| output = Some(found)))?;
        Ok(output.expect("the callback has run"))
    }
}

impl<T: RingTask> Visitor for Call<'_, T> {
    type Output = Timed<T::Output>;

    fn visit<R: Ring>(self, ring: &R) -> Self::Output {
        if const { R::IS_SPECIALISED } {
            self.task.run(ring, self.places, self.context)
        } else {
            self.erased(|callback| callback.visit(ring))
        }
    }
}

/// Any task, on the type-erased ring.
type Callback<'a> = &'a mut (dyn FnMut(&Erased) -> Timed<()> + Send);

impl Visitor for Callback<'_> {
    type Output = Timed<()>;

    fn visit<R: Ring>(self, ring: &R) -> Timed<()> {
        self(&Erased::new(&Buffered(ring)))
    }
}

fn erased_in_lanes(backend: Backend, kind: RingKind, n: &[&[u64]], context: Context, callback: Callback) -> Timed<()> {
    match kind {
        RingKind::Words => callback.visit(&Words::<WORD_LANES>::new(backend.kernel, n)),
        RingKind::FewDigits => on_few_digits(backend, n, callback),
        RingKind::FftRing if n.len() == 4 => callback(&Erased::new(&FftRing::<4>::for_any(backend, n, context)?)),
        RingKind::FftRing => callback(&Erased::new(&FftRing::<8>::for_any(backend, n, context)?)),
        _ => with_integer_vectors!(backend, |simd| match kind {
            RingKind::PairedLanes => callback.visit(&Lanes::<_, Buffer<_>>::new(Pair(simd), n)),
            _ => callback.visit(&Lanes::<_, Buffer<_>>::new(simd, n)),
        }, else with_float_vectors!(backend, |floats| {
            callback.visit(&Doubles::<_, Buffer<_>>::new(Pair(floats), n))
        }, else unreachable!("limbs have one lane"))),
    }
}

fn erased_alone(
    backend: Backend,
    (numbers, index): (&Numbers, usize),
    workload: Workload,
    context: Context,
    callback: Callback,
) -> Timed<()> {
    let (n, form) = (&[numbers.limbs(index)], &|| numbers.form(index, context));
    if n[0].len() == 1 {
        return callback.visit(&Words::<1>::new(backend.kernel, n));
    } else if FEW_LIMBS.contains(&n[0].len()) {
        return on_few_limbs(backend.kernel, n, callback);
    } else if let Some(ring) = FftRing::if_fastest(backend, n, form, workload == Workload::Checked, context)? {
        let mut run = || callback(&Erased::new(&ring));
        return if ring.is_shared() { rayon::scope(|_| run()) } else { run() };
    }
    with_integer_vectors!(backend, |simd| {
        if tuning::WIDE_BITS.contains(&most_bits(n)) && sparse_limbs(n[0]).is_none() {
            return callback.visit(&Wide::new(simd, n));
        }
    }, else ());
    callback.visit(&Limbs::new(Multiplier::new(backend), n))
}

/// The lengths that [`on_few_limbs`] takes.
const FEW_LIMBS: RangeInclusive<usize> = 2..=8;

fn on_few_limbs<V: Visitor>(kernel: Kernel, n: &[&[u64]; 1], visitor: V) -> V::Output {
    match n[0].len() {
        2 => visitor.visit(&Fixed::<2>::new(kernel, n)),
        3 => visitor.visit(&Fixed::<3>::new(kernel, n)),
        4 => visitor.visit(&Fixed::<4>::new(kernel, n)),
        5 | 6 => visitor.visit(&Fixed::<6>::new(kernel, n)),
        _ => visitor.visit(&Fixed::<8>::new(kernel, n)),
    }
}

fn on_few_digits<V: Visitor>(backend: Backend, n: &[&[u64]], visitor: V) -> V::Output {
    with_integer_vectors!(backend, |simd| if most_bits(n) <= integer_vectors::capacity(2) {
        visitor.visit(&Lanes::<_, [_; 2]>::new(Pair(Pair(simd)), n))
    } else {
        visitor.visit(&Lanes::<_, [_; 3]>::new(Pair(Pair(simd)), n))
    }, else with_float_vectors!(backend, |floats| if most_bits(n) <= float_vectors::capacity(2) {
        visitor.visit(&Doubles::<_, [_; 2]>::new(Pair(Pair(floats)), n))
    } else {
        visitor.visit(&Doubles::<_, [_; 3]>::new(Pair(Pair(floats)), n))
    }, else unreachable!("limbs have one lane")))
}
