//! A damaged index gives an error, a scan or the right answer.

use uddsketch_index::{Error, Inserter, Storage};

use crate::commands::{PAGE_TIME, rng, tuple};
use crate::database::{Database, PAGE, VARIANTS, Variant};
use crate::query::Query;

/// A parent, its leaves, and a stale range.
fn small(variant: Variant) -> Database {
    let rng = &mut rng(0);
    let database = Database::loaded(variant, rng, 16, 1);
    (1..16).step_by(2).for_each(|block| database.files.borrow_mut().heap[block].tuples.clear());
    database.build();
    database.mark_visible();
    database.insert(16, tuple(rng, 16)).unwrap();
    database
}

/// Reads and changes it. Says whether the damage showed as an error or as more work.
fn exercise(healthy: &Database, damage: impl FnOnce(&mut Vec<[u8; PAGE]>)) -> bool {
    let database = healthy.copy();
    damage(&mut database.files.borrow_mut().index);
    let is_noticed = Query::ALL.run(&database).map_or(true, |work| work.summaries != 1);
    _ = Query::ROWS.run(&database);
    let row = database.files.borrow().heap[0].tuples[0];
    _ = database.insert(16, row);
    database.delete(2, 1);
    _ = database.vacuum();
    _ = Query { times: Some(0..=14 * PAGE_TIME), ..Query::ALL }.run(&database);
    is_noticed
}

#[test]
fn any_byte_may_be_wrong() {
    for variant in VARIANTS {
        let healthy = small(variant);
        assert!(!exercise(&healthy, |_| {}));
        let mut noticed = 0;
        for block in 0..healthy.blocks() as usize {
            // Every third byte, and another third in the next page.
            for byte in (block % 3..PAGE).step_by(3) {
                let bit = 1 << (block % 8);
                noticed += usize::from(exercise(&healthy, |index| index[block][byte] ^= bit));
            }
        }
        assert!(noticed > PAGE, "{noticed}");
    }
}

#[test]
fn any_page_may_be_zeroed_misplaced_or_cut_off() {
    for variant in VARIANTS {
        let healthy = small(variant);
        let blocks = healthy.blocks() as usize;
        for block in 0..blocks {
            assert!(exercise(&healthy, |index| index.truncate(block)) || block + 1 == blocks);
            exercise(&healthy, |index| index[block] = [0; PAGE]);
            for other in [(block + 1) % blocks, (block + 3) % blocks] {
                exercise(&healthy, |index| index[block] = index[other]);
            }
        }
    }
}

#[test]
fn an_extent_past_the_end_is_not_followed_even_with_a_right_checksum() {
    for variant in VARIANTS {
        let database = small(variant);
        let size = if variant == Variant::Format1 { 40 } else { 80 };
        let kind = |page: &[u8; PAGE]| u16::from_ne_bytes([page[6], page[7]]);
        {
            let index = &mut database.files.borrow_mut().index;
            let directory = index.iter_mut().find(|page| kind(page) == 3).unwrap();
            for (slot, entry) in (0..).zip(directory[24..].chunks_exact_mut(size)) {
                entry[24..28].copy_from_slice(&1000u32.to_ne_bytes());
                let mut checksum = crc32fast::Hasher::new_with_initial(slot);
                checksum.update(&entry[..size - 4]);
                entry[size - 4..].copy_from_slice(&checksum.finalize().to_ne_bytes());
            }
        }
        // The first range is summarized again, and then its parent needs the second.
        database.delete(0, 1);
        assert_eq!(database.vacuum(), Ok(2));
        assert!(Query::ALL.run(&database).unwrap().unreadable > 0);
    }
}

#[test]
fn an_unknown_format_is_neither_read_nor_written() {
    for variant in VARIANTS {
        let database = small(variant);
        database.files.borrow_mut().index[0][4..6].copy_from_slice(&3u16.to_ne_bytes());
        database.delete(0, 1);
        let writes = database.crashes(|| {
            assert_eq!(Query::ALL.run(&database), Err(Error::Format(3)));
            assert_eq!(Inserter::new(&database).err(), Some(Error::Format(3)));
            assert_eq!(database.vacuum(), Err(Error::Format(3)));
            assert_eq!(database.summarize(), Err(Error::Format(3)));
        });
        assert!(writes.is_empty());
    }
}
