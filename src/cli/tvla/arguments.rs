//! TVLA's command line. As in TVLA, nearly every option is a short way to set a property.

use std::path::PathBuf;

use crate::source::{Error, Result};

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Arguments {
    /// The program, and perhaps the input.
    pub names: Vec<String>,
    pub property_files: Vec<PathBuf>,
    /// The text of a properties file, to be read after all others.
    pub properties: String,
    pub defines: Vec<String>,
    pub search_path: Vec<PathBuf>,
}

/// Options that give a property a fixed value.
const SWITCHES: [(&str, &str); 7] = [
    ("-noautomatic", "tvla.generateAutomaticConstraints = false"),
    ("-terse", "tvla.terse = true"),
    ("-nowarnings", "tvla.emitWarnings = false"),
    ("-post", "tvla.cfg.postOrder = true"),
    ("-backward", "tvla.cfg.backwardAnalysis = true"),
    ("-td", "tvla.td.enabled = true"),
    ("-d", "tvla.debug = true"),
];

/// Options whose value goes to a property.
const VALUED: [(&str, &str); 10] = [
    ("-join", "tvla.joinType"),
    ("-action", "tvla.engine.actionOrder"),
    ("-ms", "tvla.engine.maxStructures"),
    ("-mm", "tvla.engine.maxMessages"),
    ("-save", "tvla.cfg.saveLocations"),
    ("-log", "tvla.log.logFileName"),
    ("-tvs", "tvla.tvs.outputFile"),
    ("-dot", "tvla.dot.outputFile"),
    ("-tr:tvs", "tvla.tr.tvs.outputFile"),
    ("-tr:dot", "tvla.tr.dot.outputFile"),
];

const REFUSED: [(&str, &str); 2] =
    [("-td.dot", "picture of the termination analysis"), ("-xml", "XML output")];

impl Arguments {
    pub fn parse(words: Vec<String>) -> Result<Self> {
        let mut arguments = Self::default();
        let mut words = words.into_iter();
        while let Some(word) = words.next() {
            let value =
                || words.next().ok_or_else(|| Error::new(format!("`{word}` needs a value")));
            arguments.take(&word, value)?;
        }
        match arguments.names.as_slice() {
            [] => Err(Error::new("the program's name is missing")),
            [_, _, extra, ..] => Err(Error::new(format!("unexpected argument `{extra}`"))),
            _ => Ok(arguments),
        }
    }

    fn take(&mut self, word: &str, value: impl FnOnce() -> Result<String>) -> Result<()> {
        let meaning = |table: &[(&str, &'static str)]| {
            table.iter().find(|(option, _)| *option == word).map(|&(_, meaning)| meaning)
        };
        if let Some(line) = meaning(&SWITCHES) {
            self.properties.extend([line, "\n"]);
        } else if let Some(key) = meaning(&VALUED) {
            let value = value()?.replace('\\', "\\\\").replace('\n', " ");
            self.properties.extend([key, " = ", &value, "\n"]);
            if let Some(output) = key.strip_suffix(".outputFile") {
                self.properties.extend([output, ".enabled = true\n"]);
            }
        } else if let Some(feature) = meaning(&REFUSED) {
            return Err(Error::new(format!("`{word}`, TVLA's {feature}, is not supported")));
        } else if word == "-mode" {
            let mode = value()?;
            if mode != "tvla" {
                return Err(Error::new(format!(
                    "`-mode {mode}`, another of TVLA's engines, is not supported"
                )));
            }
        } else if word == "-props" {
            self.property_files.push(value()?.into());
        } else if word == "-path" {
            let folders = value()?.replace('\\', "/");
            self.search_path.extend(folders.split(';').filter(|it| !it.is_empty()).map(Into::into));
        } else if let Some(definition) = word.strip_prefix("-D").filter(|it| !it.is_empty()) {
            self.defines.push(match definition.strip_suffix(')') {
                Some(opened) if !opened.contains('=') => opened.replacen('(', "=", 1),
                _ => definition.to_owned(),
            });
        } else if word.starts_with('-') {
            let options = SWITCHES.iter().chain(&VALUED).map(|&(option, _)| option);
            let error = Error::new(format!("unknown option `{word}`"));
            return Err(error.suggesting(word, options.chain(["-props", "-path", "-mode"])));
        } else {
            self.names.push(word.to_owned());
        }
        Ok(())
    }
}
