//! The percentile index as an access method. Its pages and its protocol are in the crate
//! `uddsketch-index`, whose `README.md` says why they are right. The sketch scan is its only reader.

mod advice;
#[allow(unsafe_code)]
mod build;
mod columns;
#[allow(unsafe_code)]
mod definition;
#[allow(unsafe_code)]
mod handler;
#[allow(unsafe_code)]
mod insert;
mod inspect;
mod open;
#[allow(unsafe_code)]
mod options;
mod storage;
mod table;
#[allow(unsafe_code)]
mod testing;
#[allow(unsafe_code)]
mod vacuum;

pub(crate) use handler::is_ours;
pub(crate) use open::Index;
pub(crate) use options::define as define_options;
pub(crate) use testing::pause;
