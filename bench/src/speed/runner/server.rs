//! The servers' settings. What is reported is read back from the server, so none goes unnamed.

use uddsketch_harness::Db;

#[derive(Clone, Copy, PartialEq)]
pub enum Server {
    /// As it comes, but for one core.
    Default,
    /// The same, with a cache that holds the tables.
    Cached,
    /// For comparing aggregates: the ordinary plan, hashed in memory, with the peers installed.
    Aggregates,
}

impl Server {
    pub(super) fn settings(self) -> Vec<&'static str> {
        let own: &[&str] = match self {
            // Every throwaway cluster starts with it off.
            Self::Default | Self::Cached => &["jit = on"],
            Self::Aggregates => &[
                "work_mem = 4GB",
                "autovacuum = off",
                "enable_sort = off",
                "uddsketch.enable_scan = off",
            ],
        };
        let cache: &[&str] = if self == Self::Default {
            &[]
        } else {
            &["shared_buffers = 3GB", "max_wal_size = 8GB"]
        };
        [&["max_parallel_workers_per_gather = 0"], cache, own].concat()
    }
}

fn list(db: &mut Db, condition: &str) -> String {
    let settings = db.rows(&format!(
        "SELECT format('`%s = %s`', name, coalesce(nullif(current_setting(name), ''), $$''$$))
         FROM pg_settings WHERE {condition} ORDER BY lower(name)"
    ));
    settings.join(", ")
}

/// Every setting that is not the default, but for paths, which differ in every run.
pub(super) fn settings_of_server(db: &mut Db) -> String {
    // Checksums come from initdb, and have no source.
    list(
        db,
        "(source <> 'default' OR name = 'data_checksums')
         AND setting IS DISTINCT FROM boot_val AND setting NOT LIKE '/%'",
    )
}

pub(super) fn settings_of_session(db: &mut Db) -> String {
    list(db, "source = 'session' AND setting <> reset_val")
}
