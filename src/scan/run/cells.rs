//! What the cells of a summary give to aggregates.

use uddsketch_core::Partial;
use uddsketch_index::Cell;
use uddsketch_plan::Column;
use uddsketch_plan::arithmetic::{Class, Scalar};

/// A batch of cells. Each stands for so many rows with its keys.
#[derive(Clone, Copy)]
pub(super) struct Cells<'a> {
    pub cells: &'a [Cell<'a>],
    /// Each one's values, unless they are all NULL.
    pub values: &'a [Option<Partial<'a>>],
    /// The column that those are of, and the column of the cells' times.
    pub value: Option<(Column, Class)>,
    pub time: Option<Column>,
    /// The error of their sketches.
    pub error: f64,
    /// A summary is added whole or not at all. So its cells first go through the pipeline on trial,
    /// which changes no state.
    pub is_trial: bool,
}

/// What one cell has of an aggregate's argument: at least one value that is not NULL.
#[derive(Clone, Copy)]
pub(super) struct Part<'a> {
    pub count: u64,
    /// The least and the greatest, if they are known exactly.
    pub extremes: Option<[Scalar; 2]>,
    pub sum: Option<Sum>,
    pub sketch: Option<&'a Partial<'a>>,
}

#[derive(Clone, Copy)]
pub(super) enum Sum {
    /// Of integers, or of decimals at the scale of the extremes.
    Exact(i128),
    Float(f64),
}

impl<'a> Cells<'a> {
    /// For an argument that is the same in all of a cell's rows.
    pub fn repeating(self, row: usize, value: Scalar, class: Class) -> Part<'a> {
        let count = self.cells[row].rows;
        let sum = (!class.is_float())
            .then(|| Sum::Exact(i128::from(value.integer()) * i128::from(count)));
        Part { count, extremes: Some([value; 2]), sum, sketch: None }
    }

    pub fn of_time(self, row: usize) -> Option<Part<'a>> {
        let Cell { times, rows, .. } = self.cells[row];
        times.map(|(first, last)| Part {
            count: rows,
            extremes: Some([first.into(), last.into()]),
            sum: None,
            sketch: None,
        })
    }

    pub fn of_value(self, row: usize) -> Option<Part<'a>> {
        let (cell, values) = (&self.cells[row], self.values[row].as_ref()?);
        let (sketch, class) = (values.sketch(), self.value?.1);
        let datum =
            |float: f64| if class == Class::Float4 { (float as f32).into() } else { float.into() };
        let (extremes, sum) = match cell.integers {
            Some(own) => (Some([own.min.into(), own.max.into()]), Some(Sum::Exact(own.sum))),
            None if class.is_float() && !cell.has_odd_float => (
                sketch.min().zip(sketch.max()).map(|(min, max)| [datum(min), datum(max)]),
                sketch.sum().map(Sum::Float),
            ),
            None => (None, None),
        };
        Some(Part { count: sketch.count(), extremes, sum, sketch: Some(values) })
    }
}
