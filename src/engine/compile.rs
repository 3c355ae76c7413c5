//! Compiles each leaf's constraint into instructions, a walk and demands for the index.

use std::collections::VecDeque;
use std::sync::Arc;

use super::cell::{Cell, Tag};
use super::literals::{Literals, is_atom};
use super::program::{
    Demand, Goal, GoalKind, Guide, Instr, Kind, Place, Program, Reg, Route, Source, Step, TypeCode,
};
use crate::grammar::{Condition, Graph, Literal, Model, NodeId, Slot, Test, TypeId};
use crate::syntax::ast::{Comparison, Op};
use crate::syntax::{Sources, Span};

/// How many paths of a leaf, shortest first, the index may choose from.
const INDEXED_PATHS: usize = 128;
const INDEXED_DEPTH: usize = 6;

impl Program {
    /// Compiles a compacted query, and every leaf that a node of it or of such a leaf can take.
    pub fn new(model: Arc<Model>, sources: Sources, query: &Graph) -> Self {
        let mut compiler = Compiler {
            model: &model,
            literals: Literals::new(&model, query),
            code: Vec::new(),
            spans: Vec::new(),
            steps: vec![Step::default()],
            goals: Vec::new(),
            registers: 1,
            reached: vec![false; model.types.len()],
            to_expand: Vec::new(),
        };
        let mut types: Vec<_> = model.types.all().map(|ty| type_code(&model, ty)).collect();
        let mut demands = vec![Vec::new(); types.len()];
        let query = compiler.query(query);
        while let Some(ty) = compiler.to_expand.pop() {
            if !model.types.is_leaf(ty) {
                model.types.children(ty).iter().for_each(|&child| compiler.reach(child));
            } else if let Some(graph) = model.full_constraint(ty) {
                demands[ty.index()] = compiler.leaf(&graph, &mut types[ty.index()]);
            }
        }
        let Compiler {
            literals: Literals { heap: constants, strings, .. },
            code,
            spans,
            steps,
            goals,
            registers,
            ..
        } = compiler;
        let guides = model.types.all().map(|ty| guide(&model, ty)).collect();
        Self {
            model,
            sources,
            extensions: Default::default(),
            types,
            guides,
            code,
            spans,
            steps,
            goals,
            demands,
            query,
            registers,
            constants,
            strings,
        }
    }
}

fn type_code(model: &Model, ty: TypeId) -> TypeCode {
    let kind = match model.types.is_leaf(ty) {
        _ if model.types.is_open(ty) => Kind::Open,
        _ if is_atom(model, ty) => Kind::Atom,
        true => Kind::Leaf,
        false => Kind::Branch,
    };
    TypeCode {
        kind,
        late: model.directives.is_late(ty, &model.types),
        size: model.features.size(ty),
        start: 0,
        end: 0,
        walk: 0,
    }
}

fn guide(model: &Model, ty: TypeId) -> Guide {
    let Model { types, directives, .. } = model;
    let is_leaf = types.is_leaf(ty);
    Guide {
        is_step: directives.is_step(ty, types),
        ahead: directives.ahead(ty, types).map(|slot| slot.offset),
        memo: directives.memo(ty, types).into_iter().map(|(owner, slot)| (owner, slot.offset)).collect(),
        log_weight: if is_leaf { libm::log(directives.weight(ty, types)) } else { 0.0 },
        name_hash: if is_leaf { crate::hash::of_text(0, &types.name(ty)) } else { 0 },
    }
}

struct Compiler<'a> {
    model: &'a Model,
    literals: Literals<'a>,
    code: Vec<Instr>,
    spans: Vec<Span>,
    steps: Vec<Step>,
    goals: Vec<Goal>,
    registers: usize,
    reached: Vec<bool>,
    to_expand: Vec<TypeId>,
}

/// One constraint while it is being compiled. The vectors are by node.
struct Unit<'a> {
    graph: &'a Graph,
    /// Reached along several paths, or part of a condition.
    shared: Vec<bool>,
    constants: Vec<Option<Cell>>,
    regs: Vec<Option<Reg>>,
    next_reg: Reg,
}

impl Unit<'_> {
    fn assign(&mut self, id: NodeId) -> Reg {
        self.regs[id.index()] = Some(self.next_reg);
        self.next_reg += 1;
        self.next_reg - 1
    }
}

impl Compiler<'_> {
    fn reach(&mut self, ty: TypeId) {
        if ty != TypeId::TOP && !std::mem::replace(&mut self.reached[ty.index()], true) {
            self.to_expand.push(ty);
        }
    }

    fn unit<'g>(&mut self, graph: &'g Graph, root_is_shared: bool) -> Unit<'g> {
        let (mut seen, mut shared) = (vec![false; graph.len()], vec![false; graph.len()]);
        (seen[0], shared[0]) = (true, root_is_shared);
        let mut order = vec![Graph::ROOT];
        let mut next = 0;
        while let Some(&id) = order.get(next) {
            self.reach(graph.node(id).ty);
            for edge in &graph.node(id).edges {
                shared[edge.to.index()] = std::mem::replace(&mut seen[edge.to.index()], true);
                order.extend((!shared[edge.to.index()]).then_some(edge.to));
            }
            next += 1;
        }
        let constants = self.literals.of_graph(graph, &order, &shared);
        for condition in &graph.conditions {
            condition.inputs().chain([condition.node]).for_each(|id| shared[id.index()] = true);
        }
        Unit { graph, shared, constants, regs: vec![None; graph.len()], next_reg: 1 }
    }

    fn query(&mut self, graph: &Graph) -> TypeCode {
        let mut unit = self.unit(graph, false);
        let start = self.code.len() as u32;
        self.emit(&mut unit, vec![(Place { node: 0, offset: 1 }, TypeId::TOP, Graph::ROOT, Span::default())]);
        self.steps.push(Step { offset: 1, declared: TypeId::TOP, built: None, next: 0 });
        TypeCode {
            kind: Kind::Leaf,
            late: false,
            size: 2,
            start,
            end: self.code.len() as u32,
            walk: self.steps.len() as u32 - 1,
        }
    }

    fn leaf(&mut self, graph: &Graph, code: &mut TypeCode) -> Vec<(Route, Demand)> {
        let mut unit = self.unit(graph, true);
        unit.regs[0] = Some(0);
        code.start = self.code.len() as u32;
        let values = self.values(graph, Graph::ROOT, 0).rev().collect();
        self.emit(&mut unit, values);
        code.end = self.code.len() as u32;
        code.walk = self.walk(&unit);
        self.demands(&unit)
    }

    /// The features of a node that its graph speaks of, in the order of its type.
    fn slots(&self, graph: &Graph, id: NodeId) -> impl DoubleEndedIterator<Item = (Slot, NodeId)> {
        self.model
            .features
            .slots(graph.node(id).ty)
            .iter()
            .filter_map(move |slot| Some((*slot, graph.get(id, slot.name)?)))
    }

    fn values(
        &self,
        graph: &Graph,
        id: NodeId,
        reg: Reg,
    ) -> impl DoubleEndedIterator<Item = (Place, TypeId, NodeId, Span)> {
        self.slots(graph, id).map(move |(slot, value)| {
            let written =
                graph.node(id).edges.iter().find(|edge| edge.name == slot.name).map(|edge| edge.span);
            (Place { node: reg, offset: slot.offset }, slot.declared, value, written.unwrap_or_default())
        })
    }

    /// Emits the values on the stack, depth first, and then the conditions.
    fn emit(&mut self, unit: &mut Unit<'_>, mut stack: Vec<(Place, TypeId, NodeId, Span)>) {
        let graph = unit.graph;
        while let Some((place, declared, id, feature)) = stack.pop() {
            let node = graph.node(id);
            let (ty, narrows) = (node.ty, node.ty != declared);
            if let Some(value) = unit.constants[id.index()] {
                self.code.push(Instr::Constant { place, value });
                if unit.regs[id.index()].is_none()
                    && graph.conditions.iter().any(|condition| condition.node == id)
                {
                    self.code.push(Instr::Load { place, to: unit.assign(id), ty, narrows: false });
                }
            } else if let Some(reg) = unit.regs[id.index()] {
                self.code.push(Instr::Same { place, reg });
                self.spans.push(feature);
            } else if !node.edges.is_empty() {
                let to = unit.assign(id);
                self.code.push(Instr::Enter { place, to, ty, declared });
                stack.extend(self.values(graph, id, to).rev());
            } else if narrows || unit.shared[id.index()] || node.literal.is_some() {
                let to = unit.assign(id);
                self.code.push(Instr::Load { place, to, ty, narrows });
                if let Some(Literal::Range(range)) = node.literal.as_deref() {
                    self.code.push(Instr::Range {
                        reg: to,
                        low: self.literals.bound(&range.low),
                        high: self.literals.bound(&range.high),
                    });
                }
            }
            self.spans.resize(self.code.len(), node.span);
        }
        for condition in schedule(&graph.conditions) {
            self.spans.push(condition.span);
            self.code.push(Instr::Goal(self.goals.len() as u32));
            self.goals.push(goal(unit, &self.literals, condition));
        }
        self.registers = self.registers.max(unit.next_reg as usize);
    }

    /// Chains the steps of a leaf, leaving out what is known to need no visit.
    fn walk(&mut self, unit: &Unit<'_>) -> u32 {
        let (graph, types) = (unit.graph, &self.model.types);
        let mut visited = vec![false; graph.len()];
        visited[0] = true;
        let mut slots = self.model.walk_order(graph.node(Graph::ROOT).ty);
        slots.retain(|slot| {
            graph.get(Graph::ROOT, slot.name).is_some_and(|id| {
                let is_string = graph.node(id).ty == types.known.string && types.is_leaf(types.known.string);
                !is_string
                    && unit.constants[id.index()].is_none()
                    && !std::mem::replace(&mut visited[id.index()], true)
            })
        });
        slots.iter().rev().fold(0, |next, slot| {
            let value = graph.get(Graph::ROOT, slot.name).map(|id| graph.node(id));
            let built = value.filter(|value| !value.edges.is_empty()).map(|value| value.ty);
            self.steps.push(Step { offset: slot.offset, declared: slot.declared, built, next });
            self.steps.len() as u32 - 1
        })
    }

    fn demands(&self, unit: &Unit<'_>) -> Vec<(Route, Demand)> {
        let mut demands = Vec::new();
        let mut queue = VecDeque::from([(Route::new(), Graph::ROOT)]);
        let mut paths = 0;
        while let Some((route, id)) = queue.pop_front().filter(|_| paths < INDEXED_PATHS) {
            for (slot, value) in self.slots(unit.graph, id).filter(|(_, value)| *value != Graph::ROOT) {
                let route: Route = route.iter().copied().chain([slot.offset]).collect();
                let demand = demand(unit, value);
                if demand.ty != slot.declared || demand.string.is_some() || !demand.bounds.is_empty() {
                    demands.push((route.clone(), demand));
                }
                queue.extend((route.len() < INDEXED_DEPTH).then_some((route, value)));
                paths += 1;
            }
        }
        demands
    }
}

fn demand(unit: &Unit<'_>, id: NodeId) -> Demand {
    let node = unit.graph.node(id);
    let mut bounds = Vec::new();
    match node.literal.as_deref() {
        Some(Literal::Number(number)) => bounds.push((Comparison::Equal, number.clone())),
        Some(Literal::Range(range)) => {
            bounds.extend(range.low.clone().map(|low| (Comparison::AtLeast, low)));
            bounds.extend(range.high.clone().map(|high| (Comparison::AtMost, high)));
        }
        _ => {}
    }
    for condition in unit.graph.conditions.iter().filter(|condition| condition.node == id) {
        if let Test::Compare(comparison, ops) = &condition.test
            && let [Op::Constant(number)] = ops.as_slice()
        {
            bounds.push((*comparison, number.clone()));
        }
    }
    Demand { ty: node.ty, string: unit.constants[id.index()].filter(|cell| cell.is(Tag::String)), bounds }
}

/// Orders conditions so that few have to wait: tests before the values that they do not need,
/// and each value before its uses.
fn schedule(conditions: &[Condition]) -> Vec<&Condition> {
    let computes = |condition: &Condition| matches!(condition.test, Test::Compare(Comparison::Equal, _));
    let source: hashbrown::HashMap<NodeId, usize> = conditions
        .iter()
        .enumerate()
        .rev()
        .filter(|(_, condition)| computes(condition))
        .map(|(at, condition)| (condition.node, at))
        .collect();
    let mut stack: Vec<_> = (0..conditions.len()).map(|at| (at, false)).collect();
    stack.sort_by_key(|&(at, _)| std::cmp::Reverse((computes(&conditions[at]), at)));
    let mut entered = vec![false; conditions.len()];
    let mut order = Vec::new();
    while let Some((at, is_ready)) = stack.pop() {
        if is_ready {
            order.push(&conditions[at]);
        } else if !std::mem::replace(&mut entered[at], true) {
            stack.push((at, true));
            let needs = conditions[at].inputs().chain([conditions[at].node]);
            stack.extend(needs.filter_map(|id| source.get(&id)).map(|&before| (before, false)));
        }
    }
    order
}

fn goal(unit: &Unit<'_>, literals: &Literals<'_>, condition: &Condition) -> Goal {
    // Every node of a condition counts as shared, so it has a register unless it is a constant.
    let reg = |id: NodeId| unit.regs[id.index()].unwrap_or_default();
    let mut regs = vec![reg(condition.node)];
    let mut source = |&id: &NodeId| {
        unit.constants[id.index()].map(Source::Constant).unwrap_or_else(|| {
            regs.extend((!regs.contains(&reg(id))).then_some(reg(id)));
            Source::Reg(reg(id))
        })
    };
    let mut compile = |op: &Op<NodeId>| match op {
        Op::Text(text) => Op::Input(Source::Constant(literals.string(text))),
        _ => op.map(&mut source),
    };
    let kind = match &condition.test {
        Test::Compare(comparison, ops) => {
            GoalKind::Compare(*comparison, ops.iter().map(&mut compile).collect())
        }
        Test::Matches(regex) => GoalKind::Matches(regex.clone()),
    };
    Goal { target: regs[0], kind, regs, span: condition.span }
}
