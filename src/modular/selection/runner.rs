//! Builds the ring that `choice` picked for a group of moduli, and runs a task on it.
//!
//! There are two paths. If the task is specialised for the ring, it is called with the concrete type. Otherwise it is
//! wrapped in a [`Callback`] that takes the type-erased ring. The functions that take a callback are not generic, so
//! they and their rings are compiled once for all tasks.

use std::ops::RangeInclusive;

use super::choice::{Choice, RingKind};
use super::task::{RingTask, Workload};
use crate::modular::backends::buffer::Buffer;
use crate::modular::backends::detection::{Backend, with_float_vectors, with_integer_vectors};
use crate::modular::backends::fft::FftRing;
use crate::modular::backends::float_vectors::FloatLaneRing;
use crate::modular::backends::integer_vectors::{IntegerLaneRing, WideRing};
use crate::modular::backends::pair::Pair;
use crate::modular::backends::portable::{FixedLimbRing, LimbKernel, LimbRing, WordRing, sparse_limbs};
use crate::modular::backends::{float_vectors, integer_vectors};
use crate::modular::rings::buffered::Buffered;
use crate::modular::rings::erased::Erased;
use crate::modular::rings::interleaved::{longest, most_bits};
use crate::modular::{MAX_LANES, Multiplier, Numbers, Ring};
use crate::tuning;
use crate::tuning::WORD_LANES;
use crate::watch::{Context, Timed};

/// Returns the scalar ring for [`WORD_LANES`] moduli below 2^64, for callers that bypass the dispatcher.
pub fn ring_of_words<'m>(moduli: &'m [&'m [u64]; WORD_LANES]) -> WordRing<'m, WORD_LANES> {
    WordRing::new(Backend::current().kernel, moduli)
}

/// Runs `task` for the items in `members` on the ring that `choice` describes. There must be at least one member, and
/// at most `choice.lanes`.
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
    } else if const { T::SPECIALISED.words } && choice.kind == RingKind::WordRing {
        let items: [usize; WORD_LANES] = std::array::from_fn(|lane| *members.get(lane).unwrap_or(&members[0]));
        // Slicing to a constant length lets the compiler remove the task's loops over limbs.
        let mut moduli = [&[][..]; WORD_LANES];
        (0..WORD_LANES).for_each(|lane| moduli[lane] = &task.modulus(items[lane])[..1]);
        return task.run(&WordRing::<WORD_LANES>::new(backend.kernel, &moduli), &items, context);
    }
    let (mut items, mut moduli) = ([members[0]; MAX_LANES], [&[][..]; MAX_LANES]);
    items[..members.len()].copy_from_slice(members);
    let items = &items[..choice.lanes];
    moduli.iter_mut().zip(items).for_each(|(n, &item)| *n = task.modulus(item));
    let (n, call) = (&moduli[..choice.lanes], TaskCall { task, items, context });
    if const { T::SPECIALISED.few_digits } && choice.kind == RingKind::FewDigits {
        return on_few_digits(backend, n, call);
    } else if const { T::SPECIALISED.words } && choice.kind == RingKind::FewDigits && longest(n) == 1 {
        with_integer_vectors!(backend, |simd| return call.visit(&IntegerLaneRing::<_, [_; 2]>::new(Pair(Pair(simd)), n)), else ());
    }
    call.erased(|callback| erased_in_lanes(backend, choice.kind, n, context, callback))
}

/// Runs `task` for one item, on a ring of one lane.
pub(in crate::modular) fn run_alone<T: RingTask>(
    backend: Backend,
    task: &T,
    item: usize,
    context: Context,
) -> Timed<T::Output> {
    let (n, items) = (&[task.modulus(item)], &[item]);
    let call = TaskCall { task, items, context };
    if const { T::SPECIALISED.words } && n[0].len() == 1 {
        task.run(&WordRing::<1>::new(backend.kernel, n), items, context)
    } else if const { T::SPECIALISED.few_limbs } && FEW_LIMBS.contains(&n[0].len()) {
        on_few_limbs(backend.kernel, n, call)
    } else {
        call.erased(|callback| erased_alone(backend, task.locate(item), task.workload(), context, callback))
    }
}

/// A function that is generic over the ring, which a Rust closure cannot be.
trait RingVisitor {
    type Output;

    fn visit<R: Ring>(self, ring: &R) -> Self::Output;
}

/// The arguments of a call of [`RingTask::run`], except for the ring.
struct TaskCall<'a, T> {
    task: &'a T,
    items: &'a [usize],
    context: Context<'a>,
}

impl<T: RingTask> TaskCall<'_, T> {
    /// Runs the task on the ring that `provide` passes to its callback.
    fn erased(self, provide: impl FnOnce(Callback) -> Timed<()>) -> Timed<T::Output> {
        let mut output = None;
        provide(&mut |ring| self.task.run(ring, self.items, self.context).map(|found| output = Some(found)))?;
        Ok(output.expect("the callback has run"))
    }
}

impl<T: RingTask> RingVisitor for TaskCall<'_, T> {
    type Output = Timed<T::Output>;

    fn visit<R: Ring>(self, ring: &R) -> Self::Output {
        if const { R::IS_SPECIALISED } {
            self.task.run(ring, self.items, self.context)
        } else {
            self.erased(|callback| callback.visit(ring))
        }
    }
}

/// A task of any type, waiting to be run on the type-erased ring.
type Callback<'a> = &'a mut (dyn FnMut(&Erased) -> Timed<()> + Send);

impl RingVisitor for Callback<'_> {
    type Output = Timed<()>;

    fn visit<R: Ring>(self, ring: &R) -> Timed<()> {
        self(&Erased::new(&Buffered(ring)))
    }
}

/// Builds a ring of `kind` with one of the moduli `n` in each lane, and passes it to `callback`.
fn erased_in_lanes(backend: Backend, kind: RingKind, n: &[&[u64]], context: Context, callback: Callback) -> Timed<()> {
    match kind {
        RingKind::WordRing => callback.visit(&WordRing::<WORD_LANES>::new(backend.kernel, n)),
        RingKind::FewDigits => on_few_digits(backend, n, callback),
        RingKind::FftRing if n.len() == 4 => callback(&Erased::new(&FftRing::<4>::for_any(backend, n, context)?)),
        RingKind::FftRing => callback(&Erased::new(&FftRing::<8>::for_any(backend, n, context)?)),
        _ => with_integer_vectors!(backend, |simd| match kind {
            RingKind::PairedLanes => callback.visit(&IntegerLaneRing::<_, Buffer<_>>::new(Pair(simd), n)),
            _ => callback.visit(&IntegerLaneRing::<_, Buffer<_>>::new(simd, n)),
        }, else with_float_vectors!(backend, |floats| {
            callback.visit(&FloatLaneRing::<_, Buffer<_>>::new(Pair(floats), n))
        }, else unreachable!("limbs have one lane"))),
    }
}

/// Builds the fastest ring of one lane for `numbers[index]`, and passes it to `callback`. In order of preference, those
/// that suit the size are `WordRing`, `FixedLimbRing`, `FftRing`, `WideRing` and `LimbRing`.
fn erased_alone(
    backend: Backend,
    (numbers, index): (&Numbers, usize),
    workload: Workload,
    context: Context,
    callback: Callback,
) -> Timed<()> {
    let (n, form) = (&[numbers.limbs(index)], &|| numbers.form(index, context));
    if n[0].len() == 1 {
        return callback.visit(&WordRing::<1>::new(backend.kernel, n));
    } else if FEW_LIMBS.contains(&n[0].len()) {
        return on_few_limbs(backend.kernel, n, callback);
    } else if let Some(ring) = FftRing::if_fastest(backend, n, form, workload == Workload::Checked, context)? {
        let mut run = || callback(&Erased::new(&ring));
        // If each product is split among threads, enter the thread pool once and not once for each product.
        return if ring.is_multithreaded() { rayon::scope(|_| run()) } else { run() };
    }
    with_integer_vectors!(backend, |simd| {
        if tuning::WIDE_BITS.contains(&most_bits(n)) && sparse_limbs(n[0]).is_none() {
            return callback.visit(&WideRing::new(simd, n));
        }
    }, else ());
    callback.visit(&LimbRing::new(Multiplier::new(backend), n))
}

/// The lengths, in limbs, of the moduli that [`on_few_limbs`] accepts.
const FEW_LIMBS: RangeInclusive<usize> = 2..=8;

/// Calls `visitor` with the smallest compiled [`FixedLimbRing`] ring that holds the modulus.
fn on_few_limbs<V: RingVisitor>(kernel: LimbKernel, n: &[&[u64]; 1], visitor: V) -> V::Output {
    match n[0].len() {
        2 => visitor.visit(&FixedLimbRing::<2>::new(kernel, n)),
        3 => visitor.visit(&FixedLimbRing::<3>::new(kernel, n)),
        4 => visitor.visit(&FixedLimbRing::<4>::new(kernel, n)),
        5 | 6 => visitor.visit(&FixedLimbRing::<6>::new(kernel, n)),
        _ => visitor.visit(&FixedLimbRing::<8>::new(kernel, n)),
    }
}

/// Calls `visitor` with the ring of kind [`RingKind::FewDigits`] for the moduli `n`. The backend must have vectors.
fn on_few_digits<V: RingVisitor>(backend: Backend, n: &[&[u64]], visitor: V) -> V::Output {
    with_integer_vectors!(backend, |simd| if most_bits(n) <= integer_vectors::capacity(2) {
        visitor.visit(&IntegerLaneRing::<_, [_; 2]>::new(Pair(Pair(simd)), n))
    } else {
        visitor.visit(&IntegerLaneRing::<_, [_; 3]>::new(Pair(Pair(simd)), n))
    }, else with_float_vectors!(backend, |floats| if most_bits(n) <= float_vectors::capacity(2) {
        visitor.visit(&FloatLaneRing::<_, [_; 2]>::new(Pair(Pair(floats)), n))
    } else {
        visitor.visit(&FloatLaneRing::<_, [_; 3]>::new(Pair(Pair(floats)), n))
    }, else unreachable!("limbs have one lane")))
}
