//! A hot standby replays the index's pages with no lock that its readers would wait for.

use std::io::Write;
use std::sync::atomic::Ordering::Relaxed;

use uddsketch_harness::{Cluster, Db, wait_until};

use super::format::Format;
use super::sessions::Workload;
use super::stress::duration;
use super::workload::{self, ROWS, TOTAL};

pub fn standby_of(primary: &Cluster, settings: &str) -> Cluster {
    let standby = Cluster::init(&primary.bin, &[]);
    let data = standby.directory.join("data");
    std::fs::remove_dir_all(&data).unwrap();
    let host = primary.host();
    standby.control(
        "run",
        &["pg_basebackup", "-D", "data", "-h", host, "-U", "postgres", "-RNc", "fast"],
    );
    let mut file =
        std::fs::File::options().append(true).open(data.join("postgresql.conf")).unwrap();
    writeln!(file, "unix_socket_directories = '{}'\n{settings}", standby.host()).unwrap();
    standby.control("start", &[]);
    standby
}

pub fn catch_up(replica: &mut Db, source: &mut Db) {
    // A commit flushes the log.
    source.run("CREATE TABLE flush (); DROP TABLE flush");
    let position = source.value("SELECT pg_current_wal_flush_lsn()");
    let replayed = format!("SELECT pg_last_wal_replay_lsn() >= '{position}'");
    wait_until("the standby has caught up", || replica.value(&replayed) == "t");
}

fn follows_a_stressed_primary(format: Format, settings: &str) {
    // The standby stops if a page that it has replayed differs from the primary's.
    let primary = Cluster::new(&["wal_consistency_checking = 'generic'", "wal_keep_size = 256MB"]);
    let mut source = Db::on(&primary);
    format.choose(&mut source);
    workload::create(&mut source);
    source.run(
        "CREATE UNLOGGED TABLE scratch AS TABLE t; CREATE INDEX ON scratch USING uddsketch (v, at)",
    );
    let standby = standby_of(&primary, settings);
    let mut replica = Db::connect(&standby, &source.name);

    let workload = Workload::default();
    let rarest_source = |own: &Workload| own.sources.rarest(format);
    workload.disconnects.store(true, Relaxed);
    workload.run(|running| {
        running.writers(&source);
        running.readers(&replica);
        running.wait(duration() / 2, rarest_source, 20);
    });
    workload.sources.assert_all_used(format);
    catch_up(&mut replica, &mut source);
    replica.prefer_sketch_scan();
    for query in [TOTAL, ROWS] {
        let [here, there] = [&mut replica, &mut source].map(|db| {
            let plan = db.scans(query);
            (plan.merged(), plan.decoded(), db.ordinary_rows(query))
        });
        assert_eq!(here, there);
    }
    replica.run("SELECT uddsketch_index_check('ix')");
    replica.run("SELECT uddsketch_index_info('ix')");
    replica.fails("SELECT uddsketch_summarize('ix')", "25006", "recovery");

    workload.run(|running| {
        running.writers(&source);
        running.readers(&replica);
        running.wait(duration() / 20, Workload::changes, 20);
        primary.control("crash", &[]);
        standby.control("run", &["pg_ctl", "promote", "--wait", "-D", "data"]);
        running.writers(&replica);
        running.wait(duration() / 8, rarest_source, 10);
    });
    workload::is_sound(&mut replica);
    replica.run("INSERT INTO scratch TABLE t");
    replica.vacuum("scratch");
    replica.merges("SELECT uddsketch(v) FROM scratch");
    format.reads_rows(&mut replica, "SELECT v % 5, uddsketch(v) FROM scratch GROUP BY 1");
    [primary, standby].iter().for_each(workload::logged_no_damage);
}

const FEEDBACK: &str = "hot_standby_feedback = on\nwal_receiver_status_interval = 1";
const NO_FEEDBACK: &str = "max_standby_streaming_delay = 200ms";

#[test]
fn with_feedback() {
    Format::BOTH.into_iter().for_each(|format| follows_a_stressed_primary(format, FEEDBACK));
}

#[test]
fn without_feedback() {
    Format::BOTH.into_iter().for_each(|format| follows_a_stressed_primary(format, NO_FEEDBACK));
}
