//! Finds every transformation t with t(A) ≤ C.
//!
//! Two transformations give the same match exactly if they differ by a symmetry of the pattern.
//! So each match is looked for once, and the symmetries are found by matching the pattern with itself.

mod base;
mod fit;
mod found;
mod search;

use std::sync::Arc;
use std::time::Duration;

use self::base::Base;
pub use self::found::Matches;
use self::search::Template;
use super::{Fallible, Shape, Transformation, refuse, unplaced};
use crate::Error;
use crate::budget::Allowance;
use crate::diagnostic::Problem;

/// The transformations that a match may use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Under {
    /// Moving, turning, mirroring and scaling.
    #[default]
    Similarities,
    /// Moving, turning and scaling.
    NoReflection,
    /// Moving, turning and mirroring.
    Isometries,
    /// Moving and turning.
    RigidMotions,
    /// Moving.
    Translations,
}

impl Under {
    /// Each with the name that grammars and the command line give it.
    #[doc(hidden)]
    pub const NAMED: &[(&str, Self)] = &[
        ("similarities", Self::Similarities),
        ("no-reflection", Self::NoReflection),
        ("isometries", Self::Isometries),
        ("rigid-motions", Self::RigidMotions),
        ("translations", Self::Translations),
    ];

    fn scales(self) -> bool {
        matches!(self, Self::Similarities | Self::NoReflection)
    }

    fn turns(self) -> bool {
        self != Self::Translations
    }

    fn mirrors(self) -> bool {
        matches!(self, Self::Similarities | Self::Isometries)
    }

    /// Whether a transformation is of this kind, if scale and direction may be off by `slack`.
    pub(super) fn allows(self, transformation: &Transformation, slack: f64) -> bool {
        (self.mirrors() || !transformation.is_mirrored())
            && (self.scales() || (transformation.scale - 1.0).abs() <= slack)
            && (self.turns() || transformation.turn.abs_diff_eq(glam::DMat3::IDENTITY, slack))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Options {
    pub under: Under,
    pub is_spatial: bool,
    pub is_whole: bool,
}

impl Options {
    /// For telling whether a figure is like a pattern. Its placement may yet scale and turn it.
    pub fn for_figures(self) -> Self {
        Self { under: Under::Similarities, is_whole: true, ..self }
    }
}

/// Looks for a pattern in shapes.
///
/// ```
/// use urform::shape::{Matcher, Shape, Under};
///
/// let square = Shape::parse("M0 0 H2 V2 H0 Z")?;
/// let overlapping = square.sum(&Shape::parse("M1 1 H3 V3 H1 Z")?);
/// let matches = Matcher::new(&square).find(&overlapping)?;
/// assert_eq!((matches.len(), matches.transformation_count()), (3, Some(24)));
/// assert_eq!(matches.part(2), Shape::parse("M1 1 H2 V2 H1 Z")?);
/// assert_eq!(Matcher::new(&square).under(Under::Isometries).find(&overlapping)?.len(), 2);
/// # Ok::<(), urform::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Matcher {
    pattern: Shape,
    options: Options,
    allowance: Allowance,
}

impl Matcher {
    /// Under all similarities, and in the plane unless the pattern or the shape leaves it.
    pub fn new(pattern: &Shape) -> Self {
        Self { pattern: pattern.clone(), options: Options::default(), allowance: Allowance::new() }
    }

    /// Restricts the transformations.
    pub fn under(mut self, under: Under) -> Self {
        self.options.under = under;
        self
    }

    /// Matches in three dimensions even if both shapes are flat.
    pub fn in_space(mut self) -> Self {
        self.options.is_spatial = true;
        self
    }

    /// Each element of the pattern must be a whole maximal element of the shape. That makes the
    /// matches of any pattern finite. What is still free, such as the turn of a circle, stays as written.
    pub fn whole_elements(mut self) -> Self {
        self.options.is_whole = true;
        self
    }

    /// Gives up a search after this long.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.allowance.timeout = Some(timeout);
        self
    }

    /// Gives up when the matches take more bytes than this. The default is 2 GiB.
    pub fn memory(mut self, bytes: u64) -> Self {
        self.allowance.memory = bytes;
        self
    }

    /// All matches in a shape. A pattern that is empty, or could slide or grow within a match, is an error.
    pub fn find(&self, shape: &Shape) -> Result<Matches, Error> {
        let options = Options { is_spatial: self.options.is_spatial || !shape.is_flat(), ..self.options };
        let allowance = Allowance { started: std::time::Instant::now(), ..self.allowance };
        Pattern::new(&self.pattern, options, &allowance)
            .and_then(|pattern| pattern.find(shape, &allowance))
            .map_err(unplaced)
    }
}

/// A pattern with all that can be worked out before there is a design.
#[derive(Debug)]
pub(crate) struct Pattern {
    template: Template,
    /// The quicker one for a design with few markers.
    by_markers: Option<Template>,
    /// Those that the options allow, the identity first.
    symmetries: Vec<Transformation>,
    /// One that mirrors, if there is any.
    mirror: Option<Transformation>,
    /// Motions that generate endlessly many more symmetries.
    freedoms: Vec<Transformation>,
}

impl Pattern {
    pub fn new(shape: &Shape, options: Options, allowance: &Allowance) -> Fallible<Arc<Self>> {
        if shape.is_empty() {
            return refuse(
                Problem::error("the pattern is empty, and so matches everywhere")
                    .hint("give it a line, an arc or a marker"),
            );
        }
        let options = Options { is_spatial: options.is_spatial || !shape.is_flat(), ..options };
        let base = Base::choose(shape, options, false);
        let freedoms = freedoms(shape, &base, options)?;
        let has_markers = shape.markers().next().is_some();
        let by_markers = match has_markers.then(|| Base::choose(shape, options, true)) {
            Some(other) if other.missing == base.missing => {
                Some(Template::with_symmetries(shape, options, other, allowance)?.0)
            }
            _ => None,
        };
        let (template, mut symmetries) = Template::with_symmetries(shape, options, base, allowance)?;
        symmetries.sort_by(|a, b| a.tilt().total_cmp(&b.tilt()));
        // The first is the identity, but for noise.
        symmetries.splice(..symmetries.len().min(1), [Transformation::IDENTITY]);
        let mirror = symmetries.iter().copied().find(Transformation::is_mirrored);
        symmetries.retain(|symmetry| options.under.mirrors() || !symmetry.is_mirrored());
        Ok(Arc::new(Self { template, by_markers, symmetries, mirror, freedoms }))
    }

    pub fn shape(&self) -> &Shape {
        &self.template.pattern
    }

    /// Fails if a right side would land somewhere else with each of endlessly many transformations.
    pub fn check_right_side(&self, right: &Shape) -> Fallible<()> {
        if self.freedoms.iter().all(|motion| right.transformed(motion) == *right) {
            return Ok(());
        }
        let problem = Problem::error(
            "the rule has endlessly many results: its left side can turn or grow in place, and its right side cannot",
        );
        refuse(problem.hint("add a marker to the left side, or allow only translations").hint(WHOLE))
    }
}

/// The motions that a base leaves free. Each must leave the pattern in place, or its matches are endless.
fn freedoms(pattern: &Shape, base: &Base, options: Options) -> Fallible<Vec<Transformation>> {
    let Some(freedoms) = base.freedoms(pattern, options) else {
        return endless("its lines are all parallel, so it can slide along them");
    };
    if options.is_whole {
        return Ok(Vec::new());
    }
    match freedoms.iter().find(|motion| pattern.transformed(motion) != *pattern) {
        Some(motion) if motion.scale == 1.0 => endless("its arcs have one centre, so it can turn about that"),
        Some(_) => {
            endless("its lines, if extended, all pass through one point, so it can shrink towards that")
        }
        None => Ok(freedoms),
    }
}

const WHOLE: &str = "or match whole elements only: `--whole`, or in a rule `ELEMENTS \"whole\"`";

fn endless<T>(why: &str) -> Fallible<T> {
    let problem = Problem::error(format!("the pattern has endlessly many matches: {why}"));
    refuse(problem.hint("add a marker or a line that pins it down").hint(WHOLE))
}
