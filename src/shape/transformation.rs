//! Similarity transformations.

use glam::{DMat3, DVec3};

/// A similarity: it turns and perhaps mirrors, scales alike in all directions, and moves.
///
/// ```
/// use urform::shape::Transformation;
///
/// let twice = Transformation::scaling(2.0).then(&Transformation::translation([1.0, 0.0, 0.0]));
/// assert_eq!(twice.apply([1.0, 1.0, 0.0]), [3.0, 2.0, 0.0]);
/// assert_eq!((twice.scale(), twice.is_mirrored()), (2.0, false));
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Transformation {
    /// Orthogonal.
    pub(crate) turn: DMat3,
    pub(crate) scale: f64,
    pub(crate) shift: DVec3,
}

impl Transformation {
    /// Leaves everything where it is.
    pub const IDENTITY: Self = Self { turn: DMat3::IDENTITY, scale: 1.0, shift: DVec3::ZERO };

    /// Moves by an offset.
    pub fn translation(offset: [f64; 3]) -> Self {
        Self { shift: offset.into(), ..Self::IDENTITY }
    }

    /// Scales about the origin. A negative factor also sends each point to the opposite side.
    pub fn scaling(factor: f64) -> Self {
        Self { scale: factor.abs(), turn: DMat3::IDENTITY * factor.signum(), ..Self::IDENTITY }
    }

    /// Turns about an axis through the origin. About `[0.0, 0.0, 1.0]`, 90 degrees take x to y.
    pub fn rotation(axis: [f64; 3], degrees: f64) -> Self {
        let turn =
            DVec3::from(axis).try_normalize().map(|axis| DMat3::from_axis_angle(axis, degrees.to_radians()));
        Self { turn: turn.unwrap_or(DMat3::IDENTITY), ..Self::IDENTITY }
    }

    /// Mirrors in the plane through the origin that `normal` stands on.
    pub fn reflection(normal: [f64; 3]) -> Self {
        let normal = DVec3::from(normal).normalize_or_zero();
        Self { turn: DMat3::IDENTITY - 2.0 * outer(normal, normal), ..Self::IDENTITY }
    }

    /// This transformation, followed by `next`.
    pub fn then(&self, next: &Self) -> Self {
        Self { turn: next.turn * self.turn, scale: next.scale * self.scale, shift: next.of(self.shift) }
    }

    /// Where a point goes.
    pub fn apply(&self, point: [f64; 3]) -> [f64; 3] {
        self.of(point.into()).into()
    }

    /// The factor by which lengths grow.
    pub fn scale(&self) -> f64 {
        self.scale
    }

    /// Whether it changes handedness.
    pub fn is_mirrored(&self) -> bool {
        self.turn.determinant() < 0.0
    }

    /// The direction that the x axis takes, seen along z: degrees towards y, from 0 to below 360.
    pub fn angle(&self) -> f64 {
        let x = self.turn.x_axis;
        let degrees = libm::atan2(x.y, x.x).to_degrees().rem_euclid(360.0);
        if degrees > 360.0 - 1e-9 || x.truncate().length() < 1e-9 { 0.0 } else { degrees }
    }

    #[inline]
    pub(crate) fn of(&self, point: DVec3) -> DVec3 {
        self.turn * point * self.scale + self.shift
    }

    pub(crate) fn inverse(&self) -> Self {
        let turn = self.turn.transpose();
        Self { turn, scale: 1.0 / self.scale, shift: turn * self.shift / -self.scale }
    }

    /// The same, but about `centre` in place of the origin.
    pub(crate) fn about(&self, centre: DVec3) -> Self {
        Self::translation((-centre).into()).then(self).then(&Self::translation(centre.into()))
    }

    /// Least for the identity. Ties are settled in favour of turning towards y.
    pub(crate) fn tilt(&self) -> f64 {
        let DMat3 { x_axis, y_axis, z_axis } = self.turn;
        f64::from(u8::from(self.is_mirrored())) * 8.0
            - 1.01 * x_axis.x
            - y_axis.y
            - z_axis.z
            - 0.003 * x_axis.y
    }
}

pub(crate) fn outer(a: DVec3, b: DVec3) -> DMat3 {
    DMat3::from_cols(a * b.x, a * b.y, a * b.z)
}
