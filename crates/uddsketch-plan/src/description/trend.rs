//! Arithmetic on one column whose result only rises, or only falls, as the column rises.
//!
//! If such an expression has the same value at both ends of an interval, it has that value
//! throughout. That is how the scan knows that all of a batch, or of a cell of a summary, is in one
//! bucket of `floor(extract(epoch FROM at) / 30) * 30`, or of `ms - ms % 60000`.

use super::expression::{Column, Expr, Kind};
use crate::arithmetic::{Class, Operation, Operator};

/// How a monotonic expression follows its column. The numbers are only for estimates, and are NaN
/// where they depend on a parameter.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Trend {
    /// The column.
    pub column: Column,
    /// How much the result changes when the column changes by one.
    slope: f64,
    /// If the result changes in steps: how far the column goes from one to the next.
    pub step: Option<f64>,
}

impl Trend {
    fn scaled(self, factor: f64) -> Self {
        Self { slope: self.slope * factor.abs(), ..self }
    }

    /// After rounding the result to a multiple of `unit`.
    fn rounded(self, unit: f64) -> Self {
        let own = unit.abs() / self.slope;
        Self { step: Some(self.step.map_or(own, |step| step.max(own))), ..self }
    }
}

impl Expr {
    /// Its trend, if it is monotonic in one column and all else in it is fixed.
    pub fn trend(&self) -> Option<Trend> {
        let (signature, arguments) = match &self.kind {
            Kind::Column(column) if self.class.is_ordered_word() => {
                return Some(Trend { column: *column, slope: 1.0, step: None });
            }
            Kind::Apply(signature, arguments) => (signature, &arguments[..]),
            _ => return None,
        };
        let is_integer = self.class.is_integer();
        if let (Operation::Subtract, [whole, part]) = (signature.operation, arguments)
            && let Some(width) = width_of_remainder(whole, part)
        {
            return Some(whole.trend()?.rounded(width));
        }
        let (trend, fixed, is_first) = match arguments {
            [only] => (only.trend()?, f64::NAN, true),
            [varying, Expr { kind: Kind::Fixed(fixed), .. }] => {
                (varying.trend()?, fixed.unwrap_or(f64::NAN), true)
            }
            [Expr { kind: Kind::Fixed(fixed), .. }, varying] => {
                (varying.trend()?, fixed.unwrap_or(f64::NAN), false)
            }
            _ => return None,
        };
        Some(match signature.operation {
            Operation::Add | Operation::Subtract | Operation::Negate | Operation::Span => trend,
            Operation::Multiply => trend.scaled(fixed),
            Operation::Epoch => trend.scaled(1e-6),
            Operation::Divide if is_first && !is_integer => trend.scaled(1.0 / fixed),
            Operation::Divide | Operation::FloorOfQuotient if is_first => {
                trend.scaled(1.0 / fixed).rounded(1.0)
            }
            Operation::Cast if is_integer && !signature.arguments[0].is_integer() => {
                trend.rounded(1.0)
            }
            // This cast gives each value a scale of its own.
            Operation::Cast
                if signature.arguments[0].is_float() && self.class == Class::Numeric =>
            {
                return None;
            }
            Operation::Cast => trend,
            Operation::Round | Operation::Floor | Operation::Ceiling | Operation::Truncate => {
                trend.rounded(1.0)
            }
            Operation::RoundTo if is_first => trend.rounded(10f64.powf(-fixed)),
            Operation::Compare(Operator::Equal | Operator::NotEqual) => return None,
            Operation::Compare(_) => Trend { step: Some(f64::INFINITY), ..trend },
            _ => return None,
        })
    }

    /// Its trend, if that is in steps.
    pub fn steps(&self) -> Option<Trend> {
        self.trend().filter(|trend| trend.step.is_some())
    }

    /// Whether two expressions are the same arithmetic on the same column.
    fn is_same_arithmetic(&self, other: &Self) -> bool {
        match (&self.kind, &other.kind) {
            (Kind::Column(a), Kind::Column(b)) => a == b,
            (Kind::Apply(a, own), Kind::Apply(b, others)) => {
                a == b && own.iter().zip(others).all(|(a, b)| a.is_same_arithmetic(b))
            }
            _ => false,
        }
    }
}

/// The estimate of `w`, if `part` is `whole % w`.
fn width_of_remainder(whole: &Expr, part: &Expr) -> Option<f64> {
    match &part.kind {
        Kind::Apply(signature, arguments) if signature.operation == Operation::Remainder => {
            let Kind::Fixed(width) = arguments[1].kind else { return None };
            whole.is_same_arithmetic(&arguments[0]).then_some(width.unwrap_or(f64::NAN))
        }
        _ => None,
    }
}
