//! Random relational programs, of the kind that is written in Prolog. Each call has less fuel than
//! its caller, so every search ends.

use super::rng::Rng;

const DATA: &str = r#"
colour := *top*. warm := colour. pale := colour.
red := warm. pink := warm & pale. sky := pale. black := colour.
pair := *top* & [ L *top*, R *top* ].
plain := pair.
twin := pair & [ L #same, R #same ].
marked := pair & [ COLOUR colour, MARK 0..2 ].
card := *top* & [ FACE colour, BACK colour, WORTH integer ].
relation := *top* & [ FUEL integer, A *top*, B *top*, M integer, N number, S string, SEEN set ].
r0 := relation. r1 := relation. r2 := relation. r3 := relation.
; The first runs only warm the search up: they fail at the very end.
turn := *top* & [ NUMBER integer ].
counted := turn & [ NUMBER 281.. ].
never := turn & [ NUMBER 0 ].
:late turn.
run := *top* & [ RUN #run & 1..300, GOAL relation, TURN turn & [ NUMBER #run ] ].
"#;

const RELATIONS: usize = 4;
/// Small ones, and those at the edges of what a cell and a machine word hold.
const INTEGERS: [&str; 12] = [
    "0",
    "1",
    "2",
    "3",
    "-1",
    "-7",
    "1",
    "2",
    "31",
    "576460752303423487",
    "-576460752303423488",
    "4294967296",
];

struct Writer<'a> {
    rng: &'a mut Rng,
    /// The tags that an expression may read.
    inputs: Vec<&'static str>,
}

/// A clause that contradicts itself is left out, as `loads` tells.
pub fn program(rng: &mut Rng, loads: impl Fn(&str) -> bool) -> String {
    let mut writer = Writer { rng, inputs: vec!["#m"] };
    let mut text = DATA.to_owned();
    for late in ["colour", "pair", "card"] {
        if writer.rng.usize(..3) > 0 {
            text += &format!(":late {late}.\n");
        }
    }
    for relation in 0..RELATIONS {
        for clause in 0..writer.rng.usize(1..6) {
            let mut drafts = (0..10).map(|_| writer.clause(relation, clause));
            text.extend(drafts.find(|draft| loads(&format!("{DATA}{draft}"))));
        }
    }
    let (a, b) = (writer.term(2), writer.term(2));
    let m = writer.pick(&["(#run mod 29 + 1)", "(#run - 295)", "(#run mod 4)"]);
    text + &format!(
        ":query main := run & [ RUN #run, GOAL r0 & [ FUEL 3, M {m}, A {a}, B {b}, SEEN (set()) ] ].\n"
    )
}

impl Writer<'_> {
    fn pick(&mut self, options: &[&'static str]) -> &'static str {
        options[self.rng.usize(..options.len())]
    }

    fn clause(&mut self, relation: usize, clause: usize) -> String {
        self.inputs = vec!["#m"];
        let mut features = Vec::new();
        for name in ["A", "B"] {
            let depth = self.rng.usize(..4).saturating_sub(1);
            features.push(format!("{name} {}", self.term(depth)));
        }
        features.push(format!("M #m{}", self.condition()));
        if self.rng.usize(..3) == 0 {
            features.push(format!("K{relation}-{clause} #k & -1..1{}", self.condition()));
            self.inputs.push("#k");
        }
        features.push("SEEN #seen".into());
        if self.rng.usize(..6) == 0 {
            features.push(format!("NEW{relation}-{clause} 0 & (has(#seen, #m mod 5))"));
        }
        let calls = if clause == 0 { 0 } else { self.rng.usize(..3) };
        for call in 0..calls {
            let (callee, a, b, m) = (self.rng.usize(..RELATIONS), self.term(1), self.term(1), self.integer());
            let (result, s) = (["#one", "#two"][call], self.pick(&["#s", "#s", "string", "\"ab\""]));
            let seen = self.pick(&["#seen", "#seen", "(add(#seen, #m mod 5))", "(remove(#seen, 1))"]);
            features.push(format!(
                "C{relation}-{clause}-{call} r{callee} & [ FUEL (#fuel - 1), A {a}, B {b}, M {m}, N {result}, S {s}, SEEN {seen} ]"
            ));
        }
        self.inputs.extend(&["#one", "#two"][..calls]);
        features.push(if calls > 0 { "FUEL #fuel & 1..".into() } else { "FUEL #fuel".into() });
        features.push(format!("N {}", self.expression(2)));
        features.push(format!("S {}", self.pick(&["#s", "#s", "#s", "#s", "\"ab\"", "\"b\"", "#s & ^a.*$"])));
        format!("r{relation}-{clause} := r{relation} & [ {} ].\n", features.join(", "))
    }

    fn condition(&mut self) -> String {
        match self.rng.usize(..10) {
            0 => format!(" & {}", self.pick(&["0..", "..2", "1..30", "1"])),
            1..4 => {
                let comparison = self.pick(&["<", "<=", ">", ">=", "!=", "!="]);
                format!(" & ({comparison} {})", self.expression(1))
            }
            _ => String::new(),
        }
    }

    fn integer(&mut self) -> String {
        match self.rng.usize(..6) {
            0 => self.pick(&["0..2", "1", "-1..0"]).into(),
            1 | 2 => format!("(floor({}))", self.expression(2)),
            3 => "(#m - 1)".into(),
            _ => "#m".into(),
        }
    }

    fn expression(&mut self, depth: usize) -> String {
        if depth == 0 || self.rng.usize(..5) == 0 {
            let input = self.inputs[self.rng.usize(..self.inputs.len())];
            return if self.rng.usize(..3) == 0 { self.pick(&INTEGERS) } else { input }.into();
        }
        let (left, right) = (self.expression(depth - 1), self.expression(depth - 1));
        match self.rng.usize(..12) {
            0 => format!("({}({left}, {right}))", self.pick(&["min", "max"])),
            1 => format!("({}({left}))", self.pick(&["abs", "ceil", "round"])),
            2 | 3 => format!("({left} {} {})", self.pick(&["/", "mod"]), self.pick(&["2", "3", "-2", "#m"])),
            _ => format!("({left} {} {right})", self.pick(&["+", "-", "*"])),
        }
    }

    fn term(&mut self, depth: usize) -> String {
        let tag = self.pick(&["#x", "#y", "#z", "#u", "#v", "#w"]);
        match self.rng.usize(..if depth == 0 { 9 } else { 19 }) {
            0..5 => tag.into(),
            5 => "*top*".into(),
            6 => self.pick(&["red", "pink", "warm", "pale", "colour", "card", "pair"]).into(),
            7 => self.pick(&["1", "1/2", "\"ab\"", "0..1", "integer", "< >", "99999999999999999999"]).into(),
            8 => self.pick(&["*top*", "card & [ FACE #c, BACK #d ]", "card & [ FACE red, BACK #c ]"]).into(),
            9 | 10 => format!("< {}, {} >", self.term(depth - 1), self.term(depth - 1)),
            16.. => format!("< {} . {tag} >", self.term(depth - 1)),
            _ => {
                let ty = self.pick(&["pair", "plain", "plain", "twin", "marked", "#whole & pair"]);
                format!("{ty} & [ L {}, R {} ]", self.term(depth - 1), self.term(depth - 1))
            }
        }
    }
}

/// Random programs on lists, with the recursions that build a list before, after and around a call.
pub fn on_lists(rng: &mut Rng) -> String {
    let mut text = "coin := *top*. heads := coin. tails := coin.
        box := *top* & [ ITEM *top*, SIDE coin ].
        walk := *top* & [ IN list, OUT list, END list, LAST *top* ].
        w0 := walk. w1 := walk. w2 := walk.\n"
        .to_owned();
    text.extend(rng.choice(["", "", "", ":late coin.\n", ":late list.\n", ":late box.\n"]));
    let mut pick = |options: &[&'static str]| options[rng.usize(..options.len())];
    for walk in 0..3 {
        let base = pick(&[
            "IN < >, OUT #end",
            "IN < >, OUT #end",
            "IN #end, OUT < >",
            "IN < #x >, OUT < #x . #end >",
        ]);
        text += &format!(
            "w{walk}-base := w{walk} & [ {base}, END #end, LAST {} ].\n",
            pick(&["*top*", "#end", "1"])
        );
        for clause in 0..if pick(&["one", "one", "two"]) == "one" { 1 } else { 2 } {
            let item =
                pick(&["#x", "#x", "#x", "7", "box & [ ITEM #x, SIDE heads ]", "< #x >", "#last", "*top*"]);
            let head = pick(&["< @ . #out >", "< @ . #out >", "< @, #x . #out >", "#out"]).replace('@', item);
            let end = pick(&["#end", "#end", "#end", "< #x . #end >"]);
            let (name, callee) = (format!("{walk}-{clause}"), pick(&["w0", "w1", "w2", "@", "@", "@"]));
            let callee = callee.replace('@', &format!("w{walk}"));
            text += &format!(
                "w{name} := w{walk} & [ IN < {} . #in >, OUT {head}, END #end, LAST #last,
                    ON{name} {callee} & [ IN #in, OUT #out, END {end}, LAST #last ] ].\n",
                pick(&["#x", "#x", "#x", "#x & ..2"]),
            );
            text += &pick(&["", ":order w@ ON@.\n", ":order w@ ON@.\n"]).replace('@', &name);
        }
    }
    let items: Vec<_> =
        (0..60).map(|_| pick(&["1", "2", "3", "1", "2", "3", "1", "2", "3", "\"a\""])).collect();
    let (length, first) =
        (pick(&["4", "9", "60"]).parse().unwrap(), pick(&["1", "coin", "1..2", "box", "*top*"]));
    text + &format!(
        "two := *top* & [ A w0 & [ IN < {first}, {} >, OUT #middle, END {} ], B {} & [ IN #middle ] ].
        :query main := two.\n",
        items[..length].join(", "),
        pick(&["< >", "#rest", "< coin >"]),
        pick(&["w0", "w1"]),
    )
    .replace("IN #middle", pick(&["IN #middle, END < >", "IN #middle, END #rest"]))
}
