//! What the system catalogs say of functions, aggregates, and the right to call them.

use std::ffi::{CStr, CString};
use std::{ptr, slice};

use pgrx::pg_sys::SysCacheIdentifier::{self, AGGFNOID, PROCNAMEARGSNSP, PROCOID};
use pgrx::pg_sys::{self, Datum, Oid};

use super::datum::text::text_datum;
use super::memory::fallible;
use super::server::BuiltIn;

const C_LANGUAGE: Oid = Oid::from_u32(13);
/// Columns of `pg_aggregate`, which `pg_sys` does not have.
const AGGTRANSFN: u32 = 4;
const AGGFINALFN: u32 = 5;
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

/// A function's row in `pg_proc`.
pub(crate) struct Function {
    oid: Oid,
    schema: Oid,
    arguments: Vec<Oid>,
    result: Oid,
}

impl Function {
    pub(crate) fn find(oid: Oid) -> Option<Self> {
        let schema = oid_column(PROCOID, oid, pg_sys::Anum_pg_proc_pronamespace)?;
        let result = oid_column(PROCOID, oid, pg_sys::Anum_pg_proc_prorettype)?;
        let copy = |datum: Datum| {
            let vector = datum.cast_mut_ptr::<pg_sys::oidvector>();
            // SAFETY: the column is an `oidvector`, which is never toasted and has `dim1` values.
            fallible::copied(unsafe {
                slice::from_raw_parts((&raw const (*vector).values).cast(), (*vector).dim1 as usize)
            })
        };
        let arguments = column(PROCOID, oid, pg_sys::Anum_pg_proc_proargtypes, copy)?;
        Some(Self { oid, schema, arguments, result })
    }

    /// The functions and aggregates of this name, in every schema.
    pub(crate) fn all_named(name: &str) -> Vec<Self> {
        let Ok(name) = CString::new(name) else { return Vec::new() };
        let (cache, key, unused) = (PROCNAMEARGSNSP as i32, name.as_ptr().into(), Datum::null());
        // SAFETY: the list has `n_members` rows of `pg_proc`, which stay until it is released.
        let oids = unsafe {
            let list = server!(SearchSysCacheList(cache, 1, key, unused, unused));
            let members = (&raw const (*list).members).cast::<*mut pg_sys::CatCTup>();
            let oids = fallible::collect((0..(*list).n_members as usize).map(|position| {
                let row = pg_sys::GETSTRUCT(&raw mut (**members.add(position)).tuple);
                (*row.cast::<pg_sys::FormData_pg_proc>()).oid
            }));
            server!(ReleaseCatCacheList(list));
            oids
        };
        fallible::collect(oids.into_iter().filter_map(Self::find))
    }

    pub(crate) fn oid(&self) -> Oid {
        self.oid
    }

    pub(crate) fn schema(&self) -> Oid {
        self.schema
    }

    pub(crate) fn result(&self) -> Oid {
        self.result
    }

    /// Whether its arguments have just these types.
    pub(crate) fn takes(&self, types: impl IntoIterator<Item = Oid>) -> bool {
        self.arguments.iter().copied().eq(types)
    }

    pub(crate) fn belongs_to(&self, extension: Oid) -> bool {
        // SAFETY: it only reads the catalog.
        extension == unsafe { server!(getExtensionOfObject(pg_sys::ProcedureRelationId, self.oid)) }
    }
}

/// Where a function in C comes from. Only a superuser can declare one, so this proves what it is.
pub(crate) struct Symbol {
    /// The library's file name, without its directory.
    pub library: String,
    pub name: String,
}

impl Symbol {
    fn new(path: &CStr, name: &CStr) -> Option<Self> {
        let library = path.to_string_lossy().rsplit('/').next()?.to_owned();
        Some(Self { library, name: name.to_string_lossy().into_owned() })
    }

    /// The symbol that a function's declaration names.
    pub(crate) fn declared_for(function: Oid) -> Option<Self> {
        oid_column(PROCOID, function, pg_sys::Anum_pg_proc_prolang)
            .filter(|&own| own == C_LANGUAGE)?;
        // SAFETY: both columns are texts. A copy ends in NUL, and lasts as the memory context does.
        let copy =
            |text: Datum| unsafe { CStr::from_ptr(server!(text_to_cstring(text.cast_mut_ptr()))) };
        let text = |number| column(PROCOID, function, number, copy);
        Self::new(text(pg_sys::Anum_pg_proc_probin)?, text(pg_sys::Anum_pg_proc_prosrc)?)
    }

    /// The symbol that PostgreSQL calls for a function. `None` if it does something first, as for a
    /// `SET` clause or `SECURITY DEFINER`.
    pub(crate) fn behind(function: Oid) -> Option<Self> {
        let (mut library, mut name) = (ptr::null_mut(), ptr::null_mut());
        (function.to_u32() >= pg_sys::FirstNormalObjectId).then_some(())?;
        // SAFETY: a function that does not exist raises an error.
        unsafe { server!(fmgr_symbol(function, &raw mut library, &raw mut name)) };
        (!library.is_null()).then_some(())?;
        // SAFETY: a function that has a library has a symbol, and both end in NUL.
        unsafe { Self::new(CStr::from_ptr(library), CStr::from_ptr(name)) }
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

    pub(crate) fn final_function(&self) -> Option<Oid> {
        oid_column(AGGFNOID, self.oid, AGGFINALFN)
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

/// The extension of this name, if the database has it.
pub(crate) fn extension_named(name: &CStr) -> Option<Oid> {
    // SAFETY: the name ends in NUL, and an extension that is missing gives zero.
    Some(unsafe { server!(get_extension_oid(name.as_ptr(), true)) })
        .filter(|&oid| oid != Oid::INVALID)
}

/// The operators `<` and `>` by which a type sorts. Each is zero if it has none.
pub(crate) fn ordering_operators(type_oid: Oid) -> (Oid, Oid) {
    let wanted = (pg_sys::TYPECACHE_LT_OPR | pg_sys::TYPECACHE_GT_OPR) as i32;
    // SAFETY: a type that does not exist raises an error, and an entry is never freed.
    let entry = unsafe { &*server!(lookup_type_cache(type_oid, wanted)) };
    (entry.lt_opr, entry.gt_opr)
}

/// Whether the wrapper of a foreign table can push aggregates down to its server.
pub(crate) fn can_aggregate_remotely(table: Oid) -> bool {
    // SAFETY: each lookup gives a result or raises an error.
    unsafe {
        let server = server!(GetForeignServer(server!(GetForeignServerIdByRelId(table))));
        let handler = (*server!(GetForeignDataWrapper((*server).fdwid))).fdwhandler;
        // A plan also lists the tables of subqueries that were never planned, and these need none.
        handler != Oid::INVALID && (*server!(GetFdwRoutine(handler))).GetForeignUpperPaths.is_some()
    }
}

/// Whether the current role may call a function.
pub(crate) fn may_execute(function: Oid) -> bool {
    has_privilege(built_in!(has_function_privilege_id_id), current_role(), function, "EXECUTE")
}

/// Whether the current role may use what is in a schema.
pub(crate) fn may_use_schema(schema: Oid) -> bool {
    has_privilege(built_in!(has_schema_privilege_id_id), current_role(), schema, "USAGE")
}

/// `check` is one of the functions `has_..._privilege_id_id`.
fn has_privilege(check: BuiltIn, role: Oid, object: Oid, privilege: &str) -> bool {
    let [role, object] = [role, object].map(|oid| Datum::from(oid.to_u32()));
    let (none, privilege) = (Oid::INVALID, text_datum(privilege));
    // SAFETY: each of these checks takes two OIDs and a text, and returns a `boolean`.
    let answer =
        unsafe { server!(DirectFunctionCall3Coll(Some(check), none, role, object, privilege)) };
    answer.value() as u8 != 0
}

/// Refuses a role that may not call a function, and tells the extensions that audit calls.
pub(crate) fn require_execute(function: Oid, role: Oid) {
    let is_allowed =
        has_privilege(built_in!(has_function_privilege_id_id), role, function, "EXECUTE");
    // SAFETY: the first call only raises an error, and the hook is called only if it is set.
    unsafe {
        if !is_allowed {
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
