//! What to try next: sets of definitions, the most promising first.

use std::array::from_fn;

use rustc_hash::FxHashMap;

use super::examples::Group;
use super::separation::Separation;
use super::subformulas::{self, Doubtful, collect, collect_closures};
use super::tables::{Heaps, Universe};
use super::terms::{Separator, separators};
use super::trial::Trial;
use crate::eval::Budget;
use crate::logic::{Args, Definition, Formula, Node, PredId, Vocabulary};

/// How many terms each construct gives at each size, for each unit of effort.
const BREADTH: usize = 4_000;
/// What each unit of size costs a separator. A large formula fits a few examples by chance.
const DISCOUNT: f64 = 0.88;
/// The separators that each start a team, and the most that a team has.
const LEADERS: usize = 6;
const TEAM: usize = 3;
/// Of the separators that rule out the same heaps, how many are kept. They may differ in how well
/// differencing maintains them.
const ALIKE: usize = 3;
/// The most of the spec's own subformulas that are tried at once.
const SUBFORMULAS: usize = 16;

/// Definitions in the vocabulary of the trial that they are to improve.
pub type Proposal = Vec<Definition>;

pub fn proposals(trial: &Trial, groups: &[Group], effort: usize, budget: &Budget) -> Vec<Proposal> {
    let vocabulary = &trial.analysis.spec.vocabulary;
    let universe = Universe::new(groups);
    let separation = Separation::new(groups, universe.width);
    let found = separators(vocabulary, &universe, &separation, BREADTH * effort, budget.clone());
    // An invariant splits no node, so it is cheap, and it is often what the programmer had in mind.
    let invariants = teams(found.iter().filter(|it| it.is_invariant), &separation, 1);
    let mut teams = teams(found.iter(), &separation, effort.div_ceil(2));
    let outsiders = teams.split_off(LEADERS.min(teams.len()));
    let Doubtful { in_alarms, elsewhere } = subformulas::doubtful(trial, budget);
    let is_open = |it: &&Definition| !it.parameters.is_empty();
    let open_in_alarms: Proposal = in_alarms.iter().filter(is_open).cloned().collect();
    let open_anywhere = in_alarms.iter().chain(&elsewhere).filter(is_open).take(SUBFORMULAS);
    let paths = elsewhere.iter().filter(|it| it.parameters.len() == 2).take(SUBFORMULAS);

    let mut proposals = vec![open_in_alarms.clone(), in_alarms.clone()];
    proposals.extend(teams.iter().take(2).cloned());
    proposals.extend(invariants.first().cloned());
    proposals.push(paths.cloned().collect());
    proposals.push(for_all_variables(&open_in_alarms, vocabulary));
    proposals.push(open_anywhere.cloned().collect());
    proposals.push(invariants.iter().map(|team| team[0].clone()).collect());
    for (rank, team) in teams.iter().enumerate() {
        proposals.push(team.clone());
        proposals.push(with_parts(team));
        proposals.extend((rank < 2).then(|| for_all_variables(team, vocabulary)));
        proposals.push(team[..1].to_vec());
    }
    proposals.push(teams.iter().map(|team| team[0].clone()).collect());
    proposals.push(teams.iter().map(|team| somewhere(&team[0])).collect());
    proposals.extend(invariants.into_iter().chain(outsiders));
    proposals.retain(|it| !it.is_empty());
    proposals
}

/// Teams of separators, each of which greedily covers the doomed heaps. `width` multiplies their number.
fn teams<'a>(
    found: impl Iterator<Item = &'a Separator>,
    separation: &Separation,
    width: usize,
) -> Vec<Proposal> {
    let mut found = Vec::from_iter(found);
    found.sort_by_key(|it| it.size);
    let mut alike = FxHashMap::<Heaps, usize>::default();
    found.retain(|it| {
        *alike.entry(it.separated).and_modify(|count| *count += 1).or_insert(1) <= ALIKE * width
    });

    let worth = |it: &Separator, left: &Heaps| {
        let gained = separation.share(&from_fn(|group| it.separated[group] & left[group]));
        gained * DISCOUNT.powi(it.size as i32)
    };
    let doomed = separation.doomed();
    let mut ranked: Vec<_> = found.iter().map(|&it| (worth(it, &doomed), it)).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    let team = |&(_, leader): &(f64, &Separator)| {
        let (mut team, mut left, mut member) = (Vec::new(), doomed, Some(leader));
        while let Some(Separator { definition, separated, .. }) =
            member.filter(|_| team.len() < TEAM)
        {
            team.push(definition.clone());
            left = from_fn(|group| left[group] & !separated[group]);
            let offers = found.iter().map(|&it| (worth(it, &left), it)).filter(|it| it.0 > 0.02);
            member = offers.min_by(|a, b| b.0.total_cmp(&a.0)).map(|it| it.1);
        }
        team
    };
    ranked.iter().take(LEADERS * width).map(team).collect()
}

/// That a predicate holds of some cells, which keeps structures apart and splits no node.
fn somewhere(Definition { parameters, body }: &Definition) -> Definition {
    Definition { parameters: Args::new(), body: Formula::exists(parameters, body.clone()) }
}

/// Also a predicate for each quantified part, which may keep what the whole alone would lose.
fn with_parts(team: &[Definition]) -> Proposal {
    let mut parts = Vec::new();
    team.iter().for_each(|it| collect(&it.body, &mut parts));
    parts.extend_from_slice(team);
    parts
}

/// Also the same about each other variable, since assignments pass a fact from one to the next.
fn for_all_variables(team: &[Definition], vocabulary: &Vocabulary) -> Proposal {
    fn replaced(formula: &Formula, old: PredId, new: PredId) -> Formula {
        match formula.node() {
            Node::Atom(predicate, args) if *predicate == old => Formula::atom(new, args),
            _ => formula.map_children(|child| replaced(child, old, new)),
        }
    }
    let is_variable = |id: &PredId| vocabulary[*id].properties.unique;
    let mut family = team.to_vec();
    for Definition { parameters, body } in team {
        let body = body.unfolded(vocabulary, &|id| vocabulary[id].properties.inferred);
        if let [own] = Vec::from_iter(body.predicates().into_iter().filter(is_variable))[..] {
            let variables = vocabulary.declared().map(|(id, _)| id).filter(is_variable);
            family.extend(variables.take(SUBFORMULAS).map(|other| Definition {
                parameters: parameters.clone(),
                body: replaced(&body, own, other),
            }));
        }
    }
    family
}

/// The definitions, each after the closures that it uses.
pub fn with_closures(proposal: impl IntoIterator<Item = Definition>) -> Proposal {
    let mut all = Vec::new();
    for definition in proposal {
        collect_closures(&definition.body, &mut all);
        all.push(definition);
    }
    all
}
