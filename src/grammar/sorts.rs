//! What each part of an expression must be: a number, a set, a list or any constant.

use super::hierarchy::TypeId;
use super::types::Known;
use crate::syntax::Sort;
use crate::syntax::ast::{Op, SetFunction};

impl Sort {
    pub(super) fn ty(self, known: &Known) -> TypeId {
        match self {
            Self::Number => known.number,
            Self::Text => known.string,
            Self::Part | Self::Any(_) => TypeId::TOP,
            Self::Set => known.set,
            Self::List => known.list,
        }
    }

    fn noun(self) -> &'static str {
        match self {
            Self::Number => "a number",
            Self::Text => "a string",
            Self::Part => "a number or a string",
            Self::Set => "a set",
            Self::List => "a list",
            Self::Any(noun) => noun,
        }
    }
}

fn parameter(function: SetFunction, at: usize) -> Sort {
    match (function, at) {
        (_, 0) => Sort::Set,
        (SetFunction::Add | SetFunction::Remove | SetFunction::Has, _) => Sort::Part,
        (SetFunction::Stamp, 1) => Sort::List,
        _ => Sort::Number,
    }
}

/// The sort of each op's result, or what does not fit. An input has the sort that its user asks for.
pub(super) fn sorts<Input>(ops: &[Op<Input>], is_compared: bool) -> Result<Vec<Sort>, String> {
    let mut sorts = Vec::with_capacity(ops.len());
    let mut stack: Vec<usize> = Vec::new();
    let require = |sorts: &mut Vec<Sort>, at: usize, wanted: Sort| {
        let is_part = |sort| matches!(sort, Sort::Number | Sort::Text);
        match (sorts[at], wanted) {
            _ if matches!(ops[at], Op::Input(_)) => sorts[at] = wanted,
            (Sort::Part, other) | (other, Sort::Part) if is_part(other) => {}
            (Sort::Set | Sort::Text | Sort::Part, Sort::Any(_)) => {}
            (found, _) if found != wanted => {
                return Err(format!("{} stands where {} is needed", found.noun(), wanted.noun()));
            }
            _ => {}
        }
        Ok(())
    };
    for op in ops {
        let (arguments, sort) = match op {
            Op::Input(_) | Op::Constant(_) => (0, Sort::Number),
            Op::Text(_) => (0, Sort::Text),
            Op::Apply(function) => (function.arity(), Sort::Number),
            Op::OnSet(SetFunction::Has | SetFunction::Size, count) => (usize::from(*count), Sort::Number),
            Op::OnSet(SetFunction::Member, count) => (usize::from(*count), Sort::Part),
            Op::Call(callee, count) => (usize::from(*count), callee.signature.gives),
            Op::OnSet(_, count) => (usize::from(*count), Sort::Set),
        };
        for (nth, at) in stack.split_off(stack.len() - arguments).into_iter().enumerate() {
            let wanted = match op {
                Op::OnSet(function, _) => parameter(*function, nth),
                Op::Call(callee, _) => callee.signature.takes[nth],
                _ => Sort::Number,
            };
            require(&mut sorts, at, wanted)?;
        }
        stack.push(sorts.len());
        sorts.push(sort);
    }
    if is_compared {
        require(&mut sorts, ops.len() - 1, Sort::Number)?;
    }
    Ok(sorts)
}
