//! Random attribute grammars: small recursions whose values flow down, up and sideways. They have what breaks naive tabling:
//! unknowns that a node shares with its caller, goals that wait, cycles, late nodes, and drawings whose expressions can fail.

use super::rng::Rng;

/// The paths that are worth a tally.
pub const PATHS: [&str; 10] =
    ["UP", "SUM", "OUT", "TONE", "WORDS", "PICK", "KID0", "KID0.UP", "KID1.KID0.TONE", "DRAW.SIZE"];

const PRELUDE: &str = "
tone := *top*. warm := tone. red := warm. gold := warm. blue := tone.
mark := *top* & [ SIZE number, PARTS *top* ].
dot := mark.
ring := mark & [ SIZE #s, RIM (2 * #s) ].
odd := mark & [ SIZE #s, SPOKES integer & (#s / 2) ].
tinted := mark & [ TINT warm ].
pair := *top* & [ ONE *top*, TWO *top* ].
node := *top* &
  [ FUEL integer, DOWN number, UP integer, SUM 0.., IN integer, OUT integer, TONE tone, WORDS list, DRAW *top*, LINK *top* ].
";

fn pick<'a>(rng: &mut Rng, items: &[&'a str]) -> &'a str {
    rng.choice(items.iter().copied()).unwrap()
}

/// An integer expression over some tags.
fn integer(rng: &mut Rng, tags: &[String], depth: usize) -> String {
    if depth == 0 || rng.usize(..4) == 0 {
        return rng
            .choice(tags)
            .filter(|_| rng.usize(..5) > 0)
            .cloned()
            .unwrap_or_else(|| rng.i64(0..3).to_string());
    }
    let [a, b] = [(); 2].map(|()| integer(rng, tags, depth - 1));
    match rng.usize(..14) {
        0..6 => format!("({a} + {b})"),
        6 | 7 => format!("({a} - {b})"),
        8 => format!("({a} * {b})"),
        9 | 10 => format!("{}({a}, {b})", pick(rng, &["min", "max"])),
        11 => format!("abs({a})"),
        12 => format!("floor({a} / 2)"),
        _ => format!("({a} mod 3)"),
    }
}

/// A number that may be a fraction, or have no value.
fn number(rng: &mut Rng, tags: &[String]) -> String {
    let [a, b] = [(); 2].map(|()| integer(rng, tags, 1));
    match rng.usize(..24) {
        0 => format!("{a} / {b}"),
        1 => format!("sqrt({a})"),
        2..6 => format!("{a} / 2 + {b}"),
        _ => format!("{a} + {b}"),
    }
}

fn leaf(rng: &mut Rng, number_of_leaf: usize, kids: usize) -> String {
    let each = |tag: &str| (0..kids).map(|kid| format!("#{tag}{kid}")).collect::<Vec<_>>();
    let mut parts =
        vec![format!("FUEL #fuel{}", if kids > 0 { " & 1.." } else { pick(rng, &["", "", " & 0"]) })];
    parts.push("DOWN #down, IN #out".to_owned());
    let (mut known, mut order) = (vec!["#fuel".to_owned()], Vec::new());
    if rng.usize(..3) == 0 {
        let bound = pick(rng, &["..1", "..2", ".. & (<= #fuel)", "..2 & (!= #fuel)"]);
        parts.push(format!("PICK #pick & 0{bound}"));
        known.push("#pick".to_owned());
        order.push("PICK".to_owned());
    }
    let (ups, tone) = (
        [known.clone(), each("up")].concat(),
        pick(rng, &["#tone", "#tone", "#tone & warm", "#tone & blue"]),
    );
    let places =
        [&ups[..if rng.usize(..5) == 0 { ups.len() } else { known.len() }], &["#down".to_owned()]].concat();
    for kid in 0..kids {
        let before = if kid == 0 { "#out".to_owned() } else { format!("#out{}", kid - 1) };
        let mut own = format!(
            "FUEL (#fuel - {}), UP #up{kid}, SUM #sum{kid}, IN {before}, OUT #out{kid}",
            1 + kid * rng.usize(..2)
        );
        own += &format!(", DOWN ({}), DRAW #draw{kid}, WORDS #words{kid}", number(rng, &places));
        own += pick(rng, &[", TONE #tone", ", TONE #tone", ", TONE blue", ", TONE (!= #tone)", ""]);
        own += pick(
            rng,
            &["", "", "", ", LINK #self", ", LINK #link", ", LINK pair & [ ONE #self, TWO #link ]"],
        );
        own += pick(
            rng,
            &[
                "",
                "",
                "",
                "",
                "",
                "",
                ", DRAW dot",
                ", DRAW mark & [ PARTS list ]",
                ", WORDS cons",
                ", DRAW.SIZE (< 4)",
            ],
        );
        parts.push(format!("KID{kid} node & [ {own} ]"));
        order.push(format!("KID{kid}"));
    }
    let test = match rng.usize(..8) {
        0 => format!(" & ({} {})", pick(rng, &["<=", ">", "!=", ""]), integer(rng, &ups, 1)),
        1 => " & ..3".to_owned(),
        _ => String::new(),
    };
    parts.push(format!("UP ({}){test}, TONE {tone}", integer(rng, &ups, 2)));
    parts.push(format!("SUM ({})", [each("sum"), vec![rng.i64(0..3).to_string()]].concat().join(" + ")));
    parts.push(format!("OUT ({} + {})", each("out").last().map_or("#out", String::as_str), rng.i64(0..2)));
    let words = rng.choice(each("words")).unwrap_or("< >".to_owned());
    parts.push(match rng.usize(..4) {
        0 => format!("WORDS {words}"),
        _ => format!("WORDS < {} . {words} >", pick(rng, &["\"a\"", "\"b\"", "#tone", "#fuel"])),
    });
    let mark = pick(rng, &["dot", "dot", "dot", "dot", "dot", "ring", "ring", "ring", "odd", "tinted"]);
    let mut drawings = each("draw");
    rng.shuffle(&mut drawings);
    parts.push(format!(
        "DRAW {mark} & [ SIZE ({}), PARTS < {} > ]",
        number(rng, &places),
        drawings.join(", ")
    ));
    parts.push(format!("LINK #link{}", pick(rng, &["", "", "", "", "", "", "", " & pair", " & warm"])));
    if rng.usize(..5) == 0 {
        rng.shuffle(&mut order);
    }
    order.extend(rng.bool().then(|| "TONE".to_owned()));
    let name = format!("n{number_of_leaf}");
    let order =
        if order.is_empty() { String::new() } else { format!(":order {name} {}.\n", order.join(" ")) };
    format!("{name} := node & #self & [\n  {} ].\n{order}", parts.join(",\n  "))
}

pub fn grammar(rng: &mut Rng) -> String {
    let mut text = PRELUDE.to_owned();
    let mut kids = vec![0, rng.usize(1..3)];
    kids.extend((0..rng.usize(..3)).map(|_| rng.usize(..3)));
    rng.shuffle(&mut kids);
    for (number, kids) in kids.into_iter().enumerate() {
        text += &leaf(rng, number, kids);
    }
    text += pick(rng, &[":late mark.\n", ":late mark.\n", ":late mark list.\n", ":late mark tone.\n", ""]);
    text += pick(rng, &["", ":step node.\n", ":step node mark.\n"]);
    let wishes = [
        "",
        "",
        "",
        ", SUM 1..3",
        ", SUM 2",
        ", UP 1..",
        ", OUT ..1",
        ", TONE red",
        ", WORDS < \"a\", ... >",
        ", DRAW dot",
        ", DRAW.SIZE 1..9",
        ", DRAW.SIZE (> 1)",
    ];
    let (fuel, wishes) = (rng.usize(1..4), [(); 2].map(|()| pick(rng, &wishes)).concat());
    text + &format!(":query main := node & [ FUEL {fuel}, DOWN 1, IN 0{wishes} ].\n")
}
