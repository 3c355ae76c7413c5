//! The traits that released types implement. A lost one stops this file from compiling.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::panic::{RefUnwindSafe, UnwindSafe};

use urform::shape::{Element, Lattice, Matcher, Matches, Shape, SvgReader, Transformation, Under};
use urform::{
    Answer, Diagnostic, Error, ErrorKind, Format, Grammar, Hierarchy, Label, Number, Order, Picture,
    Progress, Query, QueryBuilder, Search, ShapeStep, Stepper, Structure, Styling, Summary, TypeEntry, Value,
    Work,
};

macro_rules! implement {
    ([$($bounds:tt)*] $($name:ty),*) => {
        const _: () = {
            const fn check<T: $($bounds)*>() {}
            $(check::<$name>();)*
        };
    };
}

/// The traits of every type but those that hold a search.
trait Plain: Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe {}
impl<T: Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe> Plain for T {}

implement!([Debug + Send + Unpin] Search, Stepper);
implement!([Plain] Hierarchy, Picture, Structure, Lattice<'_>, Matches, SvgReader);
implement!([Plain + Clone] Diagnostic, Error, Grammar, Label, Query, QueryBuilder, ShapeStep<'_>, Styling);
implement!([Plain + Clone] TypeEntry, Matcher, Shape);
implement!([Plain + Clone + Eq] Number, Work);
implement!([Plain + Copy] Answer<'_>, Progress, Value<'_>, Element, Transformation);
implement!([Plain + Copy + Eq] ErrorKind, Format, Order, Summary, Under);
implement!([Display] Diagnostic, Error, Number, Structure, Value<'_>, Element, Shape);
implement!([Default] Styling, Shape, SvgReader, Under);
implement!([Hash] Number, Under);
implement!([Ord + From<i64>] Number);
implement!([PartialEq] Shape);
implement!([std::error::Error] Error);

/// Where a type borrows, a longer borrow serves for a shorter one.
type Borrowing<'a> = (Answer<'a>, Value<'a>, ShapeStep<'a>, Lattice<'a>);
const _: for<'a> fn(Borrowing<'static>, &'a ()) -> Borrowing<'a> = |longer, _| longer;
