//! What the system catalogs say of functions and aggregates.

use std::ffi::CStr;
use std::ptr;

use pgrx::pg_sys::SysCacheIdentifier::{self, AGGFNOID, PROCOID};
use pgrx::pg_sys::{self, Datum, Oid};

use super::datum::text::text_datum;

/// Columns of `pg_aggregate`, which `pg_sys` does not have.
const AGGTRANSFN: u32 = 4;
const AGGCOMBINEFN: u32 = 6;
const AGGSERIALFN: u32 = 7;
const AGGDESERIALFN: u32 = 8;
const AGGTRANSTYPE: u32 = 17;
const AGGINITVAL: u32 = 21;

/// Reads a column of a catalog's row. `None` if there is no row, or the column is NULL.
fn column<T>(
    cache: SysCacheIdentifier::Type,
    key: Oid,
    number: u32,
    read: impl FnOnce(Datum) -> T,
) -> Option<T> {
    let mut is_null = false;
    // SAFETY: the row stays until it is released.
    unsafe {
        let row = server!(SearchSysCache1(cache as i32, key.to_u32().into()));
        if row.is_null() {
            return None;
        }
        let datum = server!(SysCacheGetAttr(cache as i32, row, number as i16, &raw mut is_null));
        let value = (!is_null).then(|| read(datum));
        server!(ReleaseSysCache(row));
        value
    }
}

fn oid_column(cache: SysCacheIdentifier::Type, key: Oid, number: u32) -> Option<Oid> {
    column(cache, key, number, |datum| Oid::from_u32(datum.value() as u32))
        .filter(|&oid| oid != Oid::INVALID)
}

/// The name of one of the functions that PostgreSQL is built with. Any other has none here.
pub(crate) fn built_in_name(function: Oid) -> Option<String> {
    (function.to_u32() < pg_sys::FirstGenbkiObjectId).then_some(())?;
    // SAFETY: the column is a name, which ends in NUL.
    let name =
        |name: Datum| unsafe { CStr::from_ptr(name.cast_mut_ptr()) }.to_string_lossy().into_owned();
    column(PROCOID, function, pg_sys::Anum_pg_proc_proname, name)
}

/// Where a function in C comes from. Only a superuser can declare one, so this proves what it is.
pub(crate) struct Symbol {
    /// The library's file name, without its directory.
    pub library: String,
    pub name: String,
}

impl Symbol {
    pub(crate) fn behind(function: Oid) -> Option<Self> {
        let (mut library, mut name) = (ptr::null_mut(), ptr::null_mut());
        (function.to_u32() >= pg_sys::FirstNormalObjectId).then_some(())?;
        // SAFETY: a function that does not exist raises an error.
        unsafe { server!(fmgr_symbol(function, &raw mut library, &raw mut name)) };
        (!library.is_null()).then_some(())?;
        // SAFETY: a function that has a library has a symbol, and both end in NUL.
        let [path, name] =
            [library, name].map(|text| unsafe { CStr::from_ptr(text) }.to_string_lossy());
        Some(Self { library: path.rsplit('/').next()?.to_owned(), name: name.into_owned() })
    }
}

/// An aggregate's row in `pg_aggregate`.
pub(crate) struct Aggregate {
    pub oid: Oid,
    pub owner: Oid,
    pub transition: Oid,
    pub combine: Option<Oid>,
    pub serialize: Option<Oid>,
}

impl Aggregate {
    /// `None` if the function is no aggregate.
    pub(crate) fn find(oid: Oid) -> Option<Self> {
        let part = |number| oid_column(AGGFNOID, oid, number);
        Some(Self {
            oid,
            transition: part(AGGTRANSFN)?,
            owner: oid_column(PROCOID, oid, pg_sys::Anum_pg_proc_proowner)?,
            combine: part(AGGCOMBINEFN),
            serialize: part(AGGSERIALFN),
        })
    }

    /// The aggregate of a call.
    pub(crate) fn look_up(oid: Oid) -> Self {
        Self::find(oid).expect("the aggregate exists")
    }

    /// Whether its definition lets it work from partial states.
    pub(crate) fn can_split(&self) -> bool {
        let is_internal = oid_column(AGGFNOID, self.oid, AGGTRANSTYPE) == Some(pg_sys::INTERNALOID);
        let can_send = self.serialize.and(oid_column(AGGFNOID, self.oid, AGGDESERIALFN)).is_some();
        self.combine.is_some() && (can_send || !is_internal)
    }

    pub(crate) fn has_initial_state(&self) -> bool {
        column(AGGFNOID, self.oid, AGGINITVAL, drop).is_some()
    }

    /// Its initial state as a value of this type, in the current memory context.
    pub(in crate::pg) fn initial_state(&self, of: Oid) -> Option<Datum> {
        let (mut input, mut parameter) = (Oid::INVALID, Oid::INVALID);
        // SAFETY: the column is a text, and the type's own input function reads the copy of it.
        unsafe {
            let copy = |text: Datum| server!(text_to_cstring(text.cast_mut_ptr()));
            let text = column(AGGFNOID, self.oid, AGGINITVAL, copy)?;
            server!(getTypeInputInfo(of, &raw mut input, &raw mut parameter));
            Some(server!(OidInputFunctionCall(input, text, parameter, -1)))
        }
    }
}

/// Refuses a role that may not call a function, and tells the extensions that audit calls.
pub(crate) fn require_execute(function: Oid, role: Oid) {
    let (check, [role_datum, function_datum]) = (
        built_in!(has_function_privilege_id_id),
        [role, function].map(|oid| Datum::from(oid.to_u32())),
    );
    // SAFETY: the check takes two OIDs and a text, and the hook is called only if it is set.
    unsafe {
        let privilege = text_datum("EXECUTE");
        if server!(DirectFunctionCall3Coll(
            Some(check),
            Oid::INVALID,
            role_datum,
            function_datum,
            privilege
        ))
        .value() as u8
            == 0
        {
            let (reason, kind) =
                (pg_sys::AclResult::ACLCHECK_NO_PRIV, pg_sys::ObjectType::OBJECT_FUNCTION);
            server!(aclcheck_error(reason, kind, server!(get_func_name(function))));
        }
        if { pg_sys::object_access_hook }.is_some() {
            server!(RunFunctionExecuteHook(function));
        }
    }
}

/// The role whose privileges count now.
pub(crate) fn current_role() -> Oid {
    // SAFETY: it only reads a variable.
    unsafe { server!(GetUserId()) }
}
