//! Chooses the backend: the fastest that the CPU supports, unless `PRIMECHECK_BACKEND` names another.
//!
//! The macros here turn that run-time choice into a value of a concrete instruction-set type, so that generic code can
//! be called with it. The file also has the helpers that run a test on every backend.

use std::sync::LazyLock;

use super::float_vectors::FloatVectors;
#[cfg(target_arch = "x86_64")]
use super::float_vectors::{Avx2, Avx512};
#[cfg(target_arch = "x86_64")]
use super::integer_vectors::Ifma;
use super::portable::LimbKernel;

const VARIABLE: &str = "PRIMECHECK_BACKEND";

/// Every backend, the fastest first.
const NAMES: [&str; 5] = ["ifma", "avx2", "neon", "portable", "generic"];

/// Whether the tests include the stand-ins, which emulate vectors with plain arrays. Every 64-bit ARM CPU has all the
/// vectors that are used there, so stand-ins would only double the build time.
#[cfg(test)]
pub(in crate::modular) const HAS_STAND_INS: bool = !cfg!(target_arch = "aarch64");

/// The vector instructions of a backend. Each payload proves that the CPU supports them.
#[derive(Clone, Copy, Debug)]
pub(in crate::modular) enum Vectors {
    None,
    #[cfg(target_arch = "x86_64")]
    Avx2(Avx2),
    #[cfg(target_arch = "x86_64")]
    Ifma(Ifma, Avx512),
    #[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
    Neon(crate::modular::backends::float_vectors::Neon),
    /// The stand-in for a backend with IFMA.
    #[cfg(test)]
    IntegerArray,
    /// The stand-in for a backend that has only vectors of doubles.
    #[cfg(test)]
    FloatArray,
}

/// Evaluates `$body` with `$simd` bound to the backend's [`IntegerVectors`](super::integer_vectors::IntegerVectors), or
/// evaluates `$other` if it has none.
macro_rules! with_integer_vectors {
    ($backend:expr, |$simd:ident| $body:expr, else $other:expr) => {
        match $backend.vectors {
            #[cfg(target_arch = "x86_64")]
            $crate::modular::backends::detection::Vectors::Ifma($simd, _) => $body,
            #[cfg(test)]
            $crate::modular::backends::detection::Vectors::IntegerArray
                if const { $crate::modular::backends::detection::HAS_STAND_INS } =>
            {
                let $simd = $crate::modular::backends::integer_vectors::IntegerArray;
                $body
            }
            _ => $other,
        }
    };
}
pub(in crate::modular) use with_integer_vectors;

/// Evaluates `$body` with `$floats` bound to the backend's [`FloatVectors`]. Evaluates `$other` if the backend has no
/// vectors, or has integer vectors.
macro_rules! with_float_vectors {
    ($backend:expr, |$floats:ident| $body:expr, else $other:expr) => {
        match $backend.vectors {
            #[cfg(target_arch = "x86_64")]
            $crate::modular::backends::detection::Vectors::Avx2($floats) => $body,
            #[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
            $crate::modular::backends::detection::Vectors::Neon($floats) => $body,
            #[cfg(test)]
            $crate::modular::backends::detection::Vectors::FloatArray
                if const { $crate::modular::backends::detection::HAS_STAND_INS } =>
            {
                let $floats = $crate::modular::backends::float_vectors::FloatArray;
                $body
            }
            _ => $other,
        }
    };
}
pub(in crate::modular) use with_float_vectors;

/// Evaluates `$body` with `$floats` bound to the backend's widest [`FftVectors`](super::float_vectors::FftVectors), or
/// evaluates `$other` if it has none.
macro_rules! with_fft_vectors {
    ($backend:expr, |$floats:ident| $body:expr, else $other:expr) => {
        match $backend.vectors {
            #[cfg(target_arch = "x86_64")]
            $crate::modular::backends::detection::Vectors::Ifma(_, $floats) => $body,
            _ => $crate::modular::backends::detection::with_float_vectors!($backend, |$floats| $body, else $other),
        }
    };
}
pub(in crate::modular) use with_fft_vectors;

/// A set of kernels that this CPU can run.
#[derive(Clone, Copy, Debug)]
pub(in crate::modular) struct Backend {
    name: &'static str,
    pub vectors: Vectors,
    /// The implementation of scalar limb arithmetic.
    pub kernel: LimbKernel,
}

/// The error when `PRIMECHECK_BACKEND` names a backend that is unknown or that this CPU cannot run.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{VARIABLE} is {asked:?}, but the backends for this CPU are {}", available.join(", "))]
pub struct BackendError {
    asked: String,
    available: Vec<&'static str>,
}

/// The backend of this process, and the error if it is not the one that the environment asked for.
static CHOSEN: LazyLock<(Backend, Option<BackendError>)> = LazyLock::new(|| {
    let asked = std::env::var_os(VARIABLE).unwrap_or_default().to_string_lossy().into_owned();
    let best = Backend::available().next().expect("the generic backend runs anywhere");
    match Backend::available().find(|backend| backend.name == asked) {
        Some(backend) => (backend, None),
        None if asked.is_empty() => (best, None),
        None => {
            let available = Backend::available().map(|backend| backend.name).collect();
            (best, Some(BackendError { asked, available }))
        }
    }
});

/// Returns the name of the backend in use: `ifma`, `avx2`, `neon`, `portable` or `generic`.
///
/// It is the fastest that the CPU has, unless the environment variable `PRIMECHECK_BACKEND` names
/// another. All of them give the same results.
///
/// # Errors
/// If the variable names no backend that this CPU has. The library then uses the fastest.
pub fn backend() -> Result<&'static str, BackendError> {
    CHOSEN.1.clone().map_or(Ok(CHOSEN.0.name), Err)
}

/// Validates `PRIMECHECK_BACKEND`. This is faster than [`backend`], because it queries the CPU, which is slow under a
/// hypervisor, only if the variable could be rejected.
///
/// # Errors
/// If `PRIMECHECK_BACKEND` names no backend that this CPU has.
pub fn check_backend() -> Result<(), BackendError> {
    match std::env::var_os(VARIABLE) {
        Some(name) if !name.is_empty() && name != "portable" => backend().map(drop),
        _ => Ok(()),
    }
}

/// Runs `loops` with the backend's vector instructions enabled, so that the compiler can vectorise them. Returns
/// `None`, without running them, if the backend has no vectors. Mark the closure `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<T>(loops: impl FnOnce() -> T) -> Option<T> {
    with_fft_vectors!(Backend::current(), |floats| Some(floats.enable(loops)), else None)
}

/// Like [`vectorised`], for loops that are worth running on any backend. It also enables the instruction that counts
/// bits.
#[inline(always)]
pub fn with_cpu_features<T>(loops: impl FnOnce() -> T) -> T {
    with_fft_vectors!(Backend::current(), |floats| floats.enable(loops), else loops())
}

impl Backend {
    /// Returns the backend of this process or, in a test, the one that is under test on this thread.
    #[inline]
    pub fn current() -> Self {
        #[cfg(test)]
        if let Some(backend) = UNDER_TEST.get() {
            return backend;
        }
        CHOSEN.0
    }

    pub fn has_integer_vectors(self) -> bool {
        with_integer_vectors!(self, |_simd| true, else false)
    }

    /// Returns the backends that this CPU can run, the fastest first.
    fn available() -> impl Iterator<Item = Self> {
        NAMES.into_iter().filter_map(Self::named)
    }

    /// Returns the backend called `name`, or `None` if there is none or the CPU cannot run it.
    fn named(name: &'static str) -> Option<Self> {
        let vectors = match name {
            "portable" | "generic" => Vectors::None,
            #[cfg(target_arch = "x86_64")]
            "avx2" => Vectors::Avx2(Avx2::detect()?),
            #[cfg(target_arch = "x86_64")]
            "ifma" => Vectors::Ifma(Ifma::detect()?, Avx512::detect()?),
            #[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
            "neon" => Vectors::Neon(crate::modular::backends::float_vectors::Neon),
            #[cfg(test)]
            "integer-array" if HAS_STAND_INS => Vectors::IntegerArray,
            #[cfg(test)]
            "float-array" if HAS_STAND_INS => Vectors::FloatArray,
            _ => return None,
        };
        Some(Self { name, vectors, kernel: if name == "generic" { LimbKernel::Plain } else { LimbKernel::fastest() } })
    }
}

#[cfg(test)]
thread_local! {
    static UNDER_TEST: std::cell::Cell<Option<Backend>> = const { std::cell::Cell::new(None) };
}

/// Runs a test on each backend that the CPU has, and on the plain-array stand-ins. If the environment
/// names a backend, it runs on that alone.
#[cfg(test)]
pub fn on_every_backend(test: impl Fn() + Sync) {
    for backend in backends_to_test() {
        println!("on the {} backend", backend.name);
        backend.on_threads(0, &test);
    }
}

/// Runs a test on one thread of each backend that has FFTs in real vectors. It is for numbers that would take the
/// stand-ins minutes.
#[cfg(test)]
pub fn on_each_native_fft_backend(test: impl Fn() + Sync) {
    for backend in backends_to_test().into_iter().filter(|backend| NAMES.contains(&backend.name)) {
        backend.on_threads(1, || fft_lanes_or_skip().into_iter().for_each(|_| test()));
    }
}

#[cfg(test)]
fn backends_to_test() -> Vec<Backend> {
    for name in NAMES.into_iter().filter(|name| Backend::named(name).is_none()) {
        report_skipped(format!("this CPU lacks the {name} backend"));
    }
    let all = Backend::available().chain(["integer-array", "float-array"].into_iter().filter_map(Backend::named));
    let only = std::env::var_os(VARIABLE).filter(|name| !name.is_empty()).map(|_| backend().unwrap());
    all.filter(|backend| only.is_none_or(|name| name == backend.name)).collect()
}

/// Returns the number of lanes of the current backend's widest FFT. If the backend has no vectors of doubles, reports
/// the calling test as skipped and returns `None`.
#[cfg(test)]
#[track_caller]
pub fn fft_lanes_or_skip() -> Option<usize> {
    fn lanes<F: FloatVectors>(_: F) -> usize {
        F::LANES
    }
    let (backend, caller) = (Backend::current(), std::panic::Location::caller());
    with_fft_vectors!(backend, |floats| Some(lanes(floats)), else {
        report_skipped(format!("the test at {caller} on the {} backend, which has no transforms", backend.name));
        None
    })
}

/// Says once what was skipped. It writes directly to standard error, because the harness would swallow the `eprintln!`
/// of a passing test.
#[cfg(test)]
fn report_skipped(what: String) {
    use std::io::Write;
    static REPORTED: std::sync::Mutex<Vec<String>> = std::sync::Mutex::new(Vec::new());
    let mut reported = REPORTED.lock().unwrap();
    if !reported.contains(&what) {
        writeln!(std::io::stderr(), "skipped: {what}").unwrap();
        reported.push(what);
    }
}

#[cfg(test)]
impl Backend {
    /// Runs a test on a pool of `threads` threads that use this backend. With 0 there is one for each core.
    pub fn on_threads(self, threads: usize, test: impl FnOnce() + Send) {
        // Behind a box, the pool's code is compiled once for all tests.
        self.pool(threads).install(Box::new(test) as Box<dyn FnOnce() + Send>);
    }

    fn pool(self, threads: usize) -> rayon::ThreadPool {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
        pool.start_handler(move |_| UNDER_TEST.set(Some(self))).build().unwrap()
    }
}
