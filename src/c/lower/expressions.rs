//! Expressions as values and as places.

use super::Lowerer;
use super::interleave::Region;
use super::values::{Memory, Place, Pointer, Value};
use crate::c::integer::{Expr, IntType, Operator};
use crate::c::ir::{Bulk, Bytes, NULL_PAGE, Op, Unknown, View};
use crate::c::tree::{Block, Expression, Initialiser, Kind, Part, Variable};
use crate::c::types::{Type, TypeId};

/// A value or a place, as an operand is wanted.
pub enum Evaluated<'m> {
    Value(Value),
    Place(Place<'m>),
}

impl<'m> Lowerer<'m> {
    /// A full expression, for its side effects.
    pub(super) fn evaluate(&mut self, expression: &'m Expression) {
        self.open_block(None);
        self.value(expression);
        self.locate(expression.span);
        self.close_block();
    }

    /// Evaluates operands whose order C leaves open, and notes that it is open.
    fn unsequenced(&mut self, operands: &[&'m Expression]) -> Vec<Evaluated<'m>> {
        let is_inert = |operand: &Expression| {
            matches!(
                operand.unconverted().kind,
                Kind::Int(_) | Kind::Variable(_) | Kind::Function(_)
            )
        };
        let is_open = operands.iter().any(|it| it.has_effects())
            && operands.iter().filter(|it| !is_inert(it)).count() > 1;
        let (outer, mut cuts, mut evaluated) = (self.body.rivals.len(), Vec::new(), Vec::new());
        for (index, operand) in operands.iter().enumerate() {
            if is_open {
                self.emit(Op::Skip);
                cuts.push(self.body.here);
                let others = operands.iter().enumerate().filter(|(other, _)| *other != index);
                self.body.rivals.extend(others.flat_map(|(_, other)| other.traits.iter().copied()));
            }
            evaluated.push(if operand.is_place() {
                Evaluated::Place(self.place(operand))
            } else {
                Evaluated::Value(self.value(operand))
            });
            self.body.rivals.truncate(outer);
        }
        if is_open {
            self.emit(Op::Skip);
            cuts.push(self.body.here);
            self.body.order.regions.push(Region { cuts, site: self.body.site.clone() });
        }
        evaluated
    }

    pub(super) fn values(&mut self, operands: &[&'m Expression]) -> Vec<Value> {
        let value = |evaluated| {
            if let Evaluated::Value(value) = evaluated { value } else { Value::Untracked }
        };
        self.unsequenced(operands).into_iter().map(value).collect()
    }

    pub(super) fn pair(&mut self, [a, b]: &'m [Expression; 2]) -> [Value; 2] {
        self.values(&[a, b]).try_into().unwrap_or([Value::Untracked, Value::Untracked])
    }

    fn place_and_value(
        &mut self,
        place: &'m Expression,
        value: &'m Expression,
    ) -> (Place<'m>, Value) {
        match <[_; 2]>::try_from(self.unsequenced(&[value, place])) {
            Ok([Evaluated::Value(value), Evaluated::Place(place)]) => (place, value),
            _ => unreachable!("an assignment has a place and a value"),
        }
    }

    pub(super) fn value(&mut self, expression: &'m Expression) -> Value {
        self.value_for(expression, None)
    }

    /// `wanted` is what the result is going to point to, which tells what an allocation is for.
    fn value_for(&mut self, expression: &'m Expression, wanted: Option<TypeId>) -> Value {
        let (ty, span) = (expression.ty, expression.span);
        match &expression.kind {
            Kind::Int(value) => Value::Int(Expr::Const(*value)),
            Kind::Float(_) => Value::Untracked,
            Kind::Read(place) => {
                let evaluated = self.place(place);
                self.locate(span);
                self.read(&evaluated, place.ty)
            }
            Kind::Address(place) => match self.place(place) {
                Place::Memory(memory) => Value::Pointer(memory.start),
                Place::Variable(..) => Value::Untracked,
            },
            Kind::Convert(from) => self.conversion(expression, from, wanted),
            Kind::Arithmetic(operator, operands) => {
                let [a, b] = self.pair(operands);
                match self.types.as_int(operands[0].ty) {
                    Some(_) if operator.is_comparison() => {
                        Value::Int(Expr::compare(*operator, a.int(), b.int()))
                    }
                    Some(int) => Value::Int(Expr::binary(*operator, int, a.int(), b.int())),
                    None if operator.is_comparison() => {
                        Value::Int(self.unknown(IntType::BOOL, Unknown::Opaque))
                    }
                    None => Value::Untracked,
                }
            }
            Kind::Offset(parts, stride) => Value::Pointer(self.element(parts, *stride).start),
            Kind::Difference(sides, unit) => {
                let [a, b] = self.pair(sides).map(|side| side.pointer());
                self.locate(span);
                let (bytes, int) = (self.distance(a, b), self.types.model.difference_type());
                Value::Int(if *unit == 1 {
                    bytes
                } else {
                    Expr::binary(Operator::Divide, int, bytes, (*unit).into())
                })
            }
            Kind::Same(_) | Kind::Not(_) | Kind::And(_) | Kind::Or(_) => {
                self.truth_value(expression)
            }
            Kind::Choice(parts) => self.choice(parts, wanted),
            Kind::Hold(parts) => {
                let held = self.value(&parts[0]);
                self.holding([held, Value::Untracked], &parts[1])
            }
            Kind::Held => self.body.held.last().map_or(Value::Untracked, |[held, _]| held.clone()),
            Kind::Operand => {
                self.body.held.last().map_or(Value::Untracked, |[_, operand]| operand.clone())
            }
            Kind::Comma(parts) => {
                self.value(&parts[0]);
                self.value_for(&parts[1], wanted)
            }
            Kind::Assign(parts) => {
                let (place, value) = self.place_and_value(&parts[0], &parts[1]);
                self.locate(span);
                self.write(&place, parts[0].ty, value)
            }
            Kind::Update { parts, gives_old } => {
                let (place, operand) = self.place_and_value(&parts[0], &parts[1]);
                self.locate(span);
                let mut old = self.read(&place, parts[0].ty);
                if *gives_old && matches!(place, Place::Variable(..)) {
                    old = self.snapshot(old, ty);
                }
                let new = self.holding([old.clone(), operand], &parts[2]);
                let new = self.write(&place, parts[0].ty, new);
                if *gives_old { old } else { new }
            }
            Kind::Call(callee, arguments) => self.call(expression, callee, arguments, wanted),
            Kind::NextArgument(list) => {
                let list = self.value(list).pointer();
                self.locate(span);
                let argument = Pointer::to(self.load(list, View::Pointer, None));
                let next = self.moved(
                    argument,
                    self.argument_size(ty).into(),
                    self.types.model.pointer_size(),
                );
                self.store(list, View::Pointer, &Value::Pointer(next), None);
                self.read(
                    &Place::Memory(Memory {
                        through: Some(&expression.quote),
                        ..Memory::at(argument)
                    }),
                    ty,
                )
            }
            Kind::Block(block, last) => self.block_value(block, last.as_deref(), wanted),
            Kind::Refused(error) => {
                self.locate(span);
                self.refuse(error.clone());
                self.any_value(ty, Unknown::Opaque)
            }
            Kind::Variable(_)
            | Kind::Function(_)
            | Kind::Text(_)
            | Kind::Literal(..)
            | Kind::Dereference(_)
            | Kind::Member(..) => {
                unreachable!("a place is read or has its address taken")
            }
        }
    }

    fn holding(&mut self, values: [Value; 2], expression: &'m Expression) -> Value {
        self.body.held.push(values);
        let value = self.value(expression);
        self.body.held.pop();
        value
    }

    pub(super) fn distance(&mut self, a: Pointer, b: Pointer) -> Expr {
        if a.base == b.base {
            return (a.offset - b.offset).into();
        }
        let (left, right) = (self.materialise(a), self.materialise(b));
        let target = self.temporary(Some(self.types.model.difference_type()));
        self.emit(Bulk::Distance { target, left, right });
        target.into()
    }

    fn conversion(
        &mut self,
        expression: &'m Expression,
        from: &'m Expression,
        wanted: Option<TypeId>,
    ) -> Value {
        let (types, ty) = (self.types, expression.ty);
        let target = types
            .pointee(ty)
            .map(|target| types.unqualified(target))
            .filter(|target| types.size(*target).is_some());
        let constant =
            types.as_int(from.ty).is_none().then(|| expression.constant(types)).flatten();
        match (types.as_int(ty), types.as_int(from.ty)) {
            (Some(_), None) if constant.is_some() => Value::Int(Expr::Const(constant.unwrap_or(0))),
            (Some(IntType::BOOL), None) => self.truth_value(from),
            (Some(IntType::BOOL), Some(_)) => {
                Value::Int(Expr::compare(Operator::Unequal, self.value(from).int(), Expr::Const(0)))
            }
            (Some(to), Some(own)) => {
                let number = self.value(from).int();
                Value::Int(if to.includes(own) { number } else { number.wrap(to) })
            }
            (Some(to), None) if types.pointee(from.ty).is_some() => {
                let pointer = self.value(from).pointer();
                let (source, word) = (
                    self.materialise(pointer),
                    IntType { signed: to.signed, ..types.model.size_type() },
                );
                let target = self.temporary(Some(word));
                self.emit(Bulk::Expose { target, source });
                // A wider integer gets the address with its sign, as from gcc.
                let address = if to.bits > word.bits {
                    Expr::from(target).wrap(types.model.difference_type())
                } else {
                    target.into()
                };
                Value::Int(if to == word { address } else { address.wrap(to) })
            }
            (None, Some(_)) if types.pointee(ty).is_some() => {
                let address = self.value(from).int();
                Value::Pointer(self.recover(address))
            }
            (None, None) if types.pointee(ty).is_some() => {
                self.value_for(from, target.filter(|it| !types.is_raw(*it)).or(wanted).or(target))
            }
            _ => {
                self.value(from);
                self.any_value(ty, Unknown::Opaque)
            }
        }
    }

    fn recover(&mut self, source: Expr) -> Pointer {
        let (address, target) = (
            source.constant().map(|it| self.types.model.size_type().wrap(it)),
            self.temporary(None),
        );
        match address {
            Some(small) if small < NULL_PAGE.into() => return Pointer::NULL.plus(small as i64),
            Some(_) => self.emit(Op::Undefine { target, address }),
            None => self.emit(Bulk::Recover { target, source }),
        }
        Pointer::to(target)
    }

    fn choice(
        &mut self,
        [condition, then, otherwise]: &'m [Expression; 3],
        wanted: Option<TypeId>,
    ) -> Value {
        if let Some(truth) = condition.constant(self.types) {
            return self.value_for(if truth != 0 { then } else { otherwise }, wanted);
        }
        let ([yes, no, end], result) = ([(); 3].map(|()| self.node()), self.holder(then.ty));
        self.condition(condition, yes, no);
        for (start, arm) in [(yes, then), (no, otherwise)] {
            self.body.here = start;
            let value = self.value_for(arm, wanted);
            self.set(result, &value);
            self.go_to(end);
        }
        self.body.here = end;
        self.value_of(result, then.ty)
    }

    fn block_value(
        &mut self,
        block: &'m Block,
        last: Option<&'m Expression>,
        wanted: Option<TypeId>,
    ) -> Value {
        let record = last
            .filter(|last| self.types.is_aggregate(last.ty))
            .map(|last| Pointer::to(self.scratch_record(last.ty)));
        self.open_block(Some(block.id));
        block.statements.iter().for_each(|statement| self.statement(statement));
        let value = last.map_or(Value::Untracked, |last| {
            let value = self.value_for(last, wanted);
            match record {
                Some(record) => {
                    self.write(&Place::Memory(Memory::at(record)), last.ty, value);
                    Value::Record(record)
                }
                None => self.snapshot(value, last.ty),
            }
        });
        self.locate(block.end);
        self.close_block();
        value
    }

    pub(super) fn place(&mut self, expression: &'m Expression) -> Place<'m> {
        Place::Memory(match &expression.kind {
            Kind::Variable(variable) => {
                self.locate(expression.span);
                return self.place_of(*variable);
            }
            Kind::Function(function) => Memory::at(self.function_address(*function)),
            Kind::Text(bytes) => Memory::at(self.literal(bytes, expression.ty)),
            Kind::Literal(local, initialiser) => {
                let place = self.place_of(Variable::Local(*local));
                self.initialise(&place, initialiser);
                return place;
            }
            Kind::Dereference(pointer) => match &pointer.kind {
                Kind::Offset(parts, stride) => self.element(parts, *stride),
                _ => Memory {
                    through: Some(&pointer.quote),
                    ..Memory::at(self.value(pointer).pointer())
                },
            },
            Kind::Member(record, offset, bits) => {
                let whole = match record.is_place().then(|| self.place(record)) {
                    Some(Place::Memory(memory)) => memory,
                    Some(Place::Variable(..)) => Memory::at(Pointer::NULL),
                    None => Memory::at(self.value(record).pointer()),
                };
                Memory { start: whole.start.plus(*offset), bits: *bits, ..whole }
            }
            _ => Memory::at(self.value(expression).pointer()),
        })
    }

    /// Where `pointer + index` points. If the pointer is an array, its length is known.
    fn element(&mut self, [pointer, index]: &'m [Expression; 2], stride: i64) -> Memory<'m> {
        let array = match &pointer.kind {
            Kind::Address(array)
                if self
                    .types
                    .element(array.ty)
                    .is_some_and(|it| self.types.pointee(pointer.ty) == Some(it)) =>
            {
                Some(&**array)
            }
            _ => None,
        };
        let (whole, number) =
            match <[_; 2]>::try_from(self.unsequenced(&[array.unwrap_or(pointer), index])) {
                Ok([Evaluated::Place(Place::Memory(whole)), Evaluated::Value(number)]) => {
                    (whole, number.int())
                }
                Ok([Evaluated::Value(start), Evaluated::Value(number)]) => (
                    Memory { through: Some(&pointer.quote), ..Memory::at(start.pointer()) },
                    number.int(),
                ),
                _ => (Memory::at(Pointer::NULL), Expr::Const(0)),
            };
        // Addresses wrap, so an index as wide as they are counts back from its highest values.
        let difference = self.types.model.difference_type();
        let number = if self.types.as_int(index.ty).is_some_and(|it| difference.includes(it)) {
            number
        } else {
            number.wrap(difference)
        };
        // Older code declares a flexible member with the length 0 or 1.
        let length = array.and_then(|array| match (self.types.get(array.ty), &array.kind) {
            (Type::Array(_, Some(0 | 1)), Kind::Member(..)) => None,
            (Type::Array(_, length), _) => *length,
            _ => None,
        });
        let (offset, mut indices) = (number.clone().times(stride), whole.indices);
        indices.extend(
            length.map(|length| (if stride < 0 { number.times(-1) } else { number }, length)),
        );
        self.locate(pointer.span);
        let start = match offset.constant().and_then(|offset| i64::try_from(offset).ok()) {
            Some(offset)
                if length.is_some_and(|length| (0..length * stride.abs()).contains(&offset)) =>
            {
                whole.start.plus(offset)
            }
            _ => self.moved(whole.start, offset, stride.abs()),
        };
        Memory { start, indices, ..whole }
    }

    pub(super) fn initialise(&mut self, place: &Place<'m>, Initialiser(parts): &'m Initialiser) {
        let is_computed = |value: &&Expression| !value.is_place();
        let operands =
            Vec::from_iter(parts.iter().filter_map(|part| part.value.as_ref()).filter(is_computed));
        // Without side effects the order is no matter, and one value is held at a time.
        let mut values =
            operands.iter().any(|it| it.has_effects()).then(|| self.values(&operands).into_iter());
        for Part { offset, bits, ty, value, span } in parts {
            let computed = value.as_ref().filter(is_computed).map(|it| {
                values.as_mut().and_then(Iterator::next).unwrap_or_else(|| self.value(it))
            });
            self.locate(*span);
            let Place::Memory(whole) = place else {
                self.write(place, *ty, computed.unwrap_or(Value::Int(Expr::Const(0))));
                continue;
            };
            let (start, size) = (whole.start.plus(*offset), self.size_of(*ty));
            if computed.is_some() || !self.types.is_aggregate(*ty) {
                self.write(
                    &Place::Memory(Memory { bits: *bits, ..Memory::at(start) }),
                    *ty,
                    computed.unwrap_or(Value::Int(Expr::Const(0))),
                );
                continue;
            }
            let to = self.materialise(start);
            self.emit(Bulk::Set { to, size: size.into(), bytes: Bytes::All(Expr::Const(0)) });
            if let Some(Expression { kind: Kind::Text(bytes), ty, .. }) = value {
                let literal = self.literal(bytes, *ty);
                // The final zero is there already, if it fits.
                let (from, length) = (
                    self.materialise(literal),
                    bytes.iter().rposition(|byte| *byte != 0).map_or(0, |last| last + 1),
                );
                self.emit(Bulk::Copy { to, from, size: size.min(length as i64).into() });
            }
        }
    }
}
