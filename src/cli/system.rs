//! Process setup that needs the C library: signal dispositions and allocator settings. On Unix this also installs a
//! global allocator that reports running out of memory as an ordinary error.

#![allow(unsafe_code, reason = "these few calls have no safe wrapper")]

#[cfg(unix)]
pub use unix::{forbid_core_dumps, is_ignored, prepare};

#[cfg(not(unix))]
pub fn prepare() {}

#[cfg(not(unix))]
pub fn forbid_core_dumps() {}

#[cfg(not(unix))]
pub fn is_ignored(_signal: i32) -> bool {
    false
}

#[cfg(unix)]
mod unix {
    use std::alloc::{GlobalAlloc, Layout, System};

    /// Makes resource limits cause errors where they would otherwise kill the process. Call this before starting any
    /// thread.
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

    /// Keeps a crash or SIGQUIT from writing the process's memory, with any secrets in it, to a file.
    pub fn forbid_core_dumps() {
        // SAFETY: the pointer is to a live `rlimit`.
        unsafe { libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 }) };
    }

    /// Returns whether `signal` is ignored, as it is when inherited from `nohup` or a shell's `&`.
    pub fn is_ignored(signal: i32) -> bool {
        // SAFETY: all zeros are a valid `sigaction`, and with no new action the call only fills that in.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
        }
    }

    /// The system allocator, except that a failure exits with a message and status 2 instead of aborting. This is a
    /// last resort, since work on large numbers reserves its memory from a budget first.
    struct Allocator;

    #[global_allocator]
    static ALLOCATOR: Allocator = Allocator;

    /// Returns `block`, or exits if the allocation failed.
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

    // SAFETY: each method forwards its arguments to the system allocator and returns that allocator's block.
    unsafe impl GlobalAlloc for Allocator {
        unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
            // SAFETY: the caller upholds this method's contract, which is also that of `System`'s.
            or_exit(unsafe { System.alloc(layout) })
        }

        unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
            // SAFETY: the caller upholds this method's contract, which is also that of `System`'s.
            or_exit(unsafe { System.alloc_zeroed(layout) })
        }

        unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
            // SAFETY: the caller upholds this method's contract, which is also that of `System`'s.
            or_exit(unsafe { System.realloc(block, layout, size) })
        }

        unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
            // SAFETY: the caller upholds this method's contract, which is also that of `System`'s.
            unsafe { System.dealloc(block, layout) }
        }
    }
}
