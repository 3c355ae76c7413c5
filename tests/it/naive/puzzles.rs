//! Random puzzles, which state constraints and leave the search to the engine.

use super::rng::Rng;

fn expression(rng: &mut Rng, vars: usize, depth: usize) -> String {
    if depth == 0 || rng.usize(..5) == 0 {
        return match rng.usize(..8) {
            0 => rng.i64(-4..8).to_string(),
            1 => rng.choice(["1/2", "2", "-2/3", "3"]).unwrap().to_owned(),
            _ => format!("#x{}", rng.usize(..vars)),
        };
    }
    let [a, b] = [(); 2].map(|()| expression(rng, vars, depth - 1));
    match rng.usize(..16) {
        0..4 => format!("({a} + {b})"),
        4..7 => format!("({a} - {b})"),
        7..10 => format!("({a} * {b})"),
        10 => format!("{}({a}, {b})", rng.choice(["min", "max"]).unwrap()),
        11 => format!("abs({a})"),
        12 => format!("{}({a} / 3)", rng.choice(["floor", "ceil", "round"]).unwrap()),
        13 => {
            format!("({a} mod {})", rng.choice(["2", "3", "-4", "3/2", &format!("(abs({b}) + 1)")]).unwrap())
        }
        14 => format!("({a} / (abs({b}) + 2))"),
        _ => format!("pow({a}, {})", rng.usize(2..4)),
    }
}

/// Arithmetic constraints on a few small integers, with a `VALUE` to optimise. The two grammars have the same
/// answers. In the first, each integer has its range. In the second, some have only constraints that imply it.
pub fn arithmetic(rng: &mut Rng) -> [String; 2] {
    let vars = rng.usize(2..5);
    let mut rest = format!("VALUE ({})", expression(rng, vars, 2));
    for at in 0..rng.usize(1..5) {
        let comparison = rng.choice(["", "", "!=", "<", "<=", ">", ">="]).unwrap();
        let [a, b] = [2, 1].map(|depth| expression(rng, vars, depth));
        rest += &format!(",\n  C{at} ({a}) & ({comparison} {b})");
    }
    let mut texts = [String::new(), String::new()];
    for at in 0..vars {
        let (reach, own) =
            (rng.i64(1..5), rng.choice(["integer", "-1000000000000..1000000000000", "-9..9"]).unwrap());
        for (text, range) in texts.iter_mut().zip([format!("-{reach}..{reach}"), own.to_owned()]) {
            *text += &format!("X{at} #x{at} & {range}, LIMIT{at} {reach} & (>= abs(#x{at})),\n  ");
        }
    }
    texts.map(|vars| format!("p := *top* & [ {vars}{rest} ].\n:query main := p."))
}

/// A small grid of tiles whose edges must match. The edges are types, strings or numbers. Some tiles
/// must differ in colour from a neighbour, and the `VALUE` is the sum of their costs.
pub fn tiles(rng: &mut Rng) -> String {
    let (declared, edges) = *rng
        .choice(&[
            ("edge", ["a", "b", "c", "ab"]),
            ("*top*", ["a", "b", "c", "a"]),
            ("string", ["\"a\"", "\"b\"", "\"c\"", "\"a\""]),
            ("integer", ["0", "1", "500", "0..1"]),
            ("number", ["0", "1/2", "2", "0"]),
        ])
        .unwrap();
    let colours =
        rng.choice([("colour", ["red", "tan", "colour"]), ("*top*", ["\"r\"", "\"t\"", "1"])]).unwrap();
    let mut text = format!(
        "edge := *top*. ab := edge. a := ab. b := ab. c := edge. colour := *top*. red := colour. tan := colour.
         tile := *top* & [ N {declared}, E {declared}, S {declared}, W {declared}, COST 0..9, HUE {} ].\n",
        colours.0
    );
    for at in 0..rng.usize(3..10) {
        let [n, e, s, w] = [(); 4].map(|()| rng.choice(edges).unwrap());
        let (n, s) = if rng.usize(..4) == 0 { (format!("#1 & {n}"), "#1") } else { (n.to_owned(), s) };
        let (cost, hue) = (rng.usize(..5), rng.choice(colours.1).unwrap());
        text += &format!("t{at} := tile & [ N {n}, E {e}, S {s}, W {w}, COST {cost}, HUE {hue} ].\n");
    }
    let (width, height, is_torus) = (rng.usize(2..5), rng.usize(2..4), rng.bool());
    let cell = |at: usize| {
        let (x, y) = (at % width, at / width);
        let (east, south) = if is_torus { ((x + 1) % width, (y + 1) % height) } else { (x + 1, y + 1) };
        let unlike = if at > 0 && rng.usize(..4) == 0 {
            format!(" & (!= #u{})", rng.usize(..at))
        } else {
            String::new()
        };
        format!(
            "T{at} tile & [ N #v{x}_{y}, S #v{x}_{south}, W #h{x}_{y}, E #h{east}_{y}, COST #c{at}, HUE #u{at}{unlike} ]"
        )
    };
    let cells: Vec<_> = (0..width * height).map(cell).collect();
    let costs: Vec<_> = (0..width * height).map(|at| format!("#c{at}")).collect();
    let bound = rng.usize(costs.len()..4 * costs.len());
    let (cells, costs) = (cells.join(",\n  "), costs.join(" + "));
    text + &format!("map := *top* & [ {cells},\n  VALUE ({costs}) & (<= {bound}) ].\n:query main := map.")
}

/// A row of bricks of a known width, by a recursion that only adds up. The first grammar also counts the
/// bricks down, so that it ends without any reasoning, and the second does not.
pub fn wall(rng: &mut Rng) -> [String; 2] {
    let mut bricks = "brick := *top* & [ W integer, COST integer ].\n".to_owned();
    for at in 0..rng.usize(1..4) {
        let low = rng.usize(2..5);
        bricks += &format!(
            "b{at} := brick & [ W #w & {low}..{}, COST (#w * {} + 1) ].\n",
            low + rng.usize(..2),
            rng.usize(..3)
        );
    }
    let end = "end := wall & [ WIDTH 0, VALUE 0 ].\n";
    let (width, ends_first) = (rng.usize(3..10), rng.bool());
    let declared = rng.choice(["0..", "integer", "number", "*top*"]).unwrap();
    [("#n & 1..", "(#n - 1)"), ("#n", "#n")].map(|(room, left)| {
        let more = format!(
            "more := wall & [ ROOM {room}, WIDTH (#w + #rest), VALUE (#c + #v), BRICK brick & [ W #w, COST #c ],
               NEXT wall & [ ROOM {left}, WIDTH #rest, VALUE #v ] ].\n"
        );
        let leaves = if ends_first { [end, &more] } else { [&more, end] }.concat();
        format!("{bricks}wall := *top* & [ ROOM integer, WIDTH {declared}, VALUE {declared} ].\n{leaves}:query main := wall & [ ROOM 5, WIDTH {width} ].")
    })
}
