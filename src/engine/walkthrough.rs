//! Checks the heaps that `docs/architecture.md` shows, by running its query one instruction at a time.

use std::fmt::Write;

use super::cell::{Addr, Cell, Tag};
use super::code::{Code, Instr, START, STOP, Style};
use super::program::Program;
use super::walker::{Stop, Walker};
use crate::grammar::fixture;

const PAGE: &str = include_str!("../../docs/architecture.md");

/// The page's code blocks that have this line after their opening fence.
fn blocks(info: &str) -> Vec<String> {
    let fenced = PAGE.split("\n```").skip(1).step_by(2);
    fenced.filter_map(|block| Some(format!("{}\n", block.strip_prefix(info)?.strip_prefix('\n')?))).collect()
}

fn show_cell(program: &Program, cell: Cell) -> String {
    match cell.tag() {
        _ if cell == Cell::UNSET => "unset".into(),
        Tag::Ref => format!("-> {}", cell.payload()),
        Tag::Int => cell.as_int().to_string(),
        Tag::Watched => format!("watched {}", cell.payload()),
        tag => format!("{} {}", format!("{tag:?}").to_lowercase(), program.model.types.name(cell.ty())),
    }
}

/// A line for each node, with its slots that are set, and for each range. Then the stacks that are not empty.
fn show(program: &Program, walker: &Walker) -> String {
    let (heap, model, mut text) = (walker.heap(), &program.model, String::new());
    let mut ranges = Vec::new();
    for addr in program.constants.len() + 2..heap.len() {
        let header = heap.get(addr);
        if header.is_header() {
            write!(text, "{addr:>2}  {:<16}", show_cell(program, header)).unwrap();
            for slot in model.features.slots(header.ty()) {
                let (at, name) = (addr + slot.offset, model.names.text(slot.name));
                if heap.get(at) != Cell::UNSET {
                    write!(text, "  {at} {name}: {}", show_cell(program, heap.get(at))).unwrap();
                }
                ranges.extend(Some(heap.get(at)).filter(|cell| cell.is(Tag::Watched)));
            }
            text = format!("{}\n", text.trim_end());
        }
    }
    for cell in ranges {
        let [low, high] = [heap.watch(cell).low, heap.watch(cell).high].map(Cell::as_int);
        writeln!(text, "{:>2}  the range {low}..{high}", cell.payload()).unwrap();
    }
    let trail: Vec<_> = heap.trail.as_slice().iter().map(|undo| undo.addr).collect();
    let choices: Vec<_> = walker.choices.as_slice()[1..].iter().map(|choice| choice.subject).collect();
    for (name, list) in
        [("choices at", &choices[..]), ("trail", &trail), ("passed", walker.passed.as_slice())]
    {
        if !list.is_empty() {
            writeln!(text, "{name} {}", list.iter().map(Addr::to_string).collect::<Vec<_>>().join(" "))
                .unwrap();
        }
    }
    text
}

#[test]
fn the_architecture_page_shows_the_true_heaps() {
    let grammar = &blocks("tdl title=\"target.tdl\"")[0];
    let (_, query) = grammar.split_once(":query main :=").unwrap();
    let (model, sources, graph) =
        fixture::query(grammar, &[query.trim().trim_end_matches('.').into()]).unwrap();
    let program = Program::new(model, sources, &graph);
    let (mut walker, mut code) = (Walker::new(&program, Style::Plain).0, Code::new(&program, Style::Plain));
    walker.machine.refuel(100);
    // The start, the state after each constraint, and each answer that differs from that.
    let (mut heaps, mut pc) = (vec![show(&program, &walker)], START);
    loop {
        let instr = &code.instrs[pc as usize];
        let is_after_constraint = matches!(instr, Instr::Settle);
        pc = walker.execute(&program, &code, instr, pc);
        heaps.extend(is_after_constraint.then(|| show(&program, &walker)));
        pc = match walker.stop {
            _ if pc != STOP => pc,
            Stop::Missing(missing) => {
                code.supply(missing, &program, &mut walker.index, &mut walker.machine, walker.subject)
            }
            Stop::End => {
                heaps.push(show(&program, &walker));
                super::code::FAIL
            }
            _ => break,
        };
    }
    heaps.dedup();
    assert!(heaps == blocks("text heap"), "the heaps are\n{}", heaps.join("\n"));
}
