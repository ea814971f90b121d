//! Models of the C library's functions, and of those that verification benchmarks use.

use lang_c::ast::Expression;
use lang_c::span::Node as Ast;

use super::values::{Form, Place, Pointer, Value, Where};
use super::{At, Lowerer, Symbol};
use crate::c::integer::{Expr, IntType, Operator};
use crate::c::ir::{Allocation, Contents, Op, Storage, Text, Unknown};
use crate::c::outcome::FaultKind;
use crate::c::types::TypeId;
use crate::source::Result;

type Argument = Ast<Expression>;

impl Lowerer<'_> {
    /// `None`, with nothing lowered, for a function that has no model.
    pub(super) fn library_call(
        &mut self,
        name: &str,
        arguments: &[Argument],
        result: TypeId,
        at: At,
    ) -> Result<Option<Value>> {
        Ok(Some(match (name.strip_prefix("__builtin_").unwrap_or(name), arguments) {
            ("malloc", [_]) => self.allocate_bytes(arguments, Contents::Undefined, at)?,
            ("calloc", [_, _]) => self.allocate_bytes(arguments, Contents::Zero, at)?,
            ("strdup", [source]) => {
                let (contents, character) =
                    (Contents::Text(self.string(source)?), self.types.int(IntType::CHAR));
                self.allocate_on_heap(
                    Allocation {
                        storage: Storage::Heap,
                        ty: Some(character),
                        size: None,
                        contents,
                    },
                    character,
                    at,
                )
            }
            ("free", [pointer]) => {
                let freed = self.pointer_argument(pointer)?;
                self.locate(at);
                let freed = self.materialise(freed);
                self.emit_about(Op::Free(freed), self.text(pointer.span));
                self.void()
            }
            ("abort" | "exit" | "_Exit" | "_exit" | "trap", _) => {
                arguments.iter().try_for_each(|argument| self.discard(argument))?;
                self.end_path();
                self.void()
            }
            (
                "__assert_fail" | "__assert_rtn" | "__VERIFIER_error" | "reach_error"
                | "unreachable",
                _,
            ) => {
                let claim = match arguments.first().and_then(|text| self.literal_text(text)) {
                    Some(text) => format!("assert({})", String::from_utf8_lossy(&text)),
                    None => format!("`{name}` is never called"),
                };
                self.locate(at);
                self.claim_text(&claim, self.body.site.span);
                self.emit(Op::Fault(FaultKind::Assertion, claim.replace('`', "").into()));
                self.end_path();
                self.void()
            }
            ("__VERIFIER_assume", [condition]) => {
                let (yes, no) = (self.node(), self.node());
                self.condition(condition, yes, no)?;
                self.assume("every `__VERIFIER_assume` holds".into());
                self.body.here = yes;
                self.void()
            }
            ("expect", [value, _]) => self.value(value)?,
            ("prefetch", [pointer, ..]) => self.discard(pointer).map(|()| self.void())?,
            ("rand" | "random", []) => self.number_between(0, IntType::INT.max()),
            ("getchar", []) => self.number_between(-1, 255),
            ("memset", [target, byte, size]) => {
                let zero = self.size_argument(byte)? == Expr::Const(0);
                self.fill_bytes(target, size, zero, at)?
            }
            ("bzero", [target, size]) => self.fill_bytes(target, size, true, at)?,
            ("memcpy" | "memmove", [target, source, size]) => {
                self.copy_bytes(target, source, size, at)?
            }
            ("strncpy", [target, source, size]) => {
                self.string(source)?;
                self.fill_bytes(target, size, false, at)?
            }
            ("strcpy", [target, source]) if self.literal_text(source).is_some() => {
                let length = self.literal_text(source).map_or(0, |text| text.len() as i128);
                self.fill_sized(target, Expr::Const(length + 1), false, at)?
            }
            ("snprintf", [target, size, format, rest @ ..]) => {
                self.formatted(format, rest)?;
                self.fill_bytes(target, size, false, at)?;
                self.opaque_int()
            }
            ("strlen", [_]) => self.measure(arguments, IntType::SIZE)?,
            ("strcmp", [_, _]) => self.measure(arguments, IntType::INT)?,
            ("strncmp" | "strncasecmp", [a, b, size]) => {
                self.discard(size)?;
                self.string(a).and_then(|_| self.string(b)).map(|_| self.opaque_int())?
            }
            ("strcasecmp", [_, _]) | ("puts" | "perror" | "atoi" | "atol" | "atof", [_]) => {
                arguments.iter().try_for_each(|argument| self.string(argument).map(drop))?;
                self.unknown(result, Unknown::Opaque)
            }
            ("printf", [format, rest @ ..]) => self.formatted(format, rest)?,
            ("fprintf", [stream, format, rest @ ..]) => {
                self.stream(stream).and_then(|()| self.formatted(format, rest))?
            }
            ("fputs", [text, stream]) => {
                self.stream(stream).and_then(|()| self.string(text)).map(|_| self.opaque_int())?
            }
            ("fputc" | "putc", [byte, stream]) => {
                self.stream(stream).and_then(|()| self.discard(byte)).map(|()| self.opaque_int())?
            }
            ("warn" | "warnx", [format, rest @ ..]) => self.formatted(format, rest)?,
            ("err" | "errx", [status, format, rest @ ..]) => {
                self.discard(status).and_then(|()| self.formatted(format, rest))?;
                self.end_path();
                self.void()
            }
            ("scanf", [format, rest @ ..]) => self.scanned(format, rest, at)?,
            ("fflush", [stream]) => self.stream(stream).map(|()| self.opaque_int())?,
            (
                "setjmp" | "_setjmp" | "sigsetjmp" | "__sigsetjmp" | "longjmp" | "_longjmp"
                | "siglongjmp",
                _,
            )
            | ("realloc" | "alloca" | "va_start" | "fork" | "vfork", _) => {
                return Err(self.unsupported(at, &format!("`{name}`")));
            }
            _ => return Ok(None),
        }))
    }

    fn opaque_int(&mut self) -> Value {
        let int = self.types.int(IntType::INT);
        self.unknown(int, Unknown::Opaque)
    }

    fn number_between(&mut self, low: i128, high: i128) -> Value {
        let var = self.temporary(Some(IntType::INT));
        self.emit(Op::Havoc(var, Unknown::Input));
        self.emit(Op::Assume(
            Expr::compare(Operator::AtMost, Expr::Const(low), Expr::Var(var)),
            true,
        ));
        self.emit(Op::Assume(
            Expr::compare(Operator::AtMost, Expr::Var(var), Expr::Const(high)),
            true,
        ));
        self.int_value(IntType::INT, Expr::Var(var))
    }

    fn pointer_argument(&mut self, argument: &Argument) -> Result<Pointer> {
        let value = self.value(argument)?;
        self.pointer(value, argument.span)
    }

    fn size_argument(&mut self, argument: &Argument) -> Result<Expr> {
        let (value, size) = (self.value(argument)?, self.types.int(IntType::SIZE));
        match self.convert(value, size, argument.span)?.form {
            Form::Int(size) => Ok(size),
            _ => Err(self.error(argument.span, "this must be an integer")),
        }
    }

    fn allocate_bytes(
        &mut self,
        factors: &[Argument],
        contents: Contents,
        at: At,
    ) -> Result<Value> {
        self.body.measured = None;
        let mut size = self.size_argument(&factors[0])?;
        for factor in &factors[1..] {
            size =
                Expr::binary(Operator::Multiply, IntType::SIZE, size, self.size_argument(factor)?);
        }
        let void = self.void().ty;
        let cell = Allocation {
            storage: Storage::Heap,
            ty: self.body.measured,
            size: Some(size),
            contents,
        };
        Ok(self.allocate_on_heap(cell, void, at))
    }

    fn allocate_on_heap(&mut self, cell: Allocation, pointee: TypeId, at: At) -> Value {
        self.locate(at);
        let (target, start) = (self.temporary(None), self.body.here);
        self.emit(Op::Allocate { target, cell });
        if self.input.malloc_may_fail {
            let end = self.node();
            self.go_to(end);
            self.body.here = start;
            self.emit_about(
                Op::Point { target, source: None, offset: 0 },
                Some("the allocation fails".into()),
            );
            self.continue_at(end);
        } else {
            self.assume("every allocation succeeds".into());
        }
        Value { ty: self.types.pointer_to(pointee), form: Form::Pointer(Pointer::to(target)) }
    }

    fn fill_bytes(
        &mut self,
        target: &Argument,
        size: &Argument,
        zero: bool,
        at: At,
    ) -> Result<Value> {
        self.body.measured = None;
        let size = self.size_argument(size)?;
        let (is_number, pointer) =
            (self.body.measured.is_none() && size.constant().is_some(), self.type_of(target)?);
        if is_number
            && self.types.pointee(pointer).is_some_and(|ty| !self.types.has_exact_layout(ty))
        {
            return Err(self.unsupported(
                at,
                "a size without `sizeof` for a struct that is packed or has bit-fields",
            ));
        }
        self.fill_sized(target, size, zero, at)
    }

    fn fill_sized(&mut self, target: &Argument, size: Expr, zero: bool, at: At) -> Result<Value> {
        let pointer = self.pointer_argument(target)?;
        self.locate(at);
        let start = self.address(pointer, 0);
        self.emit_about(
            Op::Fill { base: start.base, offset: start.offset, size, zero },
            self.text(target.span),
        );
        Ok(Value { ty: self.types.void_pointer(), form: Form::Pointer(pointer) })
    }

    /// `memcpy` of one whole object to another of its type.
    fn copy_bytes(
        &mut self,
        target: &Argument,
        source: &Argument,
        size: &Argument,
        at: At,
    ) -> Result<Value> {
        let (to, from, size) =
            (self.value(target)?, self.value(source)?, self.size_argument(size)?);
        let ty = self.types.pointee(to.ty).filter(|ty| {
            to.ty == from.ty && self.types.size(*ty).map(i128::from) == size.constant()
        });
        let (Some(ty), Form::Pointer(to_pointer), Form::Pointer(from_pointer)) =
            (ty, &to.form, &from.form)
        else {
            return Err(self.unsupported(
                at,
                "`memcpy` of other than one whole object to another of its type",
            ));
        };
        let place =
            |pointer: &Pointer, text| Place { ty, storage: Where::Memory(*pointer), through: text };
        let (to_place, from_place) = (
            place(to_pointer, self.text(target.span)),
            place(from_pointer, self.text(source.span)),
        );
        self.locate(at);
        self.copy_record(&to_place, &from_place, at)?;
        Ok(to)
    }

    /// An argument that is read as a string.
    fn string(&mut self, argument: &Argument) -> Result<Text> {
        if let Some(text) = self.literal_text(argument) {
            return Ok(Text::Literal(text));
        }
        let pointer = self.pointer_argument(argument)?;
        self.locate(argument.span);
        let address = self.address(pointer, 1);
        self.emit_about(Op::Touch(address), self.text(argument.span));
        self.assume("every string ends within its object".into());
        Ok(Text::At(self.materialise(pointer)))
    }

    fn measure(&mut self, arguments: &[Argument], ty: IntType) -> Result<Value> {
        let strings =
            arguments.iter().map(|argument| self.string(argument)).collect::<Result<_>>()?;
        let target = self.temporary(Some(ty));
        self.emit(Op::Measure { target, strings });
        Ok(self.int_value(ty, Expr::Var(target)))
    }

    /// Accepts a stream that the library defines, such as `stderr`.
    fn stream(&mut self, argument: &Argument) -> Result<()> {
        if let Expression::Identifier(name) = &argument.node
            && let Some(Symbol::Global(index)) = self.lookup(&name.node.name)
            && !self.globals[index].is_defined
        {
            return Ok(());
        }
        Err(self.unsupported(argument.span, "a stream other than the standard ones"))
    }

    /// `scanf` into `int`s.
    fn scanned(&mut self, format: &Argument, arguments: &[Argument], at: At) -> Result<Value> {
        let plain = self
            .literal_text(format)
            .filter(|text| !text.iter().any(|byte| b"hlLqjzt".contains(byte)));
        let conversions = plain.map(|text| conversions(&text));
        if !conversions.is_some_and(|all| {
            all.len() == arguments.len() && all.iter().all(|letter| b"diuxo".contains(letter))
        }) {
            return Err(self.unsupported(at, "`scanf` of other than plain `int`s"));
        }
        for argument in arguments {
            let place = self.dereference(argument)?;
            self.locate(at);
            if self.types.as_int(place.ty).is_none_or(|ty| ty.bits != IntType::INT.bits) {
                return Err(self.error(argument.span, "the format asks for a pointer to `int`"));
            }
            let value = self.unknown(place.ty, Unknown::Input);
            self.write(&place, value, at)?;
        }
        Ok(self.number_between(-1, arguments.len() as i128))
    }

    /// The arguments of `printf`: those under `%s` are read.
    fn formatted(&mut self, format: &Argument, arguments: &[Argument]) -> Result<Value> {
        let conversions = match self.string(format)? {
            Text::Literal(text) => conversions(&text),
            Text::At(_) => {
                return Err(self.unsupported(format.span, "a format that is not a string literal"));
            }
        };
        if conversions.contains(&b'n') || conversions.contains(&b'$') {
            return Err(
                self.unsupported(format.span, "a format with `%n` or with numbered arguments")
            );
        }
        if conversions.len() > arguments.len() {
            return Err(
                self.error(format.span, "the format asks for more arguments than there are")
            );
        }
        for (index, argument) in arguments.iter().enumerate() {
            match conversions.get(index) {
                Some(b's') => self.string(argument).map(drop)?,
                _ => self.discard(argument)?,
            }
        }
        Ok(self.opaque_int())
    }
}

/// For each argument that a format takes, its conversion letter, or `*` for a width.
fn conversions(format: &[u8]) -> Vec<u8> {
    let (mut found, mut open) = (Vec::new(), false);
    for &byte in format {
        match (open, byte) {
            (_, b'%') => open = !open,
            (true, b'*' | b'$') => found.push(byte),
            (true, b'm') => open = false,
            (true, _) if byte.is_ascii_alphabetic() && !b"hlLqjzt".contains(&byte) => {
                found.push(byte);
                open = false;
            }
            _ => {}
        }
    }
    found
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_format_names_its_arguments() {
        assert_eq!(super::conversions(b"100%% of %-*s at %p, %5.2lf %zu"), b"*spfu");
    }
}
