//! What a structure knows of numbers, as text.

use crate::logic::{Quantity, Vocabulary};
use crate::numeric::Fact;
use crate::structure::Structure;

/// The facts that say more than `sm` and `ac` do.
fn telling_facts(structure: &Structure) -> Vec<Fact<Quantity>> {
    let mut facts = structure.counts().map(|counts| counts.facts()).unwrap_or_default();
    facts.retain(|fact| {
        let node = fact.sum.dimensions().find_map(|it| it.node());
        node.is_none_or(|node| structure.size_bounds(node).all(|bound| bound != *fact))
    });
    facts
}

type NodeNames<'a> = &'a dyn Fn(usize) -> String;

fn text(fact: &Fact<Quantity>, vocabulary: &Vocabulary, names: Option<NodeNames>) -> String {
    fact.text(|quantity| match (*quantity, names) {
        (Quantity::Field(id, node), Some(name)) => {
            format!("{}({})", vocabulary.counter(id).name, name(node))
        }
        (Quantity::Integer(id) | Quantity::Field(id, _), _) => vocabulary.counter(id).name.clone(),
        (Quantity::Size(node), Some(name)) => format!("|{}|", name(node)),
        (Quantity::Size(_), None) => "size".to_owned(),
        (Quantity::Scratch(_) | Quantity::Earlier(_), _) => "?".to_owned(),
    })
}

/// As a TVS file has them.
pub fn facts(structure: &Structure, vocabulary: &Vocabulary, names: NodeNames) -> Vec<String> {
    telling_facts(structure).iter().map(|fact| text(fact, vocabulary, Some(names))).collect()
}

/// As a picture has them: one that concerns a single node and nothing else is a label of that node.
pub fn remarks(structure: &Structure, vocabulary: &Vocabulary) -> Vec<(Option<usize>, String)> {
    let remark = |fact: &Fact<Quantity>| {
        let mut nodes = fact.sum.dimensions().map(|it| it.node());
        let node = nodes.next().flatten().filter(|&first| nodes.all(|it| it == Some(first)));
        (node, text(fact, vocabulary, node.is_none().then_some(&|node| format!("u{node}"))))
    };
    telling_facts(structure).iter().map(remark).collect()
}
