//! The syntax tree of an expression, which the parser builds and the evaluators and the printer walk.
//!
//! The nodes are stored flat, in postfix order. A sum of millions of terms is a tree of that depth, and in this form
//! nothing recurses to clone, compare or drop it. A tree's memory is proportional to the length of its text.

use num_bigint::{BigInt, BigUint};

use super::error::{ExpressionError, ExpressionResult};

/// A parsed expression. It has at least one node, and the last node is the root.
#[derive(Clone, PartialEq, Eq)]
pub struct SyntaxTree {
    /// Each node follows its operands, so a subtree is a contiguous run that ends with its root.
    pub nodes: Vec<Node>,
    /// The literals that do not fit in a node, in the order of the text.
    pub literals: Vec<Literal>,
    /// The names that the caller gave to the parser, including any that the text does not use.
    pub variables: Vec<String>,
}

/// The integer `significand` 10^`zeros`. The power is left to evaluation, since `1e9999999` would take megabytes.
#[derive(Clone, PartialEq, Eq)]
pub struct Literal {
    pub significand: BigUint,
    pub zeros: u32,
}

/// A leaf, or an operation on the one to three subtrees before it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Node {
    /// An integer below 2^32.
    Small(u32),
    /// Any other integer, as an index into [`SyntaxTree::literals`].
    Literal(u32),
    /// An index into [`SyntaxTree::variables`], and into the values that are bound to them.
    Variable(u32),
    Negate,
    /// `n!k`, whose one operand is n. The step k is an index into [`SyntaxTree::literals`].
    Multifactorial(u32),
    Binary(Operator),
    Call(Function),
}

/// The binary operators. `Divide` is exact, and the result of `Remainder` has the sign of the divisor.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Shift,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
}

/// The functions, including those that are written as a suffix.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Function {
    Repunit,
    Mersenne,
    NthPrime,
    Fibonacci,
    Lucas,
    Fermat,
    Factorial,
    Primorial,
    /// `n##`, the product of the first n primes.
    FirstPrimes,
    Binomial,
    Cyclotomic,
    /// `pow(a,n)`. It is not stored as `a^n`, whose printed form can be nested more deeply than the parser allows.
    Power,
    /// `pow(a,n,m)`.
    ModularPower,
    Gcd,
    NextPrime,
    PreviousPrime,
    LucasU,
    LucasV,
    /// `R(n,x)`, which is x written n times.
    Repeated,
    Smarandache,
    SmarandacheWellin,
}

/// How tightly a construct binds, from the loosest to the tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precedence {
    Shift,
    Sum,
    Product,
    Sign,
    Power,
    Suffix,
    Atom,
}

impl Operator {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Shift => "<<",
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Remainder => "%",
            Self::Power => "^",
        }
    }

    pub fn precedence(self) -> Precedence {
        match self {
            Self::Shift => Precedence::Shift,
            Self::Add | Self::Subtract => Precedence::Sum,
            Self::Multiply | Self::Divide | Self::Remainder => Precedence::Product,
            Self::Power => Precedence::Power,
        }
    }

    /// Returns the loosest precedence that the left and the right operand may have without parentheses.
    pub fn operand_precedences(self) -> [Precedence; 2] {
        match self {
            Self::Shift => [Precedence::Shift, Precedence::Sum],
            Self::Add | Self::Subtract => [Precedence::Sum, Precedence::Product],
            Self::Multiply | Self::Divide | Self::Remainder => [Precedence::Product, Precedence::Sign],
            Self::Power => [Precedence::Suffix, Precedence::Sign],
        }
    }
}

impl Function {
    /// The names of the functions. The first name of each is the one that is printed. The short names are those of
    /// PFGW and factordb. Functions that share a name differ in their number of arguments, and are listed by that.
    pub const NAMES: [(&str, Self); 23] = [
        ("R", Self::Repunit),
        ("M", Self::Mersenne),
        ("p", Self::NthPrime),
        ("fibonacci", Self::Fibonacci),
        ("I", Self::Fibonacci),
        ("lucas", Self::Lucas),
        ("L", Self::Lucas),
        ("fermat", Self::Fermat),
        ("factorial", Self::Factorial),
        ("primorial", Self::Primorial),
        ("binomial", Self::Binomial),
        ("C", Self::Binomial),
        ("Phi", Self::Cyclotomic),
        ("pow", Self::Power),
        ("pow", Self::ModularPower),
        ("gcd", Self::Gcd),
        ("nextprime", Self::NextPrime),
        ("prevprime", Self::PreviousPrime),
        ("lucasU", Self::LucasU),
        ("lucasV", Self::LucasV),
        ("R", Self::Repeated),
        ("Sm", Self::Smarandache),
        ("SmW", Self::SmarandacheWellin),
    ];

    pub fn argument_count(self) -> usize {
        match self {
            Self::ModularPower | Self::LucasU | Self::LucasV => 3,
            Self::Binomial | Self::Cyclotomic | Self::Power | Self::Gcd | Self::Repeated => 2,
            _ => 1,
        }
    }
}

impl Node {
    pub fn operand_count(self) -> usize {
        match self {
            Self::Small(_) | Self::Literal(_) | Self::Variable(_) => 0,
            Self::Negate | Self::Multifactorial(_) => 1,
            Self::Binary(_) => 2,
            Self::Call(function) => function.argument_count(),
        }
    }
}

impl SyntaxTree {
    /// Returns, for each node, the index at which its subtree starts.
    ///
    /// The last operand of node i is node i - 1, and the operand before that is node `starts[i - 1] - 1`.
    pub fn subtree_starts(&self) -> Vec<usize> {
        let mut starts: Vec<usize> = Vec::with_capacity(self.nodes.len());
        for (index, node) in self.nodes.iter().enumerate() {
            starts.push((0..node.operand_count()).fold(index, |start, _| starts[start - 1]));
        }
        starts
    }

    /// Returns the value that `values` binds to a variable.
    pub fn value_of<'v>(&self, variable: u32, values: &'v [BigInt]) -> ExpressionResult<&'v BigInt> {
        let index = variable as usize;
        values.get(index).ok_or_else(|| ExpressionError::UnboundVariable { name: self.variables[index].clone() })
    }
}
