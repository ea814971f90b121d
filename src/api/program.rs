//! A TVP program and its input, read as the options say.

use std::time::Instant;

use super::{Options, Source};
use crate::diagnose::{are_all_dropped, complete_inferred, complete_inputs};
use crate::report;
use crate::source::{FileId, Result, Sources};
use crate::spec::{self, Dialect, Input, InputStructure, Spec};
use crate::transform::Transformer;

pub struct Program {
    pub sources: Sources,
    pub subject: FileId,
    pub spec: Spec,
    pub inputs: Vec<InputStructure>,
    /// The inputs are the result of an earlier analysis.
    pub is_result: bool,
}

impl Program {
    pub fn load(
        program: &Source,
        input: &Source,
        options: &Options,
        started: Instant,
    ) -> Result<Self> {
        let mut sources = Sources::default();
        let subject = program.read(&mut sources)?;
        let loading =
            options.for_loader(&mut sources)?.with_own_properties(&mut sources, subject)?;
        let spec = spec::load(&mut sources, subject, &loading)?;
        let may_have_two_readings = options.dialect == Dialect::Trishape && sources.has_warnings();
        let (input, budget) = (input.read(&mut sources)?, options.budget(started));
        let with_input = |mut spec: Spec, sources: &mut Sources| -> Result<(Spec, Input)> {
            options.overrule(&mut spec.settings);
            let mut input = spec::load_input(sources, input, &spec, &loading)?;
            if options.complete_input || spec.has_inferred_predicates() {
                let transformer =
                    Transformer::new(&spec).map_err(|it| report::refusal(it, sources))?;
                let complete =
                    if options.complete_input { complete_inputs } else { complete_inferred };
                complete(&transformer, &mut input.structures, &budget);
            }
            Ok((spec, input))
        };
        let mut loaded = with_input(spec, &mut sources);
        // The input may be one for TVLA's reading of the program only.
        if may_have_two_readings {
            let refusal = match &loaded {
                Ok((spec, input)) => are_all_dropped(spec, &input.structures, &budget).then(|| {
                    sources.error(input.structures[0].span, "every input breaks a constraint")
                }),
                Err(error) => Some(error.clone()),
            };
            let theirs =
                refusal.and_then(|it| spec::load_as_tvla(&mut sources, subject, &loading, &it));
            if let Some(Ok(spec)) = theirs {
                loaded = with_input(spec, &mut sources);
            }
        }
        let (spec, Input { structures: inputs, is_result }) = loaded?;
        Ok(Self { sources, subject, spec, inputs, is_result })
    }
}
