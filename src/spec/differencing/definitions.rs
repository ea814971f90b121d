//! Definitions in terms of each other: a predicate knows more than its definition evaluates to.

use rustc_hash::FxHashMap;

use crate::logic::{Closure, Definition, Formula, Node, PredId, Var, Vocabulary};

/// A predicate that is defined as a transitive closure.
#[derive(Clone)]
pub struct NamedClosure {
    pub predicate: PredId,
    pub reflexive: bool,
    /// Its first argument is the end of the path.
    pub reversed: bool,
    pub closure: Closure,
}

impl NamedClosure {
    fn recognise(predicate: PredId, definition: &Definition) -> Option<Self> {
        let (closure, reflexive) = as_closure(&definition.body)?;
        let &[a, b] = definition.parameters.as_slice() else { return None };
        let reversed = [closure.from, closure.to] == [b, a];
        let spans = reversed || [closure.from, closure.to] == [a, b];
        let plain =
            closure.step.free_variables().iter().all(|v| [closure.tail, closure.head].contains(v));
        (spans && plain).then(|| Self { predicate, reflexive, reversed, closure: closure.clone() })
    }

    pub fn atom(&self, from: Var, to: Var) -> Formula {
        Formula::atom(self.predicate, &if self.reversed { [to, from] } else { [from, to] })
    }

    fn has_step(&self, ends: [Var; 2], step: &Formula) -> bool {
        let own = &self.closure;
        step.instance_of(&own.step, &[own.tail, own.head]).is_some_and(|args| *args == ends)
    }
}

/// The closure in `p+(a, b)` or `p*(a, b)`, and whether it is the latter.
fn as_closure(formula: &Formula) -> Option<(&Closure, bool)> {
    match formula.node() {
        Node::Closure(closure) => Some((closure, false)),
        Node::Or(parts) if parts.len() == 2 => [(0, 1), (1, 0)].into_iter().find_map(|(i, j)| {
            let (Node::Equal(a, b), Node::Closure(c)) = (parts[i].node(), parts[j].node()) else {
                return None;
            };
            [(*a, *b), (*b, *a)].contains(&(c.from, c.to)).then_some((c, true))
        }),
        _ => None,
    }
}

pub struct Definitions {
    /// Each with the predicates that it reads.
    folded: FxHashMap<PredId, (Definition, Vec<PredId>)>,
    /// The predicates that are not closures. Each one's definition is folded with those before it.
    order: Vec<PredId>,
    closures: Vec<NamedClosure>,
    /// A variable above those of all definitions.
    pub unused: Var,
}

impl Definitions {
    pub fn new(vocabulary: &Vocabulary) -> Self {
        let mut defined: Vec<(PredId, &Definition)> = vocabulary
            .declared()
            .filter_map(|(id, p)| Some((id, p.definition.as_ref()?)))
            .collect();
        // Only a smaller definition can be a part of another.
        defined.sort_by_key(|(_, definition)| definition.body.size());
        let mut definitions = Self {
            folded: FxHashMap::default(),
            order: Vec::new(),
            closures: Vec::new(),
            unused: vocabulary.unnamed_variable(),
        };
        for (id, written) in &defined {
            if let Some(named) = NamedClosure::recognise(*id, written) {
                definitions.closures.push(named);
            }
        }
        for (id, written) in defined {
            definitions.add(id, written);
        }
        definitions
    }

    fn add(&mut self, id: PredId, written: &Definition) {
        let body = match self.closure_called(id) {
            Some(_) => written.body.clone(),
            None => self.fold_everywhere(&written.body),
        };
        self.unused = self.unused.max(body.unused_variable());
        if self.closure_called(id).is_none() && body.as_literal().is_none() {
            self.order.push(id);
        }
        let reads = body.predicates();
        self.folded
            .insert(id, (Definition { parameters: written.parameters.clone(), body }, reads));
    }

    pub fn of(&self, id: PredId) -> Option<&(Definition, Vec<PredId>)> {
        self.folded.get(&id)
    }

    pub fn closure_called(&self, id: PredId) -> Option<&NamedClosure> {
        self.closures.iter().find(|named| named.predicate == id)
    }

    /// A predicate that is the closure of this step, by preference a reflexive one or not.
    pub fn closure_of(
        &self,
        ends: [Var; 2],
        step: &Formula,
        reflexive: bool,
    ) -> Option<&NamedClosure> {
        let named = self.closures.iter().filter(|named| named.has_step(ends, step));
        named.min_by_key(|named| named.reflexive != reflexive)
    }

    /// The formula as an atom, if it is the definition of one.
    pub fn folded(&self, formula: Formula) -> Formula {
        let atom = self.order.iter().find_map(|id| {
            let Definition { parameters, body } = &self.folded[id].0;
            Some(Formula::atom(*id, &formula.instance_of(body, parameters)?))
        });
        atom.unwrap_or(formula)
    }

    fn fold_everywhere(&self, formula: &Formula) -> Formula {
        if let Some((c, reflexive)) = as_closure(formula)
            && let Some(named) = self.closure_of([c.tail, c.head], &c.step, reflexive)
        {
            let next = formula.unused_variable();
            return match (reflexive, named.reflexive) {
                (true, false) => Formula::equal(c.from, c.to) | named.atom(c.from, c.to),
                (false, true) => {
                    let first = c.step.rename(&[c.tail, c.head], &[c.from, next]);
                    Formula::exists(&[next], first & named.atom(next, c.to))
                }
                _ => named.atom(c.from, c.to),
            };
        }
        self.folded(formula.map_children(|child| self.fold_everywhere(child)))
    }
}
