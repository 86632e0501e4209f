//! Expressions and parameters.

use super::legal_names;
use super::xml::{Xml, empty, label, named, plain};
use crate::ir::{
    Ageing, Deviate, Function, Number, Operator, Params, Relation, Spread, USUAL_LEVEL, Values,
};

pub struct Numbers<'a> {
    params: &'a Params,
    names: Vec<String>,
    values: Values,
}

impl<'a> Numbers<'a> {
    pub fn new(params: &'a Params) -> Self {
        Self {
            params,
            names: legal_names(params.0.iter().map(|param| param.name.as_str())),
            values: params.values(),
        }
    }

    pub fn value(&self, number: &Number) -> f64 {
        number.value(&self.values)
    }

    pub fn define(&self, xml: &mut Xml) {
        for (param, name) in self.params.0.iter().zip(&self.names) {
            let value = param.deviate.as_ref().map_or_else(
                || self.write(&param.definition),
                |deviate| self.deviate(deviate),
            );
            xml.line(&named(
                "define-parameter",
                name,
                &(label(&param.name, name, param.origin.doc.as_deref()) + &value),
            ));
        }
    }

    fn deviate(&self, Deviate { spread, arguments }: &Deviate) -> String {
        let tag = format!("{}-deviate", spread.name());
        match spread {
            Spread::Histogram => {
                let bins = arguments[1..].chunks(2).map(|bin| self.apply("bin", bin));
                plain(
                    "histogram",
                    &(self.write(&arguments[0]) + &bins.collect::<String>()),
                )
            }
            // With two arguments, they would be those of the logarithm.
            Spread::LogNormal => self.apply(
                &tag,
                arguments
                    .iter()
                    .chain([&Number::Constant(USUAL_LEVEL)])
                    .take(3),
            ),
            _ => self.apply(&tag, arguments),
        }
    }

    pub fn apply<'n>(&self, tag: &str, operands: impl IntoIterator<Item = &'n Number>) -> String {
        plain(
            tag,
            &operands
                .into_iter()
                .map(|each| self.write(each))
                .collect::<String>(),
        )
    }

    pub fn write(&self, number: &Number) -> String {
        match number {
            Number::Constant(value) => empty("float", &[("value", &format!("{value:?}"))]),
            Number::Param(id) => named("parameter", &self.names[id.0], ""),
            Number::Time => empty("system-mission-time", &[]),
            _ if let Some(factors) = crate::export::laws::exposure(number) => {
                self.apply("exponential", factors)
            }
            Number::Binary(left, operator, right) => self.arithmetic(left, *operator, right),
            Number::Call(function, arguments) => self.call(*function, arguments),
        }
    }

    fn arithmetic(&self, mut left: &Number, operator: Operator, right: &Number) -> String {
        let quotient = || plain("floor", &self.apply("div", [left, right]));
        let tag = match operator {
            Operator::Add => "add",
            Operator::Subtract => "sub",
            Operator::Multiply => "mul",
            Operator::Divide => "div",
            Operator::Power => return self.apply("pow", [left, right]),
            Operator::Quotient => return quotient(),
            // SCRAM's `mod` is of integers, and has the sign of the dividend.
            Operator::Remainder => {
                return plain(
                    "sub",
                    &(self.write(left) + &plain("mul", &(self.write(right) + &quotient()))),
                );
            }
        };
        // XML readers limit the depth of elements.
        let mut operands = vec![right];
        while let Number::Binary(earlier, same, last) = left
            && *same == operator
            && operands.len() + 1 < crate::limits::NESTING
            && crate::export::laws::exposure(left).is_none()
        {
            operands.push(last);
            left = earlier;
        }
        self.apply(tag, [left].into_iter().chain(operands.into_iter().rev()))
    }

    fn call(&self, function: Function, arguments: &[Number]) -> String {
        let tag = match (function, arguments) {
            (Function::Min | Function::Max, [only]) => return self.write(only),
            // A common cause with no share has an infinite scale.
            (Function::Law(Ageing::Weibull), [scale, ..]) if self.value(scale).is_infinite() => {
                return self.write(&Number::Constant(0.0));
            }
            (Function::Law(Ageing::Weibull), _) => "Weibull",
            (Function::Law(Ageing::Repaired), _) => "GLM",
            (Function::Law(Ageing::Tested), _) => "periodic-test",
            (Function::If, _) => "ite",
            (Function::Compare(relation), _) => match relation {
                Relation::Equal => "eq",
                Relation::Unequal => "df",
                Relation::Less => "lt",
                Relation::AtMost => "leq",
                Relation::Greater => "gt",
                Relation::AtLeast => "geq",
            },
            _ if function.name() == "ln" => "log",
            _ => function.name(),
        };
        self.apply(tag, arguments)
    }
}
