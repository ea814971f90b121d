//! The modules that read files are private to the main crate, so they are compiled in here.
//!
//! Whatever the bytes, reading must end soon, with a result or with an error that can be shown.

#![allow(dead_code, unused_imports)]

#[path = "../../src/source/decode.rs"]
mod decode;
#[path = "../../src/logic/mod.rs"]
mod logic;
#[path = "../../src/numeric/mod.rs"]
mod numeric;
#[path = "../../src/source/mod.rs"]
mod source;
#[path = "../../src/spec/mod.rs"]
mod spec;
#[path = "../../src/syntax/mod.rs"]
mod syntax;

use source::{Dialect, FileId, PreprocessOptions, Result, Sources};
use spec::{Differencing, LoadOptions, Role, Spec};

const SMALL_PROGRAM: &str = "%p on() %p x(v) %p next(u, v) %p r[next,x](v) %p three(a, b, c)
    %action Skip() {} %% %% start Skip() end";

pub fn program(bytes: &[u8]) {
    read(bytes, |sources, file| {
        let spec = spec::load(sources, file, &LoadOptions::default())?;
        for constraint in spec.constraints() {
            assert!(constraint.to_text(&spec.vocabulary).contains("==>"));
        }
        let differencing = Differencing::new(&spec);
        for action in &spec.actions {
            for update in differencing.derive(action, Role::Ordinary).updates {
                let bound = [&update.parameters[..], &action.bound].concat();
                assert!(update.formula.free_variables().iter().all(|it| bound.contains(it)));
            }
        }
        Ok(())
    });
}

pub fn structures(bytes: &[u8]) {
    read(bytes, |sources, file| {
        let spec = small_program(sources, Vec::new())?;
        spec::load_input(sources, file, &spec, &LoadOptions::default()).map(drop)
    });
}

pub fn properties(bytes: &[u8]) {
    read(bytes, |sources, file| small_program(sources, vec![file]).map(drop));
}

pub fn preprocessor(bytes: &[u8]) {
    let options = PreprocessOptions {
        dialect: Dialect::C,
        built_in_headers: &[("a.h", "#pragma once\n#define A(x) x ## x\n#include_next <a.h>")],
        ..PreprocessOptions::default()
    };
    read(bytes, |sources, file| {
        let expanded = source::preprocess(sources, file, &options)?;
        for (at, character) in expanded.text.char_indices().take(2000) {
            let span = expanded.span(at..at + character.len_utf8());
            let text = sources.text(span.file);
            assert!(text.get(span.start as usize..span.end as usize).is_some());
        }
        Ok(())
    });
}

fn small_program(sources: &mut Sources, properties: Vec<FileId>) -> Result<Spec> {
    let program = sources.add("small.tvp", SMALL_PROGRAM);
    spec::load(sources, program, &LoadOptions { properties, ..LoadOptions::default() })
}

fn read(bytes: &[u8], reader: impl FnOnce(&mut Sources, FileId) -> Result<()>) {
    let Some(text) = decode::decode(bytes) else { return };
    // An absolute include would make the outcome depend on the machine.
    if ["\"/", "</", "\"\\\\", "<\\"].iter().any(|start| text.contains(start)) {
        return;
    }
    let mut sources = Sources::default();
    let file = sources.add("fuzzed", &text);
    if let Err(error) = reader(&mut sources, file) {
        assert!(error.line().is_some(), "an error without a place: {error}");
        assert!(error.to_string().starts_with("error"));
    }
}
