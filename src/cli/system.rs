//! The calls to the C library that the standard library lacks: signal dispositions and the allocator's settings.

#![allow(unsafe_code, reason = "these few calls have no safe wrapper")]

#[cfg(unix)]
pub use unix::{is_ignored, prepare};

#[cfg(not(unix))]
pub fn prepare() {}

#[cfg(not(unix))]
pub fn is_ignored(_signal: i32) -> bool {
    false
}

#[cfg(unix)]
mod unix {
    use std::alloc::{GlobalAlloc, Layout, System};

    /// Makes the limits on the process give errors where they would kill it. Call it before any thread is started.
    pub fn prepare() {
        // A write past the limit on file size then fails like any other.
        // SAFETY: ignoring a signal installs no handler.
        unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };

        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        {
            let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
            // SAFETY: the pointer is to a live `rlimit`.
            unsafe { libc::getrlimit(libc::RLIMIT_AS, &mut limit) };
            if limit.rlim_cur != libc::RLIM_INFINITY {
                // By default each thread reserves 64 MB of the address space, and freed blocks of up to 32 MB stay
                // in the heap. Allow one such arena for each gigabyte, and give large blocks back.
                // SAFETY: these only set parameters, and no other thread is allocating yet.
                unsafe {
                    libc::mallopt(libc::M_ARENA_MAX, (limit.rlim_cur >> 30).clamp(1, 64) as i32);
                    libc::mallopt(libc::M_MMAP_THRESHOLD, 1 << 21);
                    libc::mallopt(libc::M_TRIM_THRESHOLD, 1 << 23);
                }
            }
        }
    }

    /// Whether the parent had the process ignore this signal, as `nohup` and a shell's `&` do.
    pub fn is_ignored(signal: i32) -> bool {
        // SAFETY: all zeros are a valid `sigaction`, and with no new action the call only fills that in.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
        }
    }

    /// The system's allocator, but a failure ends the run with a message and status 2 in place of an abort.
    /// Long work is admitted against the memory budget, so this is only the last resort.
    struct Allocator;

    #[global_allocator]
    static ALLOCATOR: Allocator = Allocator;

    #[inline(always)]
    fn or_exit(block: *mut u8) -> *mut u8 {
        #[cold]
        fn exit() -> ! {
            const MESSAGE: &str = "primecheck: error: out of memory\n";
            // SAFETY: the pointer and the length are those of a static string. Neither call allocates.
            unsafe {
                libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len());
                libc::_exit(2)
            }
        }
        if block.is_null() { exit() } else { block }
    }

    // SAFETY: each method hands its arguments to the system's allocator, and gives back what that gave.
    unsafe impl GlobalAlloc for Allocator {
        unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
            // SAFETY: the caller meets the same contract.
            or_exit(unsafe { System.alloc(layout) })
        }

        unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
            // SAFETY: the caller meets the same contract.
            or_exit(unsafe { System.alloc_zeroed(layout) })
        }

        unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
            // SAFETY: the caller meets the same contract.
            or_exit(unsafe { System.realloc(block, layout, size) })
        }

        unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
            // SAFETY: the caller meets the same contract.
            unsafe { System.dealloc(block, layout) }
        }
    }
}
