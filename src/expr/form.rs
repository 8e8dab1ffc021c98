//! Reads the special form (k b^n + c) / d off an expression.
//!
//! The value alone does not reveal every form: b may have a large prime factor, and d may be of any size. What is found
//! here is only a suggestion, which [`Form::is_multiple_of`] checks before anything depends on it.

use num_bigint::BigInt;

use super::exact::pop;
use super::tree::{Function, Node, Operator, SyntaxTree};
use crate::modular::Form;

/// What is known of the value of a subtree.
#[derive(Clone, Copy)]
enum Shape {
    Small(i128),
    /// A divisor of k b^n + c.
    Power {
        k: i128,
        b: i128,
        n: i128,
        c: i128,
    },
}

/// Returns the form of which the value seems to be a divisor.
pub fn suggested(tree: &SyntaxTree, values: &[BigInt]) -> Option<Form> {
    let mut stack: Vec<Option<Shape>> = Vec::new();
    for &node in &tree.nodes {
        let shape = match node {
            Node::Small(value) => Some(Shape::Small(value.into())),
            Node::Literal(index) => {
                let literal = &tree.literals[index as usize];
                let [significand, zeros] = [i128::try_from(&literal.significand).ok(), Some(literal.zeros.into())];
                significand.zip(zeros).and_then(|(k, n)| times(power(10, n)?, k))
            }
            Node::Variable(index) => i128::try_from(values.get(index as usize)?).ok().map(Shape::Small),
            Node::Negate => pop(&mut stack).and_then(|shape| times(shape, -1)),
            Node::Binary(operator) => {
                let right = pop(&mut stack);
                pop(&mut stack).and_then(|left| binary(operator, left, right))
            }
            Node::Multifactorial(_) => pop(&mut stack).and(None),
            Node::Call(function) => call(function, &stack.split_off(stack.len() - function.argument_count())),
        };
        stack.push(shape);
    }
    let Shape::Power { k, b, n, c } = pop(&mut stack)? else { return None };
    Some(Form { k: k.try_into().ok()?, b: b.try_into().ok()?, n: n.try_into().ok()?, c: c.try_into().ok()? })
}

fn binary(operator: Operator, left: Shape, right: Option<Shape>) -> Option<Shape> {
    use Shape::{Power, Small};
    match (operator, left, right) {
        (Operator::Divide, Power { .. }, _) => Some(left),
        (Operator::Divide, Small(a), Some(Small(b))) => a.checked_div(b).map(Small),
        (Operator::Add, shape, Some(Small(c))) | (Operator::Add, Small(c), Some(shape)) => plus(shape, c),
        (Operator::Subtract, shape, Some(Small(c))) => plus(shape, c.checked_neg()?),
        (Operator::Multiply, shape, Some(Small(k))) | (Operator::Multiply, Small(k), Some(shape)) => times(shape, k),
        (Operator::Shift, Small(k), Some(Small(n))) => times(power(2, n)?, k),
        (Operator::Power, Small(b), Some(Small(n))) => power(b, n),
        (Operator::Power, Power { k: 1, b, n, c: 0 }, Some(Small(times))) => power(b, n.checked_mul(times)?),
        _ => None,
    }
}

fn call(function: Function, arguments: &[Option<Shape>]) -> Option<Shape> {
    use Shape::Small;
    match (function, arguments) {
        (Function::Repunit, &[Some(Small(n))]) => plus(power(10, n)?, -1),
        (Function::Mersenne, &[Some(Small(n))]) => plus(power(2, n)?, -1),
        (Function::Fermat, &[Some(Small(n @ 0..64))]) => plus(power(2, 1 << n)?, 1),
        (Function::Power, &[Some(base), exponent]) => binary(Operator::Power, base, exponent),
        (Function::Cyclotomic, &[Some(Small(n)), Some(x)]) => {
            let (n, c) = if n % 2 == 0 { (n / 2, 1) } else { (n, -1) };
            plus(binary(Operator::Power, x, Some(Small(n)))?, c)
        }
        _ => None,
    }
}

fn power(b: i128, n: i128) -> Option<Shape> {
    Some(b.checked_pow(n.try_into().ok()?).map_or(Shape::Power { k: 1, b, n, c: 0 }, Shape::Small))
}

fn plus(shape: Shape, term: i128) -> Option<Shape> {
    Some(match shape {
        Shape::Small(value) => Shape::Small(value.checked_add(term)?),
        Shape::Power { k, b, n, c } => Shape::Power { k, b, n, c: c.checked_add(term)? },
    })
}

fn times(shape: Shape, factor: i128) -> Option<Shape> {
    Some(match shape {
        Shape::Small(value) => Shape::Small(value.checked_mul(factor)?),
        Shape::Power { k, b, n, c } => Shape::Power { k: k.checked_mul(factor)?, b, n, c: c.checked_mul(factor)? },
    })
}

#[cfg(test)]
mod tests {
    use crate::expr::Expression;
    use crate::modular::Form;

    #[test]
    fn the_form_is_read_through_products_quotients_and_functions() {
        let of = |text: &str| super::suggested(&Expression::parse_with_variables(text, &["k"]).unwrap().0, &[7.into()]);
        for (text, (k, b, n, c)) in [
            ("k*100003^(2^10)-2^30", (7, 100_003, 1024, -(1 << 30))),
            ("1+(1009^50)^20*2996863034895*2", (5_993_726_069_790, 1009, 1000, 1)),
            ("(3^5000-1)/(2*3^1000-5)/7!", (1, 3, 5000, -1)),
            ("R(1031)/k", (1, 10, 1031, -1)),
            ("Phi(2018,7)", (1, 7, 1009, 1)),
            ("(5<<4000)+3", (5, 2, 4000, 3)),
            ("3e900+7", (3, 10, 900, 7)),
        ] {
            assert_eq!(of(text), Some(Form { k, b, n, c }), "{text}");
        }
        ["97", "2^900+3^900", "900!+1", "2^900+2^31", "(2^32)^90*2^64+1", "1-2^900"]
            .iter()
            .for_each(|text| assert_eq!(of(text), None));
    }
}
