//! Parses ASCII text into a [`SyntaxTree`] by recursive descent. The spellings of integers are in [`literal`].
//!
//! Binary operators other than `^` are read in a loop, so the recursion is bounded by [`MAX_NESTING`].

use num_traits::ToPrimitive;

use super::error::{ExpressionError, ExpressionResult, MAX_NESTING};
use super::literal::{self, LiteralRules, split_while};
use super::tree::{Function, Literal, Node, Operator, SyntaxTree};

/// Parses the whole text. Only the names in `variables` are read as variables.
pub fn parse(text: &str, variables: &[&str], rules: LiteralRules) -> ExpressionResult<SyntaxTree> {
    let tree = SyntaxTree {
        // A text has no more nodes than bytes, so a short one needs a single allocation.
        nodes: Vec::with_capacity(text.len().min(16)),
        literals: Vec::new(),
        variables: variables.iter().map(|&name| name.into()).collect(),
    };
    let mut parser = ExpressionParser { rest: text, rules, tree, depth: 0, literals_end_in_n: None };
    parser.operations()?;
    if parser.rest.is_empty() { Ok(parser.tree) } else { Err(ExpressionError::Syntax) }
}

/// Each method that is named after a construct reads one from the start of `rest` and appends its nodes to `tree`.
///
/// Several methods are never inlined, because their locals would then enlarge every frame of the recursion. The deepest
/// expression must fit in the 2 MiB stack of an ordinary thread.
struct ExpressionParser<'t> {
    rest: &'t str,
    rules: LiteralRules,
    tree: SyntaxTree,
    depth: usize,
    /// Whether the literals so far have had JavaScript's suffix `n`. In JavaScript, every literal of an expression has
    /// it. If only some do, as in `4n+3`, then n was meant as a variable.
    literals_end_in_n: Option<bool>,
}

impl ExpressionParser<'_> {
    /// Skips white space, and returns the text after it.
    #[inline]
    fn peek(&mut self) -> &[u8] {
        if self.rest.as_bytes().first().is_some_and(|byte| !byte.is_ascii_graphic()) {
            self.rest = self.rest.trim_start();
        }
        self.rest.as_bytes()
    }

    /// Skips white space, and then `symbol` if it comes next. Returns whether it did come next.
    #[inline]
    fn eat(&mut self, symbol: &str) -> bool {
        let is_next = self.peek().starts_with(symbol.as_bytes());
        if is_next {
            self.rest = &self.rest[symbol.len()..];
        }
        is_next
    }

    /// Reads a construct one level of nesting further in.
    fn nested(&mut self, construct: fn(&mut Self) -> ExpressionResult<()>) -> ExpressionResult<()> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return Err(ExpressionError::TooDeep);
        }
        let result = construct(self);
        self.depth -= 1;
        result
    }

    /// Reads operands that are joined by the left-associative operators, which are all those but `^`.
    fn operations(&mut self) -> ExpressionResult<()> {
        // For shifts, sums and products in turn, the operator whose right operand is still being read. Those are the
        // first three values of `Precedence`, which therefore indexes this array.
        let mut waiting: [Option<Operator>; 3] = [None; _];
        loop {
            self.signed_power()?;
            let next = self.operator();
            let level = next.map_or(0, |operator| operator.precedence() as usize);
            for slot in waiting[level..].iter_mut().rev() {
                if let Some(operator) = slot.take() {
                    self.tree.nodes.push(Node::Binary(operator));
                }
            }
            if next.is_none() {
                return Ok(());
            }
            waiting[level] = next;
        }
    }

    /// Reads a left-associative operator, if one comes next. It adds no node.
    fn operator(&mut self) -> Option<Operator> {
        let (operator, len) = match self.peek() {
            [b'<', b'<', ..] => (Operator::Shift, 2),
            [b'+', ..] => (Operator::Add, 1),
            [b'-', ..] => (Operator::Subtract, 1),
            [b'*', ..] => (Operator::Multiply, 1),
            [b'/', b'/', ..] => (Operator::Divide, 2),
            [b'/', ..] => (Operator::Divide, 1),
            [b'%', ..] => (Operator::Remainder, 1),
            _ => return None,
        };
        self.rest = &self.rest[len..];
        Some(operator)
    }

    /// Reads any signs, an atom, its suffix if it has one, and its exponent if it has one.
    #[inline(never)]
    fn signed_power(&mut self) -> ExpressionResult<()> {
        if self.eat("-") {
            self.nested(Self::signed_power)?;
            self.tree.nodes.push(Node::Negate);
            return Ok(());
        } else if self.eat("+") {
            return self.nested(Self::signed_power);
        }
        self.atom()?;
        self.suffix()?;
        if self.eat("^") || self.eat("**") {
            self.nested(Self::signed_power)?;
            self.tree.nodes.push(Node::Binary(Operator::Power));
        }
        Ok(())
    }

    /// Reads `##`, `#`, `!` or `!k`, if one comes next.
    #[inline(never)]
    fn suffix(&mut self) -> ExpressionResult<()> {
        let node = if self.eat("##") {
            Node::Call(Function::FirstPrimes)
        } else if self.eat("#") {
            Node::Call(Function::Primorial)
        } else if !self.eat("!") {
            return Ok(());
        } else if self.rest.starts_with(|c: char| c.is_ascii_digit()) {
            let step = self.read_literal()?;
            Node::Multifactorial(self.store(step)?)
        } else {
            Node::Call(Function::Factorial)
        };
        self.end_suffix(node)
    }

    /// Adds the node of a suffix that has just been read. A second suffix is an error.
    fn end_suffix(&mut self, node: Node) -> ExpressionResult<()> {
        if self.eat("!") || self.eat("#") {
            let reason = "has one `!` or `#` after another, which is read in different ways: use parentheses, \
                          or n!2 for a double factorial";
            return Err(ExpressionError::Ambiguous { reason });
        }
        self.tree.nodes.push(node);
        Ok(())
    }

    /// Reads an expression in parentheses, a call, a variable, a Mersenne number such as `M127`, an integer, or the
    /// product of the first primes as the program PRST writes it, such as `p4#`.
    fn atom(&mut self) -> ExpressionResult<()> {
        if self.eat("(") {
            self.nested(Self::operations)?;
            return if self.eat(")") { Ok(()) } else { Err(ExpressionError::Syntax) };
        }
        let (name, after) = split_while(self.rest, |byte| byte.is_ascii_alphabetic());
        if name.is_empty() {
            self.integer()
        } else if let Some(arguments) = after.strip_prefix('(') {
            self.rest = arguments;
            self.call(name)
        } else if let Some(index) = self.variable(name).filter(|_| !after.starts_with(|c: char| c.is_ascii_digit())) {
            self.rest = after;
            self.tree.nodes.push(Node::Variable(node_index(index)?));
            Ok(())
        } else if self.eat("M") {
            self.integer()?;
            self.tree.nodes.push(Node::Call(Function::Mersenne));
            Ok(())
        } else if name == "p" && split_while(after, |byte| byte.is_ascii_digit()).1.starts_with('#') {
            self.rest = after;
            self.integer()?;
            self.eat("#");
            self.end_suffix(Node::Call(Function::FirstPrimes))
        } else {
            // A bare hexadecimal integer may start with a letter.
            self.integer()
        }
    }

    /// Reads the arguments of a call and its closing parenthesis.
    #[inline(never)]
    fn call(&mut self, name: &str) -> ExpressionResult<()> {
        /// No function takes this many arguments, so the rest need not be read.
        const TOO_MANY: usize = 4;
        let ([fewest, most], mut count) = (functions_named(name)?, 0);
        while count == 0 || (count < TOO_MANY && self.eat(",")) {
            self.nested(Self::operations)?;
            count += 1;
        }
        if count < TOO_MANY && !self.eat(")") {
            return Err(ExpressionError::Syntax);
        }
        let Some(function) = [fewest, most].into_iter().find(|function| function.argument_count() == count) else {
            let (expected, most) = (fewest.argument_count(), most.argument_count());
            return Err(ExpressionError::ArgumentCount { name: name.into(), expected, most });
        };
        self.tree.nodes.push(Node::Call(function));
        Ok(())
    }

    /// Reads a literal, and appends its node.
    #[inline(never)]
    fn integer(&mut self) -> ExpressionResult<()> {
        let literal = self.read_literal()?;
        let node = match literal.significand.to_u32() {
            Some(small) if literal.zeros == 0 => Node::Small(small),
            _ => Node::Literal(self.store(literal)?),
        };
        self.tree.nodes.push(node);
        Ok(())
    }

    /// Reads a literal and skips its type suffix. It adds no node.
    fn read_literal(&mut self) -> ExpressionResult<Literal> {
        let (literal, rest) = literal::read(self.rest, self.rules)?;
        let suffix = literal::type_suffix(&self.rest[..self.rest.len() - rest.len()], rest, self.rules)?;
        if !suffix.is_empty() && self.variable(suffix).is_some() {
            return Err(ExpressionError::Ambiguous { reason: "has a variable right after a number: put `*` between" });
        }
        self.rest = &rest[suffix.len()..];
        let ends_in_n = suffix.eq_ignore_ascii_case("n");
        if *self.literals_end_in_n.get_or_insert(ends_in_n) != ends_in_n {
            return Err(ExpressionError::Ambiguous { reason: "is a formula in n, and not a number" });
        }
        Ok(literal)
    }

    /// Adds a literal to the tree's table, and returns its index there.
    fn store(&mut self, literal: Literal) -> ExpressionResult<u32> {
        self.tree.literals.push(literal);
        node_index(self.tree.literals.len() - 1)
    }

    /// Returns the index of the variable with this name, if the caller has named one.
    fn variable(&self, name: &str) -> Option<usize> {
        self.tree.variables.iter().position(|variable| variable == name)
    }
}

/// Narrows an index to the 32 bits that a node has for it.
fn node_index(index: usize) -> ExpressionResult<u32> {
    index.try_into().map_err(|_| ExpressionError::TooMuchWork)
}

/// Returns the functions of this name that have the fewest and the most arguments. The name may have any letter case
/// where that is unambiguous.
fn functions_named(name: &str) -> ExpressionResult<[Function; 2]> {
    let reason = match name {
        "F" | "f" => "could be a Fibonacci or a Fermat number: write fibonacci(n) or fermat(n)",
        "c" => "could be a binomial or a list in the language R: write binomial(n,k), or the numbers alone",
        _ => {
            let mut named = Function::NAMES.iter().filter(|(known, _)| known.eq_ignore_ascii_case(name));
            let first = named.next().ok_or_else(|| ExpressionError::UnknownFunction { name: name.into() })?;
            return Ok([first.1, named.next_back().unwrap_or(first).1]);
        }
    };
    Err(ExpressionError::Ambiguous { reason })
}
