//! Sorts the goals that wait when a state is frozen: those that go into a call, those that stay, and those that can be forgotten.

use hashbrown::{HashMap, HashSet};

use super::expression;
use super::state::Waiting;
use super::worker::Worker;
use crate::engine::cell::{Addr, Cell};
use crate::engine::heap::Spot;
use crate::engine::program::GoalKind;
use crate::syntax::ast::Comparison;

impl Worker<'_> {
    fn has_value(&self, waiting: &Waiting) -> Option<expression::Operand> {
        expression::value(
            self.program,
            &self.machine.heap,
            &self.state.stand_ins,
            waiting,
            &mut Default::default(),
        )
    }

    fn unknown_inputs<'w>(&'w self, waiting: &'w Waiting) -> impl Iterator<Item = Addr> + 'w {
        let inputs = waiting.inputs(self.program, &self.machine.heap);
        inputs.filter(|&input| self.state.stand_ins.is_unknown(input)).map(|input| input.addr)
    }

    /// Takes out the goals that belong to the call whose node has just been frozen.
    ///
    /// Those are the goals that can run during the call, and can then change one of its nodes or have no value.
    /// The others can only fail, or change the caller's nodes. They may as well run after the call.
    pub fn goals_of_call(&mut self) -> Vec<Waiting> {
        if self.goals.is_empty() {
            return Vec::new();
        }
        let (program, count) = (self.program, self.goals.len());
        let is_in_call = |addr| self.key.copy_of(addr).is_some();
        let unknown_target = |it: &Waiting| {
            Some(it.target()).filter(|&it| self.state.stand_ins.is_unknown(it)).map(|it| it.addr)
        };

        let (mut can_run, mut worked_out) = (vec![false; count], HashSet::new());
        self.select(&mut can_run, |_, waiting| {
            let can = !matches!(waiting.goal(program).kind, GoalKind::Differs(_))
                && self.unknown_inputs(waiting).all(|input| is_in_call(input) || worked_out.contains(&input));
            worked_out.extend(unknown_target(waiting).filter(|_| can));
            can
        });
        let (mut belongs, mut taken_along) = (vec![false; count], HashSet::new());
        self.select(&mut belongs, |at, waiting| {
            let is_needed = |target| is_in_call(target) || taken_along.contains(&target);
            let can_fail = || {
                matches!(waiting.goal(program).kind, GoalKind::Compare(..))
                    && self.has_value(waiting).is_none()
            };
            let does = can_run[at] && (unknown_target(waiting).is_some_and(is_needed) || can_fail());
            if does {
                taken_along.extend(self.unknown_inputs(waiting).chain(unknown_target(waiting)));
            }
            does
        });
        let mut belongs = belongs.into_iter();
        self.goals.extract_if(.., |_| belongs.next() == Some(true)).collect()
    }

    /// Selects the goals that pass a test, again and again until no further one does.
    fn select(&self, selected: &mut [bool], mut test: impl FnMut(usize, &Waiting) -> bool) {
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (at, waiting) in self.goals.iter().enumerate() {
                if !selected[at] && test(at, waiting) {
                    (selected[at], has_changed) = (true, true);
                }
            }
        }
    }

    /// Drops the goals that cannot fail and whose targets nothing else refers to, such as the positions in a masked drawing.
    /// Their inputs become needed. `is_visible` says whether a cell has been frozen, in the call or in the state.
    pub fn drop_idle_goals(&mut self, is_visible: impl Fn(&Self, Addr) -> bool) {
        let is_idle = |this: &Self, waiting: &Waiting| {
            let target = waiting.target();
            this.state.stand_ins.is_unknown(target)
                && !is_visible(this, target.addr)
                && this.cannot_fail(waiting, target)
        };
        let (mut idle, mut kept): (Vec<_>, Vec<_>) =
            std::mem::take(&mut self.goals).into_iter().partition(|it| is_idle(self, it));
        if !idle.is_empty() {
            let mut uses: HashMap<Addr, usize> = HashMap::new();
            let nodes = |it: &Waiting| self.unknown_inputs(it).chain([it.target().addr]).collect::<Vec<_>>();
            let others = kept.iter().flat_map(|it| &it.nodes).map(|it| it.addr);
            idle.iter().flat_map(nodes).chain(others).for_each(|addr| *uses.entry(addr).or_default() += 1);
            let (mut needed, mut defined) = (Vec::new(), HashSet::new());
            let mut before = usize::MAX;
            while std::mem::replace(&mut before, idle.len()) > idle.len() {
                idle.retain(|waiting| {
                    let is_used = uses[&waiting.target().addr] > 1;
                    if !is_used {
                        nodes(waiting).into_iter().for_each(|addr| *uses.entry(addr).or_default() -= 1);
                        needed.extend(self.unknown_inputs(waiting));
                        let is_definition = matches!(waiting.goal(self.program).kind, GoalKind::Compare(..));
                        defined.extend(is_definition.then_some(waiting.target().addr));
                    }
                    is_used
                });
            }
            let heap = &self.machine.heap;
            self.state.needed.extend(needed);
            self.state.needed.retain(|&addr| !defined.contains(&heap.load(addr).addr));
            kept.append(&mut idle);
            kept.sort_by_key(|waiting| waiting.id);
        }
        self.goals = kept;
    }

    /// Whether a goal holds whatever its inputs come to be, as long as nothing else gives its unknown target a value.
    fn cannot_fail(&self, waiting: &Waiting, target: Spot) -> bool {
        let (types, watch) = (&self.program.model.types, self.machine.heap.watch(target.cell));
        let fits = |value: expression::Operand| {
            types
                .subsumes(watch.ty, if value.is_integer() { types.known.integer } else { types.known.number })
        };
        match waiting.goal(self.program).kind {
            GoalKind::Matches(_) => true,
            GoalKind::Compare(Comparison::Equal, _) => {
                (watch.low, watch.high) == (Cell::UNSET, Cell::UNSET)
                    && self.has_value(waiting).is_some_and(fits)
            }
            _ => false,
        }
    }
}
