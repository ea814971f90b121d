//! An expanded spec as a TVP program that gives the same result.

use super::flow::Flow;
use super::{Completed, Explanation};
use crate::logic::print::{Doc, joined};
use crate::logic::{Formula, PredId, Var};
use crate::spec::{Allocation, Constraint, Message, Settings};

const WIDTH: usize = 100;

impl Explanation<'_> {
    pub fn to_tvp(&self) -> String {
        let mut flow = Flow::new(self);
        let actions =
            self.actions.iter().map(|(key, action)| self.action(action, &flow.simple[key]));
        let mut paragraphs: Vec<_> = actions.collect();
        if self.is_whole {
            let declarations =
                [self.options(), self.predicates(), self.constraints(), Doc::text("%%")];
            paragraphs.splice(..0, declarations);
            let edges = flow.edges();
            paragraphs.extend(flow.declarations.into_iter().chain([Doc::text("%%"), edges]));
        }
        let texts: Vec<_> = paragraphs.iter().map(|it| it.pretty(WIDTH).to_string()).collect();
        texts.join("\n\n") + "\n"
    }

    fn options(&self) -> Doc {
        let own = &self.spec.settings;
        // Without coerce the rules are idle, but focus still draws on those of the properties.
        let coerces = own.steps.coerce_after_focus || own.steps.coerce_after_update;
        let generate_constraints = own.generate_constraints && !coerces;
        let settings = Settings { generate_constraints, contrapositives: false, ..own.clone() };
        let heading = Doc::text("// Every constraint and every update is written out below.");
        let options = settings.options().map(|(name, value)| format!("%option {name} {value}"));
        lines([heading].into_iter().chain(options.map(Doc::text)))
    }

    fn predicates(&self) -> Doc {
        let vocabulary = &self.spec.vocabulary;
        let integers = vocabulary.counters().iter().map(|it| {
            let ending = if it.is_field {
                "(v)"
            } else if it.returned {
                " returned"
            } else {
                ""
            };
            Doc::text(format!("%int {}{ending}", it.name))
        });
        let predicates = vocabulary.declared().map(|(id, predicate)| {
            let declaration = match &predicate.definition {
                Some(it) => self.equation("%i ", id, &it.parameters, &it.body),
                None => {
                    let names: Vec<_> = (1..=predicate.arity).map(|n| format!("v{n}")).collect();
                    Doc::text(format!("%p {}({})", predicate.name, names.join(", ")))
                }
            };
            declaration
                .append(self.properties(id).iter().flat_map(|it| [" ", it]).collect::<String>())
        });
        lines(predicates.chain(integers))
    }

    fn constraints(&self) -> Doc {
        let mut previous = String::new();
        lines(self.constraints.iter().map(|constraint| {
            let Constraint { body, head, .. } = constraint;
            let head = Doc::line().append("==> ").append(self.formula(&head.formula()));
            let rule = Doc::text("%r ").append(self.formula(body).append(head).nest(3)).group();
            let origin = self.origin(constraint);
            match std::mem::replace(&mut previous, origin.clone()) == origin {
                true => rule,
                false => lines([Doc::text(format!("// {origin}")), rule]),
            }
        }))
    }

    fn action(&self, Completed { action, derived_messages }: &Completed, name: &str) -> Doc {
        let part = |keyword: &'static str, formula| {
            Doc::text(keyword).append(self.formula(formula).nest(2))
        };
        let mut parts = vec![Doc::text(format!("%t {}", quoted(&action.title)))];
        if !action.focus.is_empty() {
            let formulas = action.focus.iter().map(|(formula, _)| self.formula(formula));
            let formulas = joined(formulas, Doc::text(",").append(Doc::line()));
            let inside = Doc::line().append(formulas).nest(2).append(Doc::line());
            parts.push(Doc::text("%f {").append(inside).append("}").group());
        }
        parts.extend((!action.precondition.is(true)).then(|| part("%p ", &action.precondition)));
        parts.extend(action.messages.iter().map(|message| self.message(message)));
        parts.extend(action.allocations.iter().map(|allocation| match allocation {
            Allocation::One => Doc::text("%new"),
            Allocation::ForEach(nodes) => part("%new ", &nodes.formula),
            Allocation::Clone(nodes) => part("%clone ", &nodes.formula),
        }));
        // Even an empty block puts the messages that follow it after the update.
        let assignments = action.assignments.iter().map(|it| Doc::text(self.assignment(it)));
        if action.updates.len() + assignments.len() + action.messages_after.len() > 0 {
            parts.push(braced(assignments.chain(action.updates.iter().map(|it| {
                let update = self.equation("", it.predicate, &it.parameters, &it.formula);
                if it.span.is_some() { update } else { lines([Doc::text("// derived"), update]) }
            }))));
        }
        for Message { condition, text } in derived_messages {
            let comment =
                format!("// derived: %message {} -> {}", self.text(condition), quoted(text));
            parts.push(Doc::text(comment));
        }
        parts.extend(action.retain.as_ref().map(|nodes| part("%retain ", &nodes.formula)));
        parts.extend(action.messages_after.iter().map(|message| self.message(message)));
        Doc::text(format!("%action {name} ")).append(braced(parts))
    }

    fn message(&self, Message { condition, text }: &Message) -> Doc {
        let text = Doc::line().append(format!("-> {}", quoted(text)));
        Doc::text("%message ").append(self.formula(condition).append(text).nest(2)).group()
    }

    fn equation(
        &self,
        keyword: &str,
        predicate: PredId,
        parameters: &[Var],
        body: &Formula,
    ) -> Doc {
        let left = self.spec.vocabulary.atom_text(predicate, parameters);
        let right = Doc::line().append(self.formula(body)).nest(2);
        Doc::text(format!("{keyword}{left} =")).append(right).group()
    }

    fn formula(&self, formula: &Formula) -> Doc {
        formula.to_doc(&self.spec.vocabulary)
    }
}

pub fn lines(lines: impl IntoIterator<Item = Doc>) -> Doc {
    joined(lines, Doc::hardline())
}

pub fn braced(inside: impl IntoIterator<Item = Doc>) -> Doc {
    let inside = inside.into_iter().map(|line| Doc::hardline().append(line));
    Doc::text("{").append(joined(inside, Doc::nil()).nest(2)).append(Doc::hardline()).append("}")
}

pub fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n"))
}
