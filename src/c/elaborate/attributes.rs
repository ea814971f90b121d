//! The attributes and pragmas that have a meaning. Those that are harmless are gone already.

use lang_c::ast::{self, Expression, Extension};
use lang_c::span::Node as Ast;

use super::{At, Elaborator};
use crate::c::extensions::{attribute_name, is_harmless_pragma};
use crate::c::integer::IntType;
use crate::c::parse::{AFTER_KEYWORD, ALIGNAS};
use crate::c::types::TypeId;
use crate::source::Result;

/// What `aligned` means without an argument.
const BIGGEST_ALIGNMENT: i64 = 16;
/// These make code run, or data count, that nothing in the program names.
const OF_THE_WHOLE_PROGRAM: [&str; 2] = ["constructor", "destructor"];

#[derive(Clone, Default)]
pub struct Attributes {
    pub is_packed: bool,
    pub alignment: Option<i64>,
    /// The bits of an integer type.
    pub mode: Option<u32>,
    pub cleanup: Option<Ast<Expression>>,
    pub never_returns: bool,
    pub is_weak: bool,
}

impl Elaborator<'_> {
    pub(super) fn attributes(
        &mut self,
        list: &[Ast<Extension>],
        into: &mut Attributes,
    ) -> Result<()> {
        // Each is looked at, so that one that concerns the whole program is not hidden by another.
        let results = Vec::from_iter(list.iter().map(|extension| match &extension.node {
            Extension::Attribute(attribute) => self.attribute(attribute, extension.span, into),
            // The system's headers choose among versions of one function in this way.
            Extension::AsmLabel(_)
                if self.input.sources.is_system(self.span(extension.span).file) =>
            {
                Ok(())
            }
            Extension::AsmLabel(_) => {
                Err(self.unsupported(extension.span, "a second name given with `asm`"))
            }
            Extension::AvailabilityAttribute(_) => Ok(()),
        }));
        results.into_iter().collect()
    }

    fn attribute(
        &mut self,
        attribute: &ast::Attribute,
        at: At,
        into: &mut Attributes,
    ) -> Result<()> {
        match (attribute_name(&attribute.name.node), attribute.arguments.as_slice()) {
            (AFTER_KEYWORD, _) => {}
            ("packed", []) => into.is_packed = true,
            ("noreturn", []) => into.never_returns = true,
            ("weak", []) => into.is_weak = true,
            ("cleanup", [function]) => into.cleanup = Some(function.clone()),
            ("aligned", []) => into.alignment = into.alignment.max(Some(BIGGEST_ALIGNMENT)),
            ("aligned", [value]) => {
                into.alignment = into.alignment.max(self.alignment_from(value)?)
            }
            (ALIGNAS, [Ast { node: operand, .. }]) => {
                into.alignment = into.alignment.max(match operand {
                    Expression::SizeOfTy(of) => {
                        self.type_name(&of.node.0).map(|ty| Some(self.types.alignment(ty)))?
                    }
                    Expression::SizeOfVal(of) => self.alignment_from(&of.node.0)?,
                    _ => return Err(self.error(at, "`_Alignas` takes a type or a constant")),
                })
            }
            ("mode", [Ast { node: Expression::Identifier(mode), .. }]) => {
                into.mode = Some(match attribute_name(&mode.node.name) {
                    "QI" | "byte" => 8,
                    "HI" => 16,
                    "SI" => 32,
                    "DI" => 64,
                    "word" | "pointer" => self.types.model.size_type().bits,
                    mode => return Err(self.unsupported(at, &format!("the mode `{mode}`"))),
                })
            }
            (name, _) => {
                let refusal = self.unsupported(at, &format!("the attribute `{name}`"));
                if OF_THE_WHOLE_PROGRAM.contains(&name) {
                    self.obstacles.push(refusal.clone().with_help("call the function from `main`"));
                }
                return Err(refusal);
            }
        }
        Ok(())
    }

    fn alignment_from(&mut self, value: &Ast<Expression>) -> Result<Option<i64>> {
        match u32::try_from(self.constant(value)?) {
            Ok(0) => Ok(None),
            Ok(alignment) if alignment.is_power_of_two() => Ok(Some(alignment.into())),
            _ => Err(self.error(value.span, "an alignment must be a power of two")),
        }
    }

    pub(super) fn with_mode(
        &mut self,
        ty: TypeId,
        attributes: &Attributes,
        at: At,
    ) -> Result<TypeId> {
        match (attributes.mode, self.types.as_int(ty)) {
            (None, _) => Ok(ty),
            (Some(bits), Some(int)) => {
                let (plain, qualifiers) =
                    (self.types.int_for(IntType { bits, ..int }), self.types.qualifiers(ty));
                Ok(self.types.qualified(plain, qualifiers))
            }
            (Some(_), None) => Err(self.unsupported(at, "a mode on other than an integer")),
        }
    }

    /// The limits that `#pragma pack` sets in the unit. A pragma that is not known is an obstacle.
    pub(super) fn pragmas(&mut self) -> Vec<(usize, Option<i64>)> {
        let (mut limits, mut current, mut saved) = (Vec::new(), None, Vec::new());
        for pragma in &self.input.units[self.unit].expanded.pragmas {
            let text = pragma.text.split_whitespace().collect::<Vec<_>>().join(" ");
            let tight = text.replace(' ', "");
            let inside = tight.strip_prefix("pack(").and_then(|rest| rest.strip_suffix(')'));
            let limit =
                |word: &str| word.parse().ok().filter(|limit| [1, 2, 4, 8, 16].contains(limit));
            match inside.map(|inside| Vec::from_iter(inside.split(','))).as_deref() {
                Some([""]) => current = None,
                Some(["push"]) => saved.push(current),
                Some(["pop"]) => current = saved.pop().unwrap_or(current),
                Some(["push", word]) if limit(word).is_some() => {
                    saved.push(std::mem::replace(&mut current, limit(word)))
                }
                Some([word]) if limit(word).is_some() => current = limit(word),
                _ if is_harmless_pragma(&text) => {}
                _ => self.obstacles.push(crate::c::unsupported(
                    self.input.sources,
                    pragma.span,
                    &format!("`#pragma {text}`"),
                )),
            }
            limits.push((pragma.offset, current));
        }
        limits
    }

    pub(super) fn packing_at(&self, offset: usize) -> Option<i64> {
        self.files[self.unit].packing.iter().rfind(|(start, _)| *start <= offset)?.1
    }
}
