//! The order of the locations: topological, with each loop's body together after its head.

use std::ops::Range;

use super::{EdgeId, Graph, LocationId};

/// A range of positions that holds a loop, or the whole program.
pub struct Region {
    pub positions: Range<usize>,
    pub parent: Option<usize>,
}

/// Bourdoncle's weak topological order.
pub struct Order {
    pub position_of: Vec<usize>,
    pub locations: Vec<LocationId>,
    pub regions: Vec<Region>,
    /// The innermost region of each position.
    pub region_at: Vec<usize>,
}

impl Order {
    pub fn new(graph: &Graph, outgoing: &[Vec<EdgeId>]) -> Self {
        let count = graph.locations.len();
        let targets =
            |edges: &Vec<EdgeId>| edges.iter().map(|&edge| graph.edges[edge].to).collect();
        let successors: Vec<Vec<LocationId>> = outgoing.iter().map(targets).collect();
        let mut search = Components { successors: &successors, number: vec![UNSEEN; count] };
        // Later roots end up earlier, so a callee is ahead of the code that waits for it.
        let entries = graph.procedures.iter().map(|procedure| procedure.entry);
        let roots: Vec<LocationId> =
            [graph.entry].into_iter().chain(entries).chain(0..count).collect();
        let mut order = Self {
            position_of: vec![0; count],
            locations: Vec::new(),
            regions: vec![Region { positions: 0..count, parent: None }],
            region_at: Vec::new(),
        };
        let mut open: Vec<_> =
            search.from(&roots).into_iter().map(|members| (members, 0)).collect();
        while let Some((members, mut region)) = open.pop() {
            let (head, start) = (members[0], order.locations.len());
            if members.len() > 1 || successors[head].contains(&head) {
                order
                    .regions
                    .push(Region { positions: start..start + members.len(), parent: Some(region) });
                region = order.regions.len() - 1;
                members[1..].iter().for_each(|&member| search.number[member] = UNSEEN);
                open.extend(
                    search.from(&successors[head]).into_iter().map(|inner| (inner, region)),
                );
            }
            order.position_of[head] = start;
            order.locations.push(head);
            order.region_at.push(region);
        }
        order
    }

    /// Every cycle passes one of these.
    pub fn loop_heads(&self) -> impl Iterator<Item = LocationId> {
        self.regions[1..].iter().map(|region| self.locations[region.positions.start])
    }
}

const UNSEEN: usize = 0;
const PLACED: usize = usize::MAX;

struct Components<'a> {
    successors: &'a [Vec<LocationId>],
    /// `UNSEEN`, `PLACED`, or one more than the place on the stack of the search.
    number: Vec<usize>,
}

impl Components<'_> {
    /// The strongly connected components of the unseen locations, sinks first, each with the
    /// location first at which it was entered. Tarjan's search, without recursion.
    fn from(&mut self, roots: &[LocationId]) -> Vec<Vec<LocationId>> {
        let (mut components, mut stack) = (Vec::new(), Vec::new());
        let mut path = vec![(roots.iter(), PLACED, PLACED)];
        while let Some((targets, number, lowest)) = path.last_mut() {
            match targets.next() {
                Some(&target) if self.number[target] == UNSEEN => {
                    stack.push(target);
                    self.number[target] = stack.len();
                    path.push((self.successors[target].iter(), stack.len(), stack.len()));
                }
                Some(&target) => *lowest = self.number[target].min(*lowest),
                None => {
                    let (number, lowest) = (*number, *lowest);
                    path.pop();
                    let Some((.., parent_lowest)) = path.last_mut() else { break };
                    if lowest < number {
                        *parent_lowest = lowest.min(*parent_lowest);
                        continue;
                    }
                    let members = stack.split_off(number - 1);
                    members.iter().for_each(|&member| self.number[member] = PLACED);
                    components.push(members);
                }
            }
        }
        components
    }
}
