//! Prints a [`SyntaxTree`] so that the parser reads it back as the same tree.
//!
//! Only the necessary parentheses are printed, so the text is never nested more deeply than the one that was parsed.

use super::tree::{Function, Literal, Node, Precedence, SyntaxTree};
use crate::modular::long;

/// Something that is still to be printed. A stack of these takes the place of recursion.
enum Unprinted {
    /// The subtree with this root, in parentheses if it binds more loosely than this precedence.
    Subtree(usize, Precedence),
    /// What follows the first operand of the node with this index.
    AfterFirstOperand(usize),
    Comma,
    ClosingParenthesis,
}

/// Returns the text of a whole tree.
pub fn text(tree: &SyntaxTree) -> String {
    let mut printer = TreePrinter { tree, starts: tree.subtree_starts(), stack: Vec::new(), text: String::new() };
    printer.stack.push(Unprinted::Subtree(tree.nodes.len() - 1, Precedence::Shift));
    while let Some(next) = printer.stack.pop() {
        match next {
            Unprinted::Subtree(root, loosest) => printer.begin(root, loosest),
            Unprinted::AfterFirstOperand(root) => printer.resume(root),
            Unprinted::Comma => printer.text.push(','),
            Unprinted::ClosingParenthesis => printer.text.push(')'),
        }
    }
    printer.text
}

/// The state of one walk over a tree.
struct TreePrinter<'a> {
    tree: &'a SyntaxTree,
    /// See [`SyntaxTree::subtree_starts`].
    starts: Vec<usize>,
    stack: Vec<Unprinted>,
    text: String,
}

impl TreePrinter<'_> {
    /// Prints what comes before the first operand of a subtree, and pushes the rest.
    fn begin(&mut self, root: usize, loosest: Precedence) {
        let node = self.tree.nodes[root];
        if precedence(node) < loosest {
            self.open_parenthesis();
        }
        match node {
            Node::Small(value) => self.text += &value.to_string(),
            Node::Literal(index) => self.literal(index),
            Node::Variable(index) => self.text += &self.tree.variables[index as usize],
            Node::Negate => {
                self.text.push('-');
                self.stack.push(Unprinted::Subtree(root - 1, Precedence::Sign));
            }
            Node::Binary(operator) => {
                self.push_first(root, self.starts[root - 1] - 1, operator.operand_precedences()[0])
            }
            Node::Call(function) if suffix(function).is_none() => self.call(root, function),
            Node::Call(_) | Node::Multifactorial(_) => self.push_first(root, root - 1, Precedence::Atom),
        }
    }

    /// Prints the name of a function, and pushes its arguments from the last to the first.
    fn call(&mut self, root: usize, function: Function) {
        self.text.extend(Function::NAMES.iter().find(|(_, known)| *known == function).map(|(name, _)| *name));
        // `M127` needs no parentheses.
        if function != Function::Mersenne || !matches!(self.tree.nodes[root - 1], Node::Small(_) | Node::Literal(_)) {
            self.open_parenthesis();
        }
        let mut argument = root - 1;
        self.stack.push(Unprinted::Subtree(argument, Precedence::Shift));
        for _ in 1..function.argument_count() {
            argument = self.starts[argument] - 1;
            self.stack.extend([Unprinted::Comma, Unprinted::Subtree(argument, Precedence::Shift)]);
        }
    }

    /// Prints the symbol after the first operand of a node, and pushes the second operand if there is one.
    fn resume(&mut self, root: usize) {
        match self.tree.nodes[root] {
            Node::Binary(operator) => {
                self.text += operator.symbol();
                self.stack.push(Unprinted::Subtree(root - 1, operator.operand_precedences()[1]));
            }
            Node::Multifactorial(step) => {
                self.text.push('!');
                self.literal(step);
            }
            Node::Call(function) => self.text.extend(suffix(function)),
            Node::Small(_) | Node::Literal(_) | Node::Variable(_) | Node::Negate => {}
        }
    }

    /// Arranges for the first operand of `root` to be printed next, and then the rest of `root`.
    fn push_first(&mut self, root: usize, operand: usize, loosest: Precedence) {
        self.stack.extend([Unprinted::AfterFirstOperand(root), Unprinted::Subtree(operand, loosest)]);
    }

    fn open_parenthesis(&mut self) {
        self.text.push('(');
        self.stack.push(Unprinted::ClosingParenthesis);
    }

    fn literal(&mut self, index: u32) {
        let Literal { significand, zeros } = &self.tree.literals[index as usize];
        self.text += &long::to_decimal(significand);
        if *zeros > 0 {
            self.text += &format!("e{zeros}");
        }
    }
}

/// Returns the symbol of a function that is printed after its argument.
fn suffix(function: Function) -> Option<&'static str> {
    match function {
        Function::Factorial => Some("!"),
        Function::Primorial => Some("#"),
        Function::FirstPrimes => Some("##"),
        _ => None,
    }
}

fn precedence(node: Node) -> Precedence {
    match node {
        Node::Binary(operator) => operator.precedence(),
        Node::Negate => Precedence::Sign,
        Node::Multifactorial(_) => Precedence::Suffix,
        Node::Call(function) if suffix(function).is_some() => Precedence::Suffix,
        Node::Small(_) | Node::Literal(_) | Node::Variable(_) | Node::Call(_) => Precedence::Atom,
    }
}
