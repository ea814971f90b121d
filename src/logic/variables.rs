//! Free variables, and renaming that captures none.

use super::{Args, Formula, Node, Var};

impl Formula {
    /// The free variables, in the order in which they first occur.
    pub fn free_variables(&self) -> Args {
        let mut free = Args::new();
        self.collect_free(&mut Args::new(), &mut free);
        free
    }

    fn collect_free(&self, bound: &mut Args, free: &mut Args) {
        let mut note = |variables: &[Var]| {
            for variable in variables {
                if !bound.contains(variable) && !free.contains(variable) {
                    free.push(*variable);
                }
            }
        };
        let depth = bound.len();
        match self.node() {
            Node::Atom(_, args) => note(args),
            Node::Equal(a, b) => note(&[*a, *b]),
            Node::Exists(variable, _) | Node::Forall(variable, _) => bound.push(*variable),
            Node::Closure(closure) => {
                note(&[closure.from, closure.to]);
                bound.extend([closure.tail, closure.head]);
            }
            _ => {}
        }
        self.for_each_child(|child| child.collect_free(bound, free));
        bound.truncate(depth);
    }

    /// A variable above every one in this formula, bound or free.
    pub fn unused_variable(&self) -> Var {
        let mut next = 0;
        let mut note =
            |variables: &[Var]| next = variables.iter().fold(next, |n, v| n.max(v.0 + 1));
        self.walk(&mut |formula| match formula.node() {
            Node::Atom(_, args) => note(args),
            Node::Equal(a, b) => note(&[*a, *b]),
            Node::Exists(variable, _) | Node::Forall(variable, _) => note(&[*variable]),
            Node::Closure(c) => note(&[c.from, c.to, c.tail, c.head]),
            _ => {}
        });
        Var(next)
    }

    /// Replaces each free `old[i]` by `new[i]`, all at once.
    pub fn rename(&self, old: &[Var], new: &[Var]) -> Self {
        if old == new {
            return self.clone();
        }
        let highest = old.iter().chain(new).map(|v| v.0 + 1).max().unwrap_or(0);
        let mut renaming = Renaming {
            pairs: old.iter().copied().zip(new.iter().copied()).collect(),
            fresh: highest.max(self.unused_variable().0),
        };
        renaming.apply(self)
    }
}

struct Renaming {
    /// Later pairs shadow earlier ones.
    pairs: Vec<(Var, Var)>,
    fresh: u32,
}

impl Renaming {
    fn image(&self, variable: Var) -> Var {
        let pair = self.pairs.iter().rev().find(|(old, _)| *old == variable);
        pair.map_or(variable, |(_, new)| *new)
    }

    fn bind(&mut self, variable: Var) -> Var {
        let captures = |&(old, new): &(Var, Var)| new == variable && old != variable;
        let mut image = variable;
        if self.pairs.iter().any(captures) {
            image = Var(self.fresh);
            self.fresh += 1;
        }
        self.pairs.push((variable, image));
        image
    }

    fn apply(&mut self, formula: &Formula) -> Formula {
        let depth = self.pairs.len();
        let renamed = match formula.node() {
            Node::Atom(predicate, args) => {
                let args: Args = args.iter().map(|&arg| self.image(arg)).collect();
                Formula::atom(*predicate, &args)
            }
            Node::Equal(a, b) => Formula::equal(self.image(*a), self.image(*b)),
            Node::Exists(v, body) => Formula::exists(&[self.bind(*v)], self.apply(body)),
            Node::Forall(v, body) => Formula::forall(&[self.bind(*v)], self.apply(body)),
            Node::Closure(c) => {
                let ends = [self.image(c.from), self.image(c.to)];
                let bound = [self.bind(c.tail), self.bind(c.head)];
                Formula::closure(ends, bound, self.apply(&c.step))
            }
            _ => formula.map_children(|child| self.apply(child)),
        };
        self.pairs.truncate(depth);
        renamed
    }
}
