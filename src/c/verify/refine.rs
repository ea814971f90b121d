//! `--refine`: searches for predicates that remove the alarms of an analysis.
//!
//! A translation forgets some of the C code, such as most integers. So its own concrete runs may
//! raise an alarm that no run of the C code does. No predicate removes such an alarm, and the search
//! goes on without it.

use super::attempt::{Analysed, Solved, Task, empty_heap, finding, kept_locations};
use crate::c::translate::Translation;
use crate::fixpoint::Engine;
use crate::refine::{self, Ending, Found, Problem, Refined, Refinement};
use crate::source::{Result, Sources};

/// The account of the search, and the analysis with the added lines if there are any.
pub fn search(
    sources: &mut Sources,
    task: &Task,
    translation: &Translation,
    plain: &Analysed,
) -> Result<(Refinement, Option<Analysed>)> {
    let (request, spec) = (task.request, &plain.attempt.spec);
    let (mut inevitable, mut analyses) = (Vec::<(usize, String)>::new(), 0);
    let (mut account, refined) = loop {
        let (account, found) = refine::refine(Problem {
            spec,
            inputs: &[empty_heap(spec)],
            solution: &plain.attempt.solution,
            load: &mut |lines| task.load(sources, translation, plain.precision, lines),
            counts: &|written, text| {
                finding(&translation.meanings[written], text).is_some()
                    && !inevitable.iter().any(|it| it.0 == written && it.1 == text)
            },
            engine: request.engine,
            progress: request.search_progress,
        });
        analyses += account.analyses;
        match found {
            Found::Run(witness, message) => inevitable.push((witness.written, message)),
            Found::Lines(refined) => break (account, Some(*refined)),
            Found::Nothing => break (account, None),
        }
    };
    account.analyses = analyses;
    if account.ending == Ending::RealRun
        || account.ending == Ending::Proved && !inevitable.is_empty()
    {
        account.ending = Ending::LostInTranslation;
    }
    let Some(Refined { spec, solution, .. }) = refined else { return Ok((account, None)) };
    let kept = kept_locations(&Engine::new(&spec).map_err(|it| (request.refusal)(it, sources))?);
    let added = &String::from_iter(account.added.iter().flat_map(|line| [&line.text, "\n"]));
    let solved = Solved { spec, solution, kept, added };
    let analysed = task.interpret(translation, plain.plan, plain.precision, solved);
    Ok((account, Some(analysed)))
}
