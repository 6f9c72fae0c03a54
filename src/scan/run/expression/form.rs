//! The forms in which an operand can give its values.

use std::cell::RefCell;
use std::rc::Rc;

use uddsketch_plan::arithmetic::{Class, Decimal, Duration, Scalar};

use crate::pg::Field;
use crate::scan::run::keys::Dictionary;
use crate::scan::run::operand::Doubt;

#[derive(Clone)]
pub(in crate::scan::run) enum Form {
    /// The datum of a type that is passed by value.
    Word,
    /// A `numeric` as a [`Decimal`].
    Decimal,
    /// An `interval` as a [`Duration`].
    Duration,
    /// A `numeric` as the `float8` that its cast gives.
    Float8,
    /// Only whether it is NULL.
    Presence,
    /// A value that is passed by reference, as its code in a dictionary.
    Code(Rc<RefCell<Dictionary>>),
}

impl Form {
    /// The form in which tight loops take and give a type that they know.
    pub fn native(class: Class) -> Self {
        match class {
            Class::Numeric => Self::Decimal,
            Class::Interval => Self::Duration,
            _ => Self::Word,
        }
    }

    /// A value in this form.
    #[inline]
    pub fn convert(&self, value: Field<'_>) -> Result<Scalar, Doubt> {
        match self {
            Self::Word | Self::Presence => Ok(value.word().into()),
            Self::Decimal => value
                .scaled()
                .map(|(digits, scale)| Decimal { digits, scale }.into())
                .ok_or(Doubt::Unsure),
            Self::Duration => {
                let duration = value
                    .interval()
                    .and_then(|own| Duration::from_fields(own.month, own.day, own.time));
                duration.map(Scalar::from).ok_or(Doubt::Unsure)
            }
            Self::Float8 => Ok(value.float8().into()),
            Self::Code(dictionary) => dictionary.borrow_mut().code(value).map(Scalar::from),
        }
    }
}
