//! A TVP program and its input, read as the options say.

use std::time::Instant;

use super::{Options, Source};
use crate::diagnose::complete_inputs;
use crate::report;
use crate::source::{FileId, Result, Sources};
use crate::spec::{self, InputStructure, Spec};
use crate::transform::Transformer;

pub struct Program {
    pub sources: Sources,
    pub subject: FileId,
    pub spec: Spec,
    pub inputs: Vec<InputStructure>,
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
        let mut spec = spec::load(&mut sources, subject, &loading)?;
        options.overrule(&mut spec.settings);
        let input = input.read(&mut sources)?;
        let mut inputs = spec::load_input(&mut sources, input, &spec, &loading)?;
        if options.complete_input {
            let transformer =
                Transformer::new(&spec).map_err(|it| report::refusal(it, &sources))?;
            complete_inputs(&transformer, &mut inputs, &options.budget(started));
        }
        Ok(Self { sources, subject, spec, inputs })
    }
}
