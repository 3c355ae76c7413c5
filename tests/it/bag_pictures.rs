//! Cells as pictures, and `gallery --check`.

use std::collections::BTreeSet;

use urform::{Picture, Styling};

use crate::naive::rng::Rng;
use crate::support::{Scratch, difference, load, parse_bag, png, render, search, svg};

fn picture(rules: &str, styling: &Styling) -> Picture {
    Picture::styled(&search(&parse_bag(rules)).next_answer().unwrap().unwrap(), styling).unwrap()
}

fn paths(svg: &str) -> Vec<&str> {
    svg.split(" d=\"").skip(1).map(|rest| rest.split('"').next().unwrap()).collect()
}

#[test]
fn squares_merge_into_outlines_with_holes() {
    let ring = "S -> d d(1,0) d(2,0) d(0,1) d(2,1) d(0,2) d(1,2) d(2,2) d(3,3)";
    assert_eq!(
        paths(&svg(&picture(ring, &Styling::default()))),
        ["M0,0L3,0L3,-3L0,-3ZM1,-1L1,-2L2,-2L2,-1ZM3,-3L4,-3L4,-4L3,-4Z"]
    );
}

#[test]
fn random_cells_are_painted_where_they_are_and_no_edge_is_plotted_twice() {
    for seed in 0..40 {
        let mut rng = Rng::with_seed(seed);
        let mut labels: Vec<_> = (0..36).map(|_| rng.choice(['.', 'r', 'b']).unwrap()).collect();
        (labels[0], labels[35]) = ('r', 'b');
        let cells: String = (0..36)
            .filter(|&at| labels[at] != '.')
            .map(|at| format!(" {}({},-{})", labels[at], at % 6, at / 6))
            .collect();
        let rules = format!("S ->{cells}\ndraw r red\ndraw b blue");
        let pixmap = render(&svg(&picture(&rules, &Styling::default())), 162, 162);
        let at = |x: i64, y: i64| {
            if (0..6).contains(&x) && (0..6).contains(&y) { labels[(6 * y + x) as usize] } else { '.' }
        };
        for (x, y) in (0..36).map(|at| (at % 6, at / 6)) {
            let pixel = pixmap.pixel(18 + 25 * x as u32, 18 + 25 * y as u32).unwrap();
            assert_eq!(
                (pixel.red() > 0, pixel.blue() > 0),
                (at(x, y) != 'b', at(x, y) != 'r'),
                "seed {seed}"
            );
        }

        let plotted = svg(&picture(&rules, &Styling::default().outline()));
        let mut edges = BTreeSet::new();
        for stroke in paths(&plotted).concat().split('M').skip(1) {
            let [x0, y0, x1, y1] =
                stroke.split([',', 'L']).map(|n| n.parse().unwrap()).collect::<Vec<i64>>()[..]
            else {
                panic!("{stroke}")
            };
            let units = (x0.min(x1)..x0.max(x1))
                .map(|x| (x, y0 + 1, false))
                .chain((y0.min(y1)..y0.max(y1)).map(|y| (x0, y + 1, true)));
            units.for_each(|unit| assert!(edges.insert(unit), "seed {seed}"));
        }
        let all = (0..7).flat_map(|x| (0..7).flat_map(move |y| [(x, y, false), (x, y, true)]));
        let borders = all
            .filter(|&(x, y, is_upright)| at(x, y) != if is_upright { at(x - 1, y) } else { at(x, y - 1) });
        assert_eq!(edges, borders.collect(), "seed {seed}");
    }
}

#[test]
fn flags_override_the_grammars_looks() {
    let rules = "S -> d w(1,0)\ndraw d circle #f00 # a comment\ndraw w \"M0 0 H1 L0 1 Z\"";
    let own = svg(&picture(rules, &Styling::default()));
    assert!(
        own.contains(r##"<circle cx="0.5" cy="-0.5" r="0.5" fill="#ff0000"/>"##)
            && paths(&own) == ["M1,-1L2,-1L1,0Z"],
        "{own}"
    );
    let styling = Styling::default()
        .shape(Some("w"), "diamond")
        .unwrap()
        .shape(None, "triangle")
        .unwrap()
        .colour(Some("d"), "none")
        .unwrap();
    assert_eq!(paths(&svg(&picture(rules, &styling))), ["M1.5,-1L2,-0.5L1.5,0L1,-0.5Z"]);
    assert!(
        Styling::default().shape(None, "blob").is_err() && Styling::default().colour(None, "\"><x").is_err()
    );
}

#[test]
fn an_animation_has_a_frame_for_each_step_and_ends_on_the_picture() {
    let mut search = search(&load("grammars/letter-e.bag"));
    let answer = search.next_answer().unwrap().unwrap();
    let film = Picture::styled(&answer, &Styling::default().animated()).unwrap();
    let text = svg(&film);
    let document = roxmltree::Document::parse(&text).unwrap();
    let captions: Vec<_> = document
        .descendants()
        .filter(|node| node.is_text())
        .filter_map(|node| node.text())
        .filter(|text| text.starts_with("step"))
        .collect();
    assert_eq!((captions.len(), captions[3]), (16, "step 4: rule 15, bag (2, 0, 0, 1)"));
    assert!(
        text.matches("<animate ").count() > 32
            && text.contains(paths(&svg(&Picture::new(&answer).unwrap()))[0])
    );
    let still = png(&film, 800);
    assert!(difference(&still, &render(&text, still.width(), still.height()), 100) < 0.02);
}

#[test]
fn check_changes_no_picture_and_shows_what_differs() {
    let scratch = Scratch::new();
    scratch.write("g.bag", "S -> d S(1,0) | d");
    scratch.fails("gallery g.bag -o out --check", 2, &["no folder"]);
    scratch.ok("gallery g.bag -o out -n 3");
    let contents = || {
        ["0001.svg", "0002.svg", "0003.svg", "index.html"].map(|file| scratch.read(&format!("out/{file}")))
    };
    let before = contents();
    scratch.fails("gallery g.bag -o out -n 3 --check", 0, &["no change in 3 pictures"]);
    scratch.fails("gallery g.bag -o out -n 2 --check", 1, &["0003.svg is gone"]);
    scratch.write("g.bag", "S -> d S(0,1) | d");
    scratch.fails(
        "gallery g.bag -o out -n 4 --check",
        1,
        &["3 pictures", "0002.svg has changed", "0004.svg is new", "changes.html"],
    );
    assert_eq!((contents(), scratch.list("out").len()), (before, 5));
    assert_eq!(scratch.read("out/changes.html").matches("<figcaption>difference").count(), 3);
    scratch.ok("gallery g.bag -o out -n 4");
    scratch.ok("gallery g.bag -o out -n 4 --check");
    assert!(!scratch.path("out/changes.html").exists());
}
