//! The schoolbook kernels with MULX and ADX, eight rows at a time.
//!
//! One factor is cut into strips of up to eight limbs. A pass over the other factor keeps a window
//! of that many partial sums in r8..r15, so memory sees one load and one store for eight products.
//! Low halves are added along the carry flag and high halves along the overflow flag.
//!
//! Registers: rcx the strip, rsi the next limb of the long factor, rbp its end, rdx the limb in
//! hand, rdi the next limb of the output, rax and rbx scratch.

use std::arch::asm;

/// Proof that the CPU has BMI2 and ADX.
#[derive(Clone, Copy, Debug)]
pub struct Adx(());

const STRIP: usize = 8;

/// Column `$j` of a row: moves the sum in `$this` down to `$below`, or closes a row of that width.
macro_rules! column {
    ($width:expr, $j:literal, $below:literal, $this:literal) => {
        concat!(
            ".if ",
            $width,
            " > ",
            $j,
            "\n",
            "adox ",
            $below,
            ", ",
            $this,
            "\n",
            "mulx ",
            $this,
            ", rax, [rcx + 8 * ",
            $j,
            "]\n",
            "adcx ",
            $below,
            ", rax\n",
            ".elseif ",
            $width,
            " == ",
            $j,
            "\n",
            "adox ",
            $below,
            ", rbx\n",
            "adcx ",
            $below,
            ", rbx\n",
            ".endif\n",
        )
    };
}

/// Adds [rdi] and rdx times the strip to the window, and shifts its lowest limb out to [rdi]. The
/// sum is below 2^(64 (width + 1)), so nothing is carried out of the top.
macro_rules! row {
    ($width:expr) => {
        concat!(
            "xor eax, eax\n",
            "mov rbx, [rdi]\n",
            "adox rbx, r8\n",
            "mulx r8, rax, [rcx]\n",
            "adcx rbx, rax\n",
            "mov [rdi], rbx\n",
            "mov ebx, 0\n",
            column!($width, 1, "r8", "r9"),
            column!($width, 2, "r9", "r10"),
            column!($width, 3, "r10", "r11"),
            column!($width, 4, "r11", "r12"),
            column!($width, 5, "r12", "r13"),
            column!($width, 6, "r13", "r14"),
            column!($width, 7, "r14", "r15"),
            column!($width, 8, "r15", "r15"),
            "lea rdi, [rdi + 8]\n",
        )
    };
}

/// The rows in which a strip meets itself: limb i with the i limbs below it.
macro_rules! triangle {
    ($($i:literal)*) => {
        concat!($(".if {W} > ", $i, "\n", "mov rdx, [rcx + 8 * ", $i, "]\n", row!($i), ".endif\n",)*)
    };
}

macro_rules! store_window {
    ($to:literal, $($j:literal $register:literal)*) => {
        concat!($(".if {W} > ", $j, "\n", "mov [", $to, " + 8 * ", $j, "], ", $register, "\n.endif\n",)*)
    };
}

/// Runs `$first_rows`, then full rows until rsi reaches `$end`, and stores the window at `$to`.
macro_rules! pass {
    ($first_rows:expr, $to:literal, rdi = $rdi:expr, rcx = $rcx:expr, rsi = $rsi:expr, $end:expr) => {
        asm!(
            "push rbx", "push rbp", "mov rbp, rdx",
            $first_rows,
            "cmp rsi, rbp", "je 3f",
            ".p2align 4",
            "2:", "mov rdx, [rsi]", row!("{W}"), "add rsi, 8", "cmp rsi, rbp", "jne 2b",
            "3:",
            store_window!($to, 0 "r8" 1 "r9" 2 "r10" 3 "r11" 4 "r12" 5 "r13" 6 "r14" 7 "r15"),
            "pop rbp", "pop rbx",
            W = const W,
            inout("rdi") $rdi => _, inout("rcx") $rcx => _, inout("rsi") $rsi => _, inout("rdx") $end => _,
            out("rax") _,
            inout("r8") 0u64 => _, inout("r9") 0u64 => _, inout("r10") 0u64 => _, inout("r11") 0u64 => _,
            inout("r12") 0u64 => _, inout("r13") 0u64 => _, inout("r14") 0u64 => _, inout("r15") 0u64 => _,
        )
    };
}

/// Calls `$adx.$pass::<W>(..)` with W the width of the next strip, when `$left` limbs are left.
macro_rules! next_strip {
    ($left:expr, $adx:ident.$pass:ident $arguments:tt) => {
        match $left {
            1 => $adx.$pass::<1> $arguments,
            2 => $adx.$pass::<2> $arguments,
            3 => $adx.$pass::<3> $arguments,
            4 => $adx.$pass::<4> $arguments,
            5 => $adx.$pass::<5> $arguments,
            6 => $adx.$pass::<6> $arguments,
            7 => $adx.$pass::<7> $arguments,
            _ => $adx.$pass::<STRIP> $arguments,
        }
    };
}

impl Adx {
    #[inline(always)]
    pub fn enable<T>(self, hot_loop: impl FnOnce() -> T) -> T {
        #[target_feature(enable = "bmi2")]
        fn enabled<T>(hot_loop: impl FnOnce() -> T) -> T {
            hot_loop()
        }
        // SAFETY: `self` proves the feature.
        unsafe { enabled(hot_loop) }
    }

    pub fn detect() -> Option<Self> {
        (is_x86_feature_detected!("bmi2") && is_x86_feature_detected!("adx")).then_some(Self(()))
    }

    /// As [`crate::modular::backends::portable::schoolbook::mul`].
    #[inline(always)]
    pub fn mul(self, out: &mut [u64], a: &[u64], b: &[u64]) {
        out[..a.len()].fill(0);
        for start in (0..b.len()).step_by(STRIP) {
            next_strip!(b.len() - start, self.mul_pass(&mut out[start..], a, &b[start..]));
        }
    }

    /// As [`crate::modular::backends::portable::schoolbook::square`].
    #[inline(always)]
    pub fn square(self, out: &mut [u64], a: &[u64]) {
        out[..a.len()].fill(0);
        for start in (0..a.len()).step_by(STRIP) {
            next_strip!(a.len() - start, self.cross_pass(&mut out[2 * start..], &a[start..]));
        }
        let mut carry = 0;
        for start in (0..a.len()).step_by(STRIP) {
            carry = next_strip!(a.len() - start, self.diagonal_pass(&mut out[2 * start..], &a[start..], carry));
        }
    }

    /// As [`crate::modular::backends::portable::schoolbook::reduce`].
    #[inline(always)]
    pub fn reduce(self, t: &mut [u64], n: &[u64], negated_inverse: u64) {
        for start in (0..n.len()).step_by(STRIP) {
            next_strip!(n.len() - start, self.reduce_pass(&mut t[start..], n, negated_inverse));
        }
    }

    /// out[..a.len() + W] = out[..a.len()] + a strip[..W].
    #[inline(always)]
    fn mul_pass<const W: usize>(self, out: &mut [u64], a: &[u64], strip: &[u64]) {
        assert!(strip.len() >= W && out.len() >= a.len() + W);
        // SAFETY: `self` proves the instructions. The pass reads `a` and W limbs of the strip, and
        // touches a.len() + W limbs of `out`, as asserted. It restores rbx and rbp.
        unsafe {
            pass!("", "rdi", rdi = out.as_mut_ptr(), rcx = strip.as_ptr(), rsi = a.as_ptr(), a.as_ptr_range().end);
        }
    }

    /// As `mul_pass`, for the products a[i] a[j] with j < i and j < W.
    #[inline(always)]
    fn cross_pass<const W: usize>(self, out: &mut [u64], a: &[u64]) {
        assert!(a.len() >= W && out.len() >= a.len() + W);
        let (out, rest) = (out[1..].as_mut_ptr(), a[W..].as_ptr_range());
        // SAFETY: `self` proves the instructions. The pass reads `a`. Its a.len() - 1 rows and the
        // window touch out[1..a.len() + W], as asserted. It restores rbx and rbp.
        unsafe {
            pass!(triangle!(1 2 3 4 5 6 7), "rdi", rdi = out, rcx = a.as_ptr(), rsi = rest.start, rest.end);
        }
    }

    /// Clears t[..W] by adding a multiple of n, and leaves there what is carried past t[..n.len()].
    #[inline(always)]
    fn reduce_pass<const W: usize>(self, t: &mut [u64], n: &[u64], negated_inverse: u64) {
        assert!(n.len() >= W && t.len() >= n.len());
        // SAFETY: `self` proves the instructions. The pass reads `n` and touches n.len() limbs of
        // `t`, as asserted. It restores rbx and rbp.
        unsafe {
            pass!(
                // Each quotient limb meets n[..W] and takes the place of the limb that it clears.
                // Together they are then the strip for the rest of n.
                concat!(
                    ".rept {W}\n",
                    "mov rdx, [rdi]\n add rdx, r8\n imul rdx, rsi\n",
                    row!("{W}"),
                    "mov [rdi - 8], rdx\n",
                    ".endr\n",
                    "lea rsi, [rcx + 8 * {W}]\n lea rcx, [rdi - 8 * {W}]\n",
                ),
                "rcx",
                rdi = t.as_mut_ptr(),
                rcx = n.as_ptr(),
                rsi = negated_inverse,
                n.as_ptr_range().end
            );
        }
    }

    /// out[..2 W] = twice that, plus the a[i]^2 2^(128 i) for i < W, plus a carry of at most 2, which
    /// the low limb of a square has room for. Gives the next carry.
    #[inline(always)]
    fn diagonal_pass<const W: usize>(self, out: &mut [u64], a: &[u64], mut carry: u64) -> u64 {
        assert!(a.len() >= W && out.len() >= 2 * W);
        // SAFETY: `self` proves the instructions. The pass reads W limbs of `a` and touches twice as
        // many of `out`, as asserted.
        unsafe {
            asm!(
                ".irp i, 0, 1, 2, 3, 4, 5, 6, 7",
                ".if \\i < {W}",
                "mov rdx, [{a} + 8 * \\i]", "mulx {high}, {low}, rdx",
                ".if \\i == 0", "add {low}, {carry}", "xor {carry:e}, {carry:e}", ".endif",
                "mov rdx, [{out} + 16 * \\i]", "adcx rdx, rdx", "adox rdx, {low}", "mov [{out} + 16 * \\i], rdx",
                "mov rdx, [{out} + 16 * \\i + 8]", "adcx rdx, rdx", "adox rdx, {high}", "mov [{out} + 16 * \\i + 8], rdx",
                ".endif",
                ".endr",
                "mov edx, 0", "adcx {carry}, rdx", "adox {carry}, rdx",
                W = const W, a = in(reg) a.as_ptr(), out = in(reg) out.as_mut_ptr(), carry = inout(reg) carry,
                low = out(reg) _, high = out(reg) _, out("rdx") _,
                options(nostack),
            );
        }
        carry
    }
}
