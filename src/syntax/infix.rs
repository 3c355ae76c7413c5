//! Writes an expression out again.

use super::ast::{Comparison, Op, SetFunction};
use crate::number::Function;

/// A relation as TDL, with `input` for its tags.
pub(crate) fn written_relation<Input>(
    comparison: Comparison,
    ops: &[Op<Input>],
    input: impl Fn(&Input) -> String,
) -> String {
    const OPERAND: u8 = 3;
    // Each text with how tightly it binds.
    let mut stack: Vec<(String, u8)> = Vec::new();
    let call = |stack: &mut Vec<(String, u8)>, name: Option<&str>, count: usize| {
        let arguments: Vec<_> = stack.drain(stack.len() - count..).map(|(text, _)| text).collect();
        (format!("{}({})", name.unwrap_or("set"), arguments.join(", ")), OPERAND)
    };
    let operand = |stack: &mut Vec<(String, u8)>, least: u8| {
        let (text, binds) = stack.pop().unwrap_or_default();
        if binds < least { format!("({text})") } else { text }
    };
    for op in ops {
        let entry = match op {
            Op::Input(tag) => (input(tag), OPERAND),
            Op::Constant(number) => (number.to_string(), OPERAND),
            Op::Text(text) => (super::quoted(text), OPERAND),
            Op::OnSet(function, count) => call(
                &mut stack,
                SetFunction::NAMED.iter().find(|entry| entry.1 == *function).map(|entry| entry.0),
                usize::from(*count),
            ),
            Op::Call(callee, count) => call(&mut stack, Some(callee.signature.name), usize::from(*count)),
            Op::Apply(Function::Negate) => (format!("- {}", operand(&mut stack, OPERAND)), 2),
            Op::Apply(function) => {
                let mut signs = super::expression::LEVELS
                    .iter()
                    .zip(0..)
                    .flat_map(|(level, binds)| level.iter().map(move |entry| (entry, binds)));
                match signs.find(|(entry, _)| entry.1 == *function) {
                    Some(((sign, _), binds)) => {
                        let right = operand(&mut stack, binds + 1);
                        (operand(&mut stack, binds) + &format!(" {sign} {right}"), binds)
                    }
                    None => call(
                        &mut stack,
                        Function::NAMED.iter().find(|entry| entry.1 == *function).map(|entry| entry.0),
                        function.arity(),
                    ),
                }
            }
        };
        stack.push(entry);
    }
    let sign = match comparison {
        Comparison::Equal => "",
        Comparison::Unequal => "!= ",
        Comparison::Less => "< ",
        Comparison::AtMost => "<= ",
        Comparison::Greater => "> ",
        Comparison::AtLeast => ">= ",
    };
    format!("({sign}{})", operand(&mut stack, 0))
}
