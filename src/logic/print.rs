//! Formulas as TVP text that parses back to the same formula.

use pretty::RcDoc;

use super::{Closure, Formula, Node, PredId, Var, Vocabulary};

pub type Doc = RcDoc<'static>;

/// How tightly a piece of text holds together.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Quantifier,
    Arrow,
    Or,
    And,
    Equality,
    Atom,
}

impl Formula {
    /// On one line.
    pub fn to_text(&self, vocabulary: &Vocabulary) -> String {
        self.to_doc(vocabulary).pretty(usize::MAX).to_string()
    }

    /// With line breaks wherever it turns out too long.
    pub fn to_doc(&self, vocabulary: &Vocabulary) -> Doc {
        Printer(vocabulary).formula(self).1
    }
}

impl Vocabulary {
    /// `p(a, b)`
    pub fn atom_text(&self, predicate: PredId, args: &[Var]) -> String {
        self[predicate].name.clone() + &Printer(self).arguments(args)
    }
}

#[derive(Clone, Copy)]
struct Printer<'a>(&'a Vocabulary);

impl Printer<'_> {
    fn formula(self, formula: &Formula) -> (Binding, Doc) {
        match formula.node() {
            Node::Const(value) => (Binding::Atom, Doc::as_string(value)),
            Node::Atom(predicate, _) if self.0[*predicate].comparison.is_some() => {
                (Binding::Equality, Doc::text(self.0[*predicate].name.clone()))
            }
            Node::Atom(predicate, args) => {
                (Binding::Atom, Doc::text(self.0.atom_text(*predicate, args)))
            }
            Node::Equal(a, b) => self.equality(*a, "==", *b),
            Node::Not(inner) => match inner.node() {
                Node::Equal(a, b) => self.equality(*a, "!=", *b),
                _ => (Binding::Atom, Doc::text("!").append(self.operand(inner, Binding::Atom))),
            },
            Node::And(parts) => {
                let parts = parts.iter().map(|part| self.operand(part, Binding::Equality));
                (Binding::And, infix("& ", parts))
            }
            Node::Or(parts) => self.implication(parts).unwrap_or_else(|| self.disjunction(parts)),
            Node::Iff(a, b) => {
                (Binding::Arrow, infix("<-> ", [a, b].map(|side| self.operand(side, Binding::Or))))
            }
            Node::If(condition, then, otherwise) => {
                let [condition, then, otherwise] =
                    [condition, then, otherwise].map(|part| self.operand(part, Binding::Arrow));
                let branches = [Doc::text("? ").append(then), Doc::text(": ").append(otherwise)];
                (Binding::Atom, bracketed(infix("", [condition].into_iter().chain(branches))))
            }
            Node::Exists(..) | Node::Forall(..) => self.quantified(formula),
            Node::Closure(closure) => self.path(closure, "+").unwrap_or_else(|| {
                let Closure { from, to, tail, head, step } = closure;
                let [ends, bound] = [[*from, *to], [*tail, *head]].map(|it| self.arguments(&it));
                self.binder(format!("TC{ends}{bound}"), step)
            }),
        }
    }

    fn operand(self, formula: &Formula, loosest: Binding) -> Doc {
        at_least(loosest, self.formula(formula))
    }

    fn arguments(self, variables: &[Var]) -> String {
        let names: Vec<_> = variables.iter().map(|&it| self.0.variable_name(it)).collect();
        format!("({})", names.join(", "))
    }

    fn equality(self, a: Var, sign: &str, b: Var) -> (Binding, Doc) {
        let [a, b] = [a, b].map(|it| self.0.variable_name(it));
        (Binding::Equality, Doc::text(format!("{a} {sign} {b}")))
    }

    /// `a -> b`, for a disjunction in which just the first part is negated.
    fn implication(self, parts: &[Formula]) -> Option<(Binding, Doc)> {
        fn premise(part: &Formula) -> Option<&Formula> {
            match part.node() {
                Node::Not(inner) if !matches!(inner.node(), Node::Equal(..)) => Some(inner),
                _ => None,
            }
        }
        let (first, conclusions) = parts.split_first()?;
        let first =
            premise(first).filter(|_| conclusions.iter().all(|it| premise(it).is_none()))?;
        let sides = [self.formula(first), self.disjunction(conclusions)];
        Some((Binding::Arrow, infix("-> ", sides.map(|side| at_least(Binding::Or, side)))))
    }

    fn disjunction(self, mut parts: &[Formula]) -> (Binding, Doc) {
        let mut printed = Vec::new();
        while let Some(part) = parts.split_off_first() {
            let star = parts.first().and_then(|next| self.star(part, next));
            parts = &parts[usize::from(star.is_some())..];
            printed.push(star.unwrap_or_else(|| self.formula(part)));
        }
        match printed.len() {
            1 => printed.remove(0),
            _ => {
                (Binding::Or, infix("| ", printed.into_iter().map(|it| at_least(Binding::And, it))))
            }
        }
    }

    /// `p*(a, b)`, for `a == b` beside `p+(a, b)`.
    fn star(self, equal: &Formula, plus: &Formula) -> Option<(Binding, Doc)> {
        match (equal.node(), plus.node()) {
            (&Node::Equal(a, b), Node::Closure(it)) if (a, b) == (it.from, it.to) => {
                self.path(it, "*")
            }
            _ => None,
        }
    }

    /// The short form of a closure whose step is one predicate.
    fn path(self, closure: &Closure, sign: &str) -> Option<(Binding, Doc)> {
        match closure.step.node() {
            Node::Atom(predicate, args) if args[..] == [closure.tail, closure.head] => {
                let ends = self.arguments(&[closure.from, closure.to]);
                Some((Binding::Atom, Doc::text(format!("{}{sign}{ends}", self.0[*predicate].name))))
            }
            _ => None,
        }
    }

    fn quantified(self, formula: &Formula) -> (Binding, Doc) {
        let existential = matches!(formula.node(), Node::Exists(..));
        let (mut variables, mut body) = (Vec::new(), formula);
        while let (Node::Exists(variable, inner), true) | (Node::Forall(variable, inner), false) =
            (body.node(), existential)
        {
            variables.push(*variable);
            body = inner;
        }
        let letter = if existential { "E" } else { "A" };
        self.binder(format!("{letter}{}", self.arguments(&variables)), body)
    }

    fn binder(self, prefix: String, body: &Formula) -> (Binding, Doc) {
        let body = Doc::line().append(self.formula(body).1).nest(2);
        (Binding::Quantifier, Doc::text(prefix).append(body).group())
    }
}

fn at_least(loosest: Binding, (binding, doc): (Binding, Doc)) -> Doc {
    if binding >= loosest { doc } else { bracketed(doc) }
}

fn bracketed(doc: Doc) -> Doc {
    Doc::text("(").append(doc.nest(1)).append(")")
}

/// All on one line, or else each on its own with the sign in front.
fn infix(sign: &'static str, operands: impl IntoIterator<Item = Doc>) -> Doc {
    let with_sign = |(index, operand): (usize, Doc)| match index {
        0 => operand,
        _ => Doc::line().append(sign).append(operand.nest(sign.len() as isize)),
    };
    joined(operands.into_iter().enumerate().map(with_sign), Doc::nil()).group()
}

/// Builds a balanced tree, since a long chain of documents is dropped by recursion.
pub fn joined(docs: impl IntoIterator<Item = Doc>, separator: Doc) -> Doc {
    fn halves(docs: &[Doc], separator: &Doc) -> Doc {
        match docs.split_at(docs.len() / 2) {
            ([], rest) => rest.first().map_or(Doc::nil(), Doc::clone),
            (left, right) => {
                halves(left, separator).append(separator.clone()).append(halves(right, separator))
            }
        }
    }
    halves(&Vec::from_iter(docs), &separator)
}
