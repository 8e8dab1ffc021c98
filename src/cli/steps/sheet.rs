//! The lines of the work on one number, and the ways in which they are shortened.

use primecheck::{BigInt, BigUint, Jacobi, long};

use crate::cli::render::abbreviated;

/// A longer chain is shown by this many lines at each end.
const CHAIN_END: usize = 6;

/// The lines so far. Every residue in them is modulo n.
pub struct Worksheet<'a> {
    pub n: &'a BigUint,
    pub lines: Vec<String>,
    /// How many levels the next line is indented.
    pub depth: usize,
}

/// Returns a value in decimal, or its ends if it is long.
pub fn shown(x: &BigUint) -> String {
    abbreviated(&long::to_decimal(x)).into_owned()
}

impl<'a> Worksheet<'a> {
    pub fn new(n: &'a BigUint) -> Self {
        Self { n, lines: Vec::new(), depth: 0 }
    }

    pub fn line(&mut self, line: impl AsRef<str>) {
        self.lines.push("  ".repeat(self.depth) + line.as_ref());
    }

    /// Writes the first rule if the number passes and otherwise the second, and returns `passes`.
    pub fn conclude(&mut self, passes: bool, rules: [&str; 2]) -> bool {
        self.line(rules[usize::from(!passes)]);
        passes
    }

    /// Writes the rule by which the number passes, and returns `true`.
    pub fn passes(&mut self, rule: &str) -> bool {
        self.conclude(true, [rule; 2])
    }

    /// Writes `line(i)` for each i below `len`, or only the ends of a long chain.
    pub fn chain(&mut self, len: u64, line: impl Fn(&Self, u64) -> String) {
        let hidden = CHAIN_END as u64..len.saturating_sub(CHAIN_END as u64);
        let hidden = if hidden.end > hidden.start + 1 { hidden } else { len..len };
        (0..hidden.start).for_each(|index| self.line(line(self, index)));
        if !hidden.is_empty() {
            self.line(format!("... {} more lines ...", hidden.end - hidden.start));
        }
        (hidden.end..len).for_each(|index| self.line(line(self, index)));
    }

    /// Returns a value that follows from n, such as an exponent. If n is long, the `symbol` is easier to read.
    pub fn value_or(&self, value: &BigUint, symbol: impl Into<String>) -> String {
        if self.n.bits() <= 64 { value.to_string() } else { symbol.into() }
    }

    /// Returns n itself, or `N` if it is long.
    pub fn name(&self) -> String {
        self.value_or(self.n, "N")
    }

    /// Returns a residue as the right side of a congruence, and points out -1.
    pub fn residue(&self, x: &BigUint) -> String {
        let value = if x + 1u32 == *self.n { self.value_or(x, "N-1") + " = -1" } else { shown(x) };
        format!("{value} (mod {})", self.name())
    }

    /// Returns the Jacobi symbol (a/n), for an odd n.
    pub fn symbol(&self, a: impl Into<BigInt>) -> i8 {
        Jacobi::new(a.into(), self.n.clone()).expect("n is odd").value()
    }

    /// Writes `neighbour`, which is n - 1 or n + 1, as d 2^s with d odd. Returns d and s.
    pub fn split_off_twos(&mut self, neighbour: BigUint) -> (BigUint, u64) {
        let (sign, s) = (if neighbour < *self.n { '-' } else { '+' }, neighbour.trailing_zeros().unwrap_or(0));
        let d = neighbour >> s;
        self.line(format!("{} {sign} 1 = d * 2^s, with d = {} and s = {s}", self.name(), shown(&d)));
        (d, s)
    }

    /// Returns the index or exponent d 2^r.
    pub fn doubled(&self, d: &BigUint, r: u64) -> String {
        self.value_or(&(d << r), if r == 0 { "d".into() } else { format!("(d*2^{r})") })
    }
}
