//! `add` of one float, without PyO3's handling of arguments, which takes a third of the call.
//!
//! Through PyO3's method alone, `add` misses its target in `bench/speed.py`.
//! Every other call, and any that fails, goes on to the method that PyO3 made.

#![allow(unsafe_code)]

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::OnceLock;

use pyo3::exceptions::PyImportError;
use pyo3::ffi::{self, PyCFunctionFastWithKeywords, PyMethodDefPointer, PyObject};
use pyo3::prelude::*;
use pyo3::types::PyFloat;
use uddsketch_core::Params;

use crate::sketch::Sketch;

const CONVENTION: std::ffi::c_int = ffi::METH_FASTCALL | ffi::METH_KEYWORDS;

static GENERAL: OnceLock<PyCFunctionFastWithKeywords> = OnceLock::new();

pub fn install(py: Python<'_>) -> PyResult<()> {
    let general = Bound::new(py, Sketch::with_state(Params::default()))?.getattr("add")?;
    // SAFETY: both functions check that the object is a native function.
    let (flags, function) = unsafe {
        (
            ffi::PyCFunction_GetFlags(general.as_ptr()),
            ffi::PyCFunction_GetFunction(general.as_ptr()),
        )
    };
    let Some(function) = function.filter(|_| flags == CONVENTION) else {
        return Err(PyImportError::new_err("PyO3 has changed the calling convention of add"));
    };
    // SAFETY: the flags say which kind of function it is.
    let function =
        unsafe { PyMethodDefPointer { PyCFunction: function }.PyCFunctionFastWithKeywords };
    GENERAL.get_or_init(|| function);

    let definition = Box::leak(Box::new(ffi::PyMethodDef {
        ml_name: c"add".as_ptr(),
        ml_meth: PyMethodDefPointer { PyCFunctionFastWithKeywords: add },
        ml_flags: CONVENTION,
        ml_doc: c"add($self, value, weight=1)\n--\n\n\
            Adds `weight` copies of a value. `None` is skipped, and NaN is counted."
            .as_ptr(),
    }));
    let class = py.get_type::<Sketch>();
    // SAFETY: the definition is never freed, and the result is a new reference or an error.
    let method = unsafe {
        Bound::from_owned_ptr_or_err(py, ffi::PyDescr_NewMethod(class.as_type_ptr(), definition))
    };
    class.setattr("add", method?)
}

unsafe extern "C" fn add(
    this: *mut PyObject,
    arguments: *const *mut PyObject,
    count: ffi::Py_ssize_t,
    keywords: *mut PyObject,
) -> *mut PyObject {
    if count == 1 && keywords.is_null() {
        // SAFETY: Python calls a method while attached, with an instance of its class, and lends
        // it that and `count` arguments.
        let (py, sketch, value) = unsafe {
            let py = Python::assume_attached();
            let sketch = Borrowed::from_ptr(py, this).cast_unchecked::<Sketch>();
            (py, sketch, Borrowed::from_ptr(py, *arguments))
        };
        if let Ok(float) = value.cast_exact::<PyFloat>() {
            let add = || sketch.get().state().add(float.value(), 1).is_ok();
            if catch_unwind(AssertUnwindSafe(add)).unwrap_or(false) {
                return py.None().into_ptr();
            }
        }
    }
    // SAFETY: it is the method of the same class, with the same convention.
    unsafe { GENERAL.wait()(this, arguments, count, keywords) }
}
