//! The 64-bit cell that everything on the heap is made of.

use crate::grammar::TypeId;
use crate::number::Number;

/// An index into the heap.
pub(crate) type Addr = u32;

/// The low four bits of a cell. Most payloads are the high 32 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(u8)]
pub(crate) enum Tag {
    /// A node of which only the type is known. It lives in the slot itself.
    Free,
    /// A number or string with a range or waiting expressions: the address of its record.
    Watched,
    /// The header of a node with slots, which the walk has not resolved yet. Bits 8 to 31 may hold
    /// a promise: see `walker/promise.rs`.
    Node,
    /// The header of a resolved node.
    Resolved,
    /// The address of the cell that stands for this one.
    Ref,
    // The rest are constants. They are copied, not shared.
    /// A leaf type without features.
    Atom,
    /// An integer of 60 bits.
    Int,
    /// A numerator of 32 bits and a denominator of 28.
    Ratio,
    /// The index of any other number.
    Boxed,
    /// The index of an interned string.
    String,
    /// The index of a version of a set.
    Set,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub(crate) struct Cell(u64);

impl Cell {
    /// A slot that nothing has written. It stands for its feature's declared type.
    pub const UNSET: Self = Self(0);
    /// One bit for each tag of which [`Self::is_immediate`] holds.
    pub const IMMEDIATE: u32 =
        1 << Tag::Atom as u8 | 1 << Tag::Int as u8 | 1 << Tag::Ratio as u8 | 1 << Tag::String as u8;
    /// The integer 0.
    pub const ZERO: Self = Self::new(Tag::Int, 0);
    /// The ends of the *small integers*, which are those that fit into a cell.
    pub const LEAST_INT: Self = Self(1 << 63 | Tag::Int as u64);
    pub const GREATEST_INT: Self = Self((1 << 63) - 16 + Tag::Int as u64);

    #[inline]
    pub const fn new(tag: Tag, payload: u32) -> Self {
        Self((payload as u64) << 32 | tag as u64)
    }

    #[inline]
    pub const fn typed(tag: Tag, ty: TypeId) -> Self {
        Self::new(tag, ty.0)
    }

    #[inline]
    pub const fn reference(addr: Addr) -> Self {
        Self::new(Tag::Ref, addr)
    }

    #[inline]
    pub fn int(value: i64) -> Option<Self> {
        ((value << 4) >> 4 == value).then_some(Self((value << 4) as u64 | Tag::Int as u64))
    }

    /// The sum of two small integers, if it is one too.
    #[inline]
    pub fn small_sum(self, other: Self) -> Option<Self> {
        let sum = (self.0 as i64).checked_add((other.0 ^ Tag::Int as u64) as i64)?;
        (self.is(Tag::Int) && other.is(Tag::Int)).then_some(Self(sum as u64))
    }

    /// A fraction in lowest terms, if a cell can hold it.
    #[inline]
    pub fn small(numerator: i64, denominator: i64) -> Option<Self> {
        if denominator == 1 {
            return Self::int(numerator);
        }
        let numerator = i32::try_from(numerator).ok().filter(|_| denominator < 1 << 28)?;
        Some(Self(Self::new(Tag::Ratio, numerator as u32).0 | (denominator as u64) << 4))
    }

    /// A number, if a cell can hold it.
    #[inline]
    pub fn of_number(number: &Number) -> Option<Self> {
        number.parts().and_then(|(numerator, denominator)| Self::small(numerator, denominator))
    }

    #[inline]
    pub fn tag(self) -> Tag {
        match self.0 & 15 {
            0 => Tag::Free,
            1 => Tag::Watched,
            2 => Tag::Node,
            3 => Tag::Resolved,
            4 => Tag::Ref,
            5 => Tag::Atom,
            6 => Tag::Int,
            7 => Tag::Ratio,
            8 => Tag::Boxed,
            9 => Tag::String,
            _ => Tag::Set,
        }
    }

    #[inline]
    pub fn is(self, tag: Tag) -> bool {
        self.0 & 15 == tag as u64
    }

    #[inline]
    pub fn is_header(self) -> bool {
        self.0 & 14 == Tag::Node as u64
    }

    #[inline]
    pub fn is_constant(self) -> bool {
        self.0 & 15 > Tag::Ref as u64
    }

    #[inline]
    pub fn is_constant_or_resolved(self) -> bool {
        self.0 & 15 >= Tag::Resolved as u64 && !self.is(Tag::Ref)
    }

    /// Whether it is a node without slots that may yet be bound.
    #[inline]
    pub fn is_unknown(self) -> bool {
        self.0 & 14 == 0
    }

    /// Whether it is a constant that equals only the cells with the same bits.
    #[inline]
    pub fn is_immediate(self) -> bool {
        Self::IMMEDIATE >> (self.0 & 15) & 1 == 1
    }

    /// Whether two cells are sure not to unify, by the look of them.
    #[inline]
    pub fn clashes_with(self, other: Self) -> bool {
        self != other && self.is_immediate() && other.is_immediate()
    }

    /// In an unresolved header: how far away the token of its promise is, or 0 if it has none.
    #[inline]
    pub fn promise(self) -> i32 {
        self.0 as i32 >> 8
    }

    /// This header with a promise, unless the token is too far away.
    #[inline]
    pub fn promised(self, distance: i64) -> Option<Self> {
        let bits = (distance as u32) << 8;
        (i64::from(bits as i32 >> 8) == distance)
            .then_some(Self(Self::new(Tag::Node, self.payload()).0 | u64::from(bits)))
    }

    /// The cell whose bits are so much more.
    #[inline]
    pub fn plus(self, bits: u64) -> Self {
        Self(self.0.wrapping_add(bits))
    }

    /// Whether the payload is the node's type.
    #[inline]
    pub fn holds_type(self) -> bool {
        self.0 & 15 <= Tag::Atom as u64 && !self.is(Tag::Watched)
    }

    #[inline]
    pub fn is_number(self) -> bool {
        matches!(self.tag(), Tag::Int | Tag::Ratio | Tag::Boxed)
    }

    #[inline]
    pub fn bits(self) -> u64 {
        self.0
    }

    #[inline]
    pub fn payload(self) -> u32 {
        (self.0 >> 32) as u32
    }

    #[inline]
    pub fn ty(self) -> TypeId {
        TypeId(self.payload())
    }

    #[inline]
    pub fn as_int(self) -> i64 {
        self.0 as i64 >> 4
    }

    #[inline]
    pub fn as_fraction(self) -> Option<(i64, i64)> {
        if self.is(Tag::Int) {
            Some((self.as_int(), 1))
        } else {
            self.is(Tag::Ratio).then(|| self.as_ratio())
        }
    }

    #[inline]
    pub fn as_ratio(self) -> (i64, i64) {
        (self.0 as i64 >> 32, (self.0 as u32 >> 4).into())
    }
}

/// By kind, and then integers by value and strings by their index, which is alphabetical.
impl Ord for Cell {
    #[inline]
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        let key = |cell: &Self| (cell.0 ^ 1 << 63).rotate_right(4);
        key(self).cmp(&key(other))
    }
}

impl PartialOrd for Cell {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}
