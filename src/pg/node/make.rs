//! Making expressions, in the current memory context. Nothing is evaluated.

use std::ptr;

use pgrx::pg_sys::CoercionForm::{COERCE_EXPLICIT_CALL, COERCE_EXPLICIT_CAST};
use pgrx::pg_sys::{self, Aggref, CoercionContext, Oid};

use super::list::List;
use super::view::{Node, Tagged};
use crate::pg::catalog::Function;

impl<'a> Node<'a> {
    /// # Safety
    /// `node` must be a node that is not changed during `'a`. Null causes a panic.
    unsafe fn made<T>(node: *mut T) -> Self {
        // SAFETY: `Node::at` needs no more than a node that is not changed.
        unsafe { Self::at(node) }.expect("PostgreSQL has made a node")
    }

    /// Moves a node into the current memory context.
    ///
    /// # Safety
    /// It must have its tag, and whatever it points to must last for `'a`.
    pub(in crate::pg) unsafe fn allocate<T: Tagged>(node: T) -> Self {
        // SAFETY: palloc gives aligned room of that size, and never null.
        unsafe {
            let room = server!(palloc(size_of::<T>())).cast::<T>();
            room.write(node);
            Self::made(room)
        }
    }

    /// A constant of a type that is passed by value.
    pub(crate) fn constant(type_oid: Oid, bits: u64) -> Self {
        let (mut len, mut by_value) = (0, false);
        // SAFETY: this only fills a new node, whose datum is never taken for a pointer.
        unsafe {
            server!(get_typlenbyval(type_oid, &raw mut len, &raw mut by_value));
            assert!(by_value, "a word is not a pointer");
            let (none, datum) = (Oid::INVALID, bits.into());
            Self::made(server!(makeConst(type_oid, -1, none, len.into(), datum, false, true)))
        }
    }

    pub(crate) fn float8(value: f64) -> Self {
        Self::constant(pg_sys::FLOAT8OID, value.to_bits())
    }

    pub(crate) fn integer(value: i32) -> Self {
        Self::constant(pg_sys::INT4OID, i64::from(value) as u64)
    }

    /// A call of a function whose arguments have just these types.
    pub(crate) fn call(function: &Function, arguments: &[Self]) -> Self {
        assert!(function.takes(arguments.iter().map(|own| own.exact_type())), "the types agree");
        let (oid, result, none) = (function.oid(), function.result(), Oid::INVALID);
        let list = List::make(arguments.iter().map(|argument| argument.as_ptr()));
        // SAFETY: this only fills a new node.
        unsafe {
            Self::made(server!(makeFuncExpr(oid, result, list, none, none, COERCE_EXPLICIT_CALL)))
        }
    }

    /// As [`call`](Self::call), for an ordinary aggregate. It gets the filter and the query level of
    /// `like`, which is a call of any aggregate.
    pub(crate) fn aggregate(function: &Function, arguments: &[Self], like: Self) -> Self {
        assert!(function.takes(arguments.iter().map(|own| own.exact_type())), "the types agree");
        let (mut entries, mut types) = (ptr::null_mut(), ptr::null_mut());
        for (number, argument) in (1..).zip(arguments) {
            let (expression, no_name) = (argument.as_ptr().cast(), ptr::null_mut());
            // SAFETY: each list holds one kind of item.
            unsafe {
                let entry = server!(makeTargetEntry(expression, number, no_name, false));
                entries = server!(lappend(entries, entry.cast()));
                types = server!(lappend_oid(types, argument.exact_type()));
            }
        }
        let call = Aggref {
            aggfnoid: function.oid(),
            aggtype: function.result(),
            aggkind: b'n' as _,
            aggargtypes: types,
            args: entries,
            aggdirectargs: ptr::null_mut(),
            aggorder: ptr::null_mut(),
            ..*like.as_a().expect("it is a call of an aggregate")
        };
        // SAFETY: the tag is that of `like`, and each part is new or lasts for `'a`.
        unsafe { Self::allocate(call) }
    }

    /// This cast to a type with a modifier, and then labeled as having none, as an aggregate's
    /// result is. PostgreSQL must have the cast.
    pub(crate) fn cast(self, to: Oid, modifier: i32) -> Self {
        // SAFETY: it is an expression, and no parser state is needed for a type that is known.
        let cast = unsafe {
            Self::made(server!(coerce_to_target_type(
                ptr::null_mut(),
                self.as_ptr(),
                self.exact_type(),
                to,
                modifier,
                CoercionContext::COERCION_EXPLICIT,
                COERCE_EXPLICIT_CAST,
                -1,
            )))
        };
        if modifier < 0 {
            return cast;
        }
        let (cast, none) = (cast.as_ptr().cast(), Oid::INVALID);
        // SAFETY: the expression has that type already.
        unsafe { Self::made(server!(makeRelabelType(cast, to, -1, none, COERCE_EXPLICIT_CAST))) }
    }
}
