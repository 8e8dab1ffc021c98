//! The operations of `schoolbook` in x86-64 assembly, with MULX (BMI2) and ADCX and ADOX (ADX).
//!
//! One factor is cut into *strips* of up to eight limbs. A *pass* multiplies one strip by the whole of the other
//! factor, and each *row* of the pass handles one limb of that factor. The pass keeps a *window* of partial sums in
//! r8..r15, one for each limb of the strip, so the output is loaded and stored only once for eight products. The
//! low halves of the products are added along the carry flag and the high halves along the overflow flag, which
//! makes two independent carry chains.
//!
//! Registers during a pass:
//!
//! - rcx points to the strip.
//! - rsi points to the next limb of the other factor, and rbp to the end of that factor.
//! - rdx holds the limb that the current row multiplies by.
//! - rdi points to the next limb of the output.
//! - rax and rbx are scratch.

use std::arch::asm;

/// A token that proves that the CPU has BMI2 and ADX. Only [`Adx::detect`] creates one.
#[derive(Clone, Copy, Debug)]
pub struct Adx(());

/// The most limbs in a strip: one for each of the registers r8..r15.
const STRIP: usize = 8;

/// Emits the assembly for column `$j` of a row of `$width` limbs.
///
/// For `$j < $width`, it adds the partial sum in register `$this` and the low half of product `$j` to register
/// `$below`, and leaves the high half in `$this`. For `$j == $width`, it ends the row by adding both carry flags to
/// `$below` (rbx is zero). Beyond that it emits nothing.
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

/// Emits one row: adds the limb at rdi, and rdx times the first `$width` limbs of the strip, to the window. The
/// lowest limb of the sum is shifted out and stored at rdi, which then advances.
///
/// The sum is below 2^(64 (width + 1)), so nothing is carried out of the top.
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

/// Emits the rows of a square in which the strip is multiplied by itself: limb i times the i limbs below it.
macro_rules! triangle {
    ($($i:literal)*) => {
        concat!($(".if {W} > ", $i, "\n", "mov rdx, [rcx + 8 * ", $i, "]\n", row!($i), ".endif\n",)*)
    };
}

/// Emits the stores of the window's `W` registers to the address in register `$to`.
macro_rules! store_window {
    ($to:literal, $($j:literal $register:literal)*) => {
        concat!($(".if {W} > ", $j, "\n", "mov [", $to, " + 8 * ", $j, "], ", $register, "\n.endif\n",)*)
    };
}

/// Runs one pass with a strip of `W` limbs, starting from a window of zeros: first the assembly in `$first_rows`,
/// then full rows until rsi reaches `$end`. Finally it stores the window at the address in register `$to`.
///
/// `asm!` does not accept rbx and rbp as operands, so they are saved on the stack.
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

/// Calls `$adx.$pass::<W>(..)`, where `W` is the width of the next strip when `$left` limbs remain.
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
    /// Runs `hot_loop` in a function compiled with BMI2, so that Rust code inlined there can use MULX.
    #[inline(always)]
    pub fn enable<T>(self, hot_loop: impl FnOnce() -> T) -> T {
        #[target_feature(enable = "bmi2")]
        fn enabled<T>(hot_loop: impl FnOnce() -> T) -> T {
            hot_loop()
        }
        // SAFETY: `self` proves the feature.
        unsafe { enabled(hot_loop) }
    }

    /// Returns the token, or `None` if the CPU lacks BMI2 or ADX.
    pub fn detect() -> Option<Self> {
        (is_x86_feature_detected!("bmi2") && is_x86_feature_detected!("adx")).then_some(Self(()))
    }

    /// Sets `out` to a b, with the contract of [`super::schoolbook::mul`].
    #[inline(always)]
    pub fn mul(self, out: &mut [u64], a: &[u64], b: &[u64]) {
        out[..a.len()].fill(0);
        for start in (0..b.len()).step_by(STRIP) {
            next_strip!(b.len() - start, self.mul_pass(&mut out[start..], a, &b[start..]));
        }
    }

    /// Sets `out` to a^2, with the contract of [`super::schoolbook::square`].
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

    /// Does a Montgomery reduction of `t`, with the contract of [`super::schoolbook::reduce`].
    #[inline(always)]
    pub fn reduce(self, t: &mut [u64], n: &[u64], negated_inverse: u64) {
        for start in (0..n.len()).step_by(STRIP) {
            next_strip!(n.len() - start, self.reduce_pass(&mut t[start..], n, negated_inverse));
        }
    }

    /// Sets `out[..a.len() + W]` to `out[..a.len()] + a * strip[..W]`.
    #[inline(always)]
    fn mul_pass<const W: usize>(self, out: &mut [u64], a: &[u64], strip: &[u64]) {
        assert!(strip.len() >= W && out.len() >= a.len() + W);
        // SAFETY: `self` proves the instructions. The pass reads `a` and W limbs of the strip, and
        // touches a.len() + W limbs of `out`, as asserted. It restores rbx and rbp.
        unsafe {
            pass!("", "rdi", rdi = out.as_mut_ptr(), rcx = strip.as_ptr(), rsi = a.as_ptr(), a.as_ptr_range().end);
        }
    }

    /// Adds the cross products `a[i] * a[j]` with j < i and j < `W` to `out`. Like `mul_pass`, it adds to the first
    /// `a.len()` limbs and overwrites the next `W`.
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

    /// Adds to `t` the multiple of n that clears `t[..W]`. The `W` limbs of the sum that reach past `t[..n.len()]`
    /// are not added there, but stored in place of the cleared limbs.
    #[inline(always)]
    fn reduce_pass<const W: usize>(self, t: &mut [u64], n: &[u64], negated_inverse: u64) {
        assert!(n.len() >= W && t.len() >= n.len());
        // SAFETY: `self` proves the instructions. The pass reads `n` and touches n.len() limbs of
        // `t`, as asserted. It restores rbx and rbp.
        unsafe {
            pass!(
                // Each quotient limb is multiplied by n[..W] and stored in place of the limb that it clears.
                // The W quotient limbs then serve as the strip for the rest of n.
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

    /// Finishes `2 W` limbs of a square: doubles the cross products in `out[..2 * W]`, and adds `carry` and the
    /// squares `a[i]^2 * 2^(128 i)` for i < `W`. Returns the carry for the next pass.
    ///
    /// The carry is at most 2, so adding it to the low limb of a square cannot overflow.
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
