//! Subshape detection as Krishnamurti has it: three registration points of the pattern are laid on
//! every three of the design. It shares only the maximal elements with the real matcher.

use glam::{DMat3, DVec3};
use urform::shape::{Element, Shape};

const NEAR: f64 = 1e-6;

fn at(element: &Element, fraction: f64) -> DVec3 {
    element.point(fraction).into()
}

fn is_line(element: &Element) -> bool {
    element.label().is_none() && element.centre_and_radius().is_none()
}

/// Markers, centres, their feet on lines, and where the carriers of two lines come nearest.
fn registration_points(shape: &Shape) -> Vec<DVec3> {
    let (lines, others): (Vec<&Element>, Vec<_>) =
        shape.elements().iter().partition(|element| is_line(element));
    let site = |element: &&Element| {
        element.centre_and_radius().map_or(at(element, 0.0), |(centre, _)| centre.into())
    };
    let sites: Vec<_> = others.iter().map(site).collect();
    let mut all = sites.clone();
    let lines: Vec<_> =
        lines.iter().map(|line| (at(line, 0.0), (at(line, 1.0) - at(line, 0.0)).normalize())).collect();
    for &(start, along) in &lines {
        all.extend(sites.iter().map(|&site| start + along * (site - start).dot(along)));
        for &(other, way) in lines.iter().filter(|(_, way)| way.cross(along).length() > NEAR) {
            let (cosine, apart) = (along.dot(way), other - start);
            all.push(start + along * (apart.dot(along) - cosine * apart.dot(way)) / (1.0 - cosine * cosine));
        }
    }
    let mut points: Vec<DVec3> = Vec::new();
    for point in all {
        if points.iter().all(|known| known.distance(point) > NEAR) {
            points.push(point);
        }
    }
    points
}

fn frame([a, b, c]: [DVec3; 3]) -> Option<DMat3> {
    let u = (b - a).try_normalize()?;
    let w = Some(u.cross(c - a)).filter(|w| w.length() > NEAR)?.normalize();
    Some(DMat3::from_cols(u, w.cross(u), w) * a.distance(b))
}

fn holds(host: &Element, point: DVec3) -> bool {
    let (start, end) = (at(host, 0.0), at(host, 1.0));
    let Some((centre, radius)) = host.centre_and_radius() else {
        let share =
            if start == end { 0.0 } else { (point - start).dot(end - start) / start.distance_squared(end) };
        return start.lerp(end, share.clamp(0.0, 1.0)).distance(point) < NEAR;
    };
    let (centre, middle) = (DVec3::from(centre), at(host, 0.5));
    let normal = (start - centre).cross(at(host, 0.25) - centre).normalize();
    (point.distance(centre) - radius).abs() < NEAR
        && (point - centre).dot(normal).abs() < NEAR
        && point.distance(middle) < start.distance(middle) + NEAR
}

/// Tells placed elements apart, whichever way they run and wherever a circle starts.
struct Outline {
    label: Option<String>,
    mean: DVec3,
    spread: DMat3,
}

impl Outline {
    fn of(element: &Element, mut points: Vec<DVec3>) -> Self {
        points.truncate(points.len() - usize::from(element.is_closed()));
        let mean = points.iter().sum::<DVec3>() / points.len() as f64;
        let square = |arm: DVec3| DMat3::from_cols(arm * arm.x, arm * arm.y, arm * arm.z);
        let spread = points.iter().map(|&point| square(point - mean)).sum();
        Self { label: element.label().map(str::to_owned), mean, spread }
    }

    fn is_same(&self, other: &Self) -> bool {
        self.label == other.label
            && self.mean.distance(other.mean) < NEAR
            && self.spread.abs_diff_eq(other.spread, NEAR)
    }
}

/// The numbers of matches and of transformations, unless the pattern has no three registration points.
pub fn count(pattern: &Shape, design: &Shape, is_spatial: bool) -> Option<(usize, usize)> {
    let (own, points) = (registration_points(pattern), registration_points(design));
    let [a, b] = *own.first_chunk()?;
    let (c, from) = own.iter().find_map(|&c| Some((c, frame([a, b, c])?.inverse())))?;
    let local = |point: DVec3| from * (point - a);
    let samples =
        |element: &Element| (0..=12).map(|step| local(at(element, f64::from(step) / 12.0))).collect();
    let probes: Vec<(&Element, Vec<DVec3>)> =
        pattern.elements().iter().map(|element| (element, samples(element))).collect();
    let sides: &[f64] = if is_spatial { &[1.0, -1.0] } else { &[1.0] };
    let (mut matches, mut transformations) = (Vec::<Vec<Outline>>::new(), 0);
    for (&p, &q, &r) in points
        .iter()
        .flat_map(|p| points.iter().map(move |q| (p, q)))
        .flat_map(|(p, q)| points.iter().map(move |r| (p, q, r)))
    {
        let Some(to) = frame([p, q, r]) else { continue };
        for &side in sides {
            let place = |point: DVec3| p + to * (point * DVec3::new(1.0, 1.0, side));
            let is_inside = |(element, samples): &(&Element, Vec<DVec3>)| {
                let mut hosts = design
                    .elements()
                    .iter()
                    .filter(|host| host.label() == element.label() && is_line(host) == is_line(element));
                hosts.any(|host| samples.iter().all(|&sample| holds(host, place(sample))))
            };
            if place(local(c)).distance(r) > NEAR || !probes.iter().all(is_inside) {
                continue;
            }
            transformations += 1;
            let outline = |(element, samples): &(&Element, Vec<DVec3>)| {
                Outline::of(element, samples.iter().map(|&sample| place(sample)).collect())
            };
            let found: Vec<_> = probes.iter().map(outline).collect();
            let is_same = |known: &Vec<Outline>| found.iter().all(|a| known.iter().any(|b| a.is_same(b)));
            if !matches.iter().any(is_same) {
                matches.push(found);
            }
        }
    }
    Some((matches.len(), transformations))
}
